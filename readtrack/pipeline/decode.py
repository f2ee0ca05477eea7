"""The `decode` stage: a bundle's figures on held-out speech."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from lhotse import MonoCut

from asr.corpus.manifests import cut_samples, language_of
from asr.corpus.selection import Selection
from asr.errors import InputError
from asr.evaluation.edits import EditCounts, align
from asr.evaluation.intervals import interval, resamples
from asr.lattice.sentences import oracle_errors
from asr.lattice.transcriber import LmScale, Transcriber
from asr.lm.ngram import InterpolatedLM, train
from asr.lm.topic import Topic
from asr.models.bundle import Bundle
from asr.text.passage import spoken_words
from asr.text.phones import UNKNOWN_WORD
from asr.text.transcripts import lm_words, scored_words
from asr.training.targets import Targets
from readtrack.engine import Engine, EngineConfig
from readtrack.pipeline.listening import Outputs, listen
from readtrack.pipeline.recipe import Decode
from readtrack.pipeline.trials import evaluate_trials

Figures = dict[str, float]
Sentences = tuple[tuple[str, ...], ...]

_BACKGROUND_SHARE = 0.1


class _Job(NamedTuple):
    """All that a worker needs but the engine and the cuts. A worker caches its graphs by it."""

    language: str
    phones: bool
    oracle: bool
    adapt: bool
    texts: tuple[Sentences, ...] = ()  # the LM's own, and any background
    general: bool = False
    more_words: tuple[str, ...] = ()
    scale: LmScale = LmScale()
    stamp: int = 0  # of the bundle, which may be written anew under its name


def decode(config: EngineConfig, settings: Decode, corpora: dict[str, Path], jobs: int | str = 1) -> Figures:
    """Measure a model as a recipe's `decode` section asks, and return percentages by column name.

    `corpora` gives the folder of each corpus's manifests, by its name in the recipe.
    """
    figures: Figures = {}
    for name, selection in [("", settings.cuts), *settings.groups.items()]:
        if selection:
            found = _error_rates(config, settings, selection, corpora, jobs)
            figures |= {f"{name} {key}".strip(): rate for key, rate in found.items()}
    return figures | (evaluate_trials(Engine(config), settings) if settings.trials else {})


def cuts_to_decode(selection: Selection, corpora: dict[str, Path]) -> dict[str, list[MonoCut]]:
    """Return the selected cuts of each speaker. Raises `InputError` if there are none."""
    speakers: dict[str, list[MonoCut]] = {}
    for cut in selection.cuts(corpora[selection.corpus]):
        speakers.setdefault(cut.supervisions[0].speaker, []).append(cut)
    if not speakers:
        raise InputError(
            f"{selection.corpus}: the {selection.split} split has no such cuts; choose another to decode"
        )
    return speakers


def _error_rates(
    config: EngineConfig, settings: Decode, selection: Selection, corpora: dict[str, Path], jobs: int | str
) -> Figures:
    """Decode a selection, a speaker to a job, and return its word and phone error rates."""
    speakers = cuts_to_decode(selection, corpora)
    cuts = [cut for own in speakers.values() for cut in own]
    language, stamp = (
        language_of(cuts[0].supervisions[0]),
        Bundle.open(config.model).folder.stat().st_mtime_ns,
    )
    job = _Job(language, settings.phones, settings.oracle, settings.adapt, stamp=stamp)
    if lm := settings.lm:
        added = {word for words in _text(cuts, language) for word in words} if lm.add_words else ()
        scale = LmScale(scale=lm.scale, word_penalty=lm.word_penalty)
        texts = tuple(
            _lm_text(text, lm.merged, language, corpora) for text in (lm.text, lm.background) if text
        )
        job = job._replace(texts=texts, general=lm.general, more_words=tuple(sorted(added)), scale=scale)
    config = replace(config, model=Bundle.open(config.model).knowing(language).folder)
    counts = listen(partial(_decode_speaker, job), speakers.values(), partial(map, cut_samples), config, jobs)
    return _rates(list(counts), settings.intervals)


def _rates(speakers: Sequence[dict[str, EditCounts]], intervals: bool) -> Figures:
    """Sum each speaker's edits into error rates, with half the width of each one's 95% interval if asked."""

    def rate(name: str, some: Sequence[dict[str, EditCounts]]) -> float:
        return 100 * sum((own[name] for own in some), EditCounts()).error_rate

    figures: Figures = {}
    for name in speakers[0]:
        figures[name] = round(rate(name, speakers), 2)
        if intervals and len(speakers) > 1:
            low, high = interval([rate(name, some) for some in resamples(speakers)])
            figures[f"{name} ±"] = round((high - low) / 2, 2)
    return figures


def _lm_text(text: Sequence[Selection], merged: bool, language: str, corpora: dict[str, Path]) -> Sentences:
    cuts = (cut for selection in text for cut in selection.cuts(corpora[selection.corpus]))
    wanted = (cut for cut in cuts if merged or language_of(cut.supervisions[0]) == language)
    if not (sentences := tuple(_text(wanted, language))):
        raise InputError(
            f"a text of `decode.lm` has no sentence in {language}; add a corpus of that language"
        )
    return sentences


def _text(cuts: Iterable[MonoCut], within: str) -> Iterator[tuple[str, ...]]:
    """Yield each cut's prompt, or else its transcript, as the words of an LM in the language `within`."""
    for said in (cut.supervisions[0] for cut in cuts):
        language, prompt = language_of(said), (said.custom or {}).get("prompt")
        text = " ".join(spoken_words(prompt, language)) if prompt else said.text
        yield tuple(word for word in lm_words(text, language, within) if word != UNKNOWN_WORD)


