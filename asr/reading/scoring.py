"""Results of `assess` or `transcribe`, measured against what was really said."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from asr.errors import InputError
from asr.reading.scores import Alignment, Scores, Trial
from asr.reading.scoring_rows import Label, Reference, Result, Rows, by_id
from asr.reading.trace import trace
from asr.text.lexicon import Lexicon
from asr.text.passage import Passage, spoken_words
from asr.text.phones import PHONES

READ_RIGHT = ("correct", "self_corrected", "hesitated")

_lexicon = cache(Lexicon)


def score(references: Rows, results: Rows) -> Scores:
    """Scores for two lists, each a file or its rows. A missing result has nothing heard and nothing right."""
    references_name = str(references) if isinstance(references, Path) else "references"
    results_name = str(results) if isinstance(results, Path) else "results"
    wanted, got = by_id(references, Reference, references_name), by_id(results, Result, results_name)
    if not wanted.keys() & got.keys():
        raise InputError(f"{results_name}: none of its ids is in {references_name}; give both the same ids")

    done = [result for result in got.values() if result.error is None]
    if done and not any(result.model_fields_set & {"words", "heard", "text"} for result in done):
        raise InputError(
            f"{results_name}: no row has `text` or `words`; give what assess or transcribe wrote"
        )
    assessed = not done or any(result.words is not None for result in done)
    scorer = _Scorer(assessed, phonetic=_are_phones(result.said for result in done))
    trials, untranscribed = [], []
    for reference in wanted.values():
        try:
            trial = scorer.trial(reference, got.get(reference.id))
        except InputError as error:
            raise InputError(f"{references_name}: id {reference.id!r}: {error}") from error
        if trial.alignments or trial.marks:
            trials.append(trial)
        else:
            untranscribed.append(reference.id)
    if not trials:
        raise InputError(f"{references_name}: no row tells what was said; add a `transcript` column")
    return Scores(trials, untranscribed, unmatched=[key for key in got if key not in wanted])


def label_words(passage: Passage, spoken: Sequence[str]) -> list[Label]:
    """What became of each word of a passage, by the trace of a transcript. Right once is correct."""
    owners = [index for index, word in enumerate(passage.words) for _ in word.sayings[0]]
    steps = set(trace(spoken, _target(passage)))
    tried = {owners[abs(step) - 1] for step in steps}
    flawed = {owner for position, owner in enumerate(owners, 1) if position not in steps}
    begun = {passage.words[index].sentence for index in tried}
    last = max(tried, default=-1)

    def label(index: int) -> Label:
        if index in tried:
            return "misread" if index in flawed else "correct"
        if index > last:
            return "unread"
        return "omitted" if passage.words[index].sentence in begun else "skipped"

    return [label(index) for index in range(len(passage.words))]


@dataclass(frozen=True)
class _Scorer:
    assessed: bool  # the results mark a text; if not, they are transcriptions
    phonetic: bool  # the results are phones, not words

    def trial(self, reference: Reference, result: Result | None) -> Trial:
        if result and (result.error is not None or (self.assessed and result.words is None)):
            result = None
        lexicon = _lexicon(reference.language)
        passage = Passage.from_text(reference.text, lexicon) if reference.text else None
        transcript, labels = reference.transcript, reference.truth
        if transcript is None and not self.assessed:
            transcript = reference.text

        alignments = {}
        if transcript is not None:
            said, hypothesis = spoken_words(transcript, lexicon.language), result.said if result else ""
            if self.phonetic:
                phones = transcript.split() if _are_phones([transcript]) else _phones(said, lexicon)
                alignments["phones"] = Alignment(phones, hypothesis.split())
            else:
                alignments = _alignments(said, spoken_words(hypothesis, lexicon.language), passage, lexicon)
            if passage and labels is None:
                labels = label_words(passage, said)
        marks = _marks(passage, labels, result) if self.assessed and labels is not None else []
        return Trial(reference.id, reference.model_dump(exclude_none=True), not result, alignments, marks)


def _alignments(
    said: list[str], heard: list[str], passage: Passage | None, lexicon: Lexicon
) -> dict[str, Alignment]:
    alignments = {
        "words": Alignment(said, heard),
        "phones": Alignment(_phones(said, lexicon), _phones(heard, lexicon)),
    }
    if passage:
        traces = ([f"{step:+}" for step in trace(words, _target(passage))] for words in (said, heard))
        alignments["trace"] = Alignment(*traces)
    return alignments


def _marks(passage: Passage | None, labels: list[Label], result: Result | None) -> list[tuple[str, bool]]:
    if passage and len(labels) != len(passage.words):
        raise InputError(f"{len(labels)} labels in `truth` for {len(passage.words)} words; give one for each")
    if result is None or result.words is None:
        return [(label, True) for label in labels]
    if len(result.words) != len(labels):
        raise InputError(
            f"the result marks {len(result.words)} words, but the text has {len(labels)}; assess this text"
        )
    return [(label, word.status not in READ_RIGHT) for label, word in zip(labels, result.words, strict=True)]


def _target(passage: Passage) -> list[str]:
    return [spoken for word in passage.words for spoken in word.sayings[0]]


def _phones(words: Iterable[str], lexicon: Lexicon) -> list[str]:
    return [phone for word in words for phone in lexicon.pronounce(word)[0]]


def _are_phones(texts: Iterable[str]) -> bool:
    """Some phones are also letters, which a child may have spelled out, so one must be plainly IPA."""
    tokens = {token for text in texts for token in text.split()}
    return tokens <= set(PHONES) and not all(map(str.isascii, tokens))
