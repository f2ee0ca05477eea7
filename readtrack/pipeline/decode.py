"""The `decode` stage: a bundle's figures on held-out speech."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

from asr.audio.load import load_audio
from asr.corpus.manifests import cut_samples
from asr.edits import EditCounts, align
from asr.errors import InputError
from asr.reading.scoring import score
from asr.tables import read_rows, resolve_path
from asr.training.shards import Selection
from asr.training.targets import Targets
from readtrack.engine import Engine, Recording
from readtrack.options import Options
from readtrack.pipeline.recipe import Decode

Figures = dict[str, float]

_BATCH = 32
_REPORTED = ("wer", "tracking_error", "trace_insertions", "miscue_f1", "false_alarm_rate")


def decode(engine: Engine, settings: Decode, corpora: dict[str, Path]) -> Figures:
    figures = {}
    if settings.cuts:
        figures["phone_error"] = phone_error(engine, settings.cuts, corpora[settings.cuts.corpus])
    if settings.trials:
        figures |= _on_trials(engine, settings)
    return figures


def phone_error(engine: Engine, selection: Selection, manifests: Path) -> float:
    """Of a free phone loop against each word's first pronunciation, mispronounced words included."""
    units = engine.assessor.topology.units
    targets, loop = Targets(units, engine.lexicon, "prompt"), engine.transcription_lm(None, None, phones=True)
    counts, cuts = EditCounts(), selection.cuts(manifests)
    while batch := list(islice(cuts, _BATCH)):
        heard = engine.transcribe([engine.score(cut_samples(cut)) for cut in batch], loop)
        for cut, transcript in zip(batch, heard, strict=True):
            wanted = [engine.assessor.topology.name(unit) for unit in targets.of(cut.supervisions[0]) or ()]
            counts += EditCounts.of(align(wanted, transcript.text.split()))
    if not counts.reference_length:
        raise InputError(
            f"{manifests}: the {selection.split} split has no such cuts; choose another to decode"
        )
    return round(100 * counts.error_rate, 2)


def _on_trials(engine: Engine, settings: Decode) -> Figures:
    engine.story = settings.story or engine.story
    if not settings.judge:
        engine.assessor = replace(engine.assessor, judge=None)
    references, results = [], []
    for path in settings.trials:
        for row in read_rows(path, ["id", "audio", "text"]):
            if row.error:
                raise InputError(row.error)
            lm = "story" if settings.story else "reading"
            options = Options.of({"age": row.fields.get("age"), "grade": row.fields.get("grade"), "lm": lm})
            scores = engine.score(load_audio(resolve_path(row.fields["audio"], path)))
            (reading,) = engine.assess([Recording(scores, engine.passage(row.fields["text"], "en"), options)])
            references.append(row.fields)
            results.append(reading.to_dict() | {"id": row.fields["id"]})
    figures = score(references, results).figures()
    return {name: figures[name] for name in _REPORTED if figures[name] is not None}