def _decode_speaker(
    job: _Job, config: EngineConfig, cuts: Sequence[MonoCut], outputs: Outputs
) -> dict[str, EditCounts]:
    """Decode one speaker's cuts, and count the edits for each error rate.

    Phones are set against each word's first pronunciation, mispronounced words included.
    """
    engine, phones, words = _decoders(job, config)
    units = engine.acoustic.topology.phones
    targets = Targets(units.units, engine.lexicon(job.language), "prompt")
    outputs = outputs or [engine.acoustic.forward(cut_samples(cut)) for cut in cuts]
    if job.adapt:
        _, outputs = engine.acoustic.adapt(outputs, (words or phones).first_pass, None)
    counts: defaultdict[str, EditCounts] = defaultdict(EditCounts)
    for cut, (log_probs, *_) in zip(cuts, outputs, strict=True):
        said = scored_words(cut.supervisions[0].text, job.language)
        if words:
            found = words.decode(log_probs) if job.oracle else None
            best = found.words if found else words.best(log_probs)
            heard = scored_words(" ".join(word.token.word for word in best), job.language)
            counts["wer"] += EditCounts.of(align(said, heard))
            if found:
                errors = oracle_errors(found.lattice, said)
                counts["oracle_wer"] += EditCounts(matches=len(said), insertions=errors)
        if job.phones:
            wanted = [units.name(unit) for unit in targets.of(cut.supervisions[0]) or ()]
            heard = [word.token.word for word in phones.best(log_probs)]
            counts["phone_error"] += EditCounts.of(
                align([phone for phone in wanted if phone[0] != "<"], heard)
            )
    return dict(counts)


@lru_cache(maxsize=1)
def _decoders(job: _Job, config: EngineConfig) -> tuple[Engine, Transcriber, Transcriber | None]:
    """Build the engine, the phone transcriber and, if the job has an LM, the word transcriber."""
    engine, words = Engine(config), None
    topology = engine.acoustic.topology
    if job.texts or job.general:
        words = Transcriber.of(
            _word_lm(job), engine.lexicon(job.language), topology, engine.search, job.scale
        )
    return engine, Transcriber.of_phones(topology, engine.search), words


def _word_lm(job: _Job) -> InterpolatedLM:
    if job.general:
        examples = "\n".join(" ".join(words) for text in job.texts for words in text)
        return Topic(examples=examples or None).mixture(job.language)
    models = [train(text, smoothing="kneser_ney", vocabulary=job.more_words) for text in job.texts]
    return InterpolatedLM(models, [1 - _BACKGROUND_SHARE, _BACKGROUND_SHARE] if models[1:] else [1.0])
