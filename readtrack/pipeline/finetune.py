"""Fine-tuning a bundle on recordings with a transcript, only a prompt or no text, with nothing to set."""

import logging
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from asr.corpus.manifests import SPLITS, SUMMARY, language_of, read_split
from asr.corpus.selection import Selection
from asr.errors import InputError
from asr.io.atomic import replacing
from asr.models.bundle import Bundle
from asr.runtime.executor import keeping_workers
from asr.text.languages import code_of, rules_of
from asr.text.lexicon import Lexicon
from lm_learning.learner import LearningConfig
from lm_learning.loop import ReweightingConfig
from lm_learning.simulation.readings import SimulationConfig
from readtrack.engine import Engine, EngineConfig
from readtrack.pipeline.corpora import Corpora
from readtrack.pipeline.finetuning.comparison import forgetting, grader_agreement, measure
from readtrack.pipeline.finetuning.data import Data, Text
from readtrack.pipeline.finetuning.training import CORPUS, TEACHER, Training
from readtrack.pipeline.learn import learner
from readtrack.pipeline.recipe import Corpus, Recipe

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Comparison:
    """Figures on held-out speakers, with the same simulated miscues for both models."""

    split: str
    figures: dict[str, dict[str, float]]  # "after" and, unless the language is new, "before"
    worse: bool
    notes: list[str]


@keeping_workers()
def finetune(
    source: Path,
    start: EngineConfig,
    out: Path,
    work: Path,
    *,
    epochs: int,
    freeze: int,
    blend: float,
    jobs: int | str,
    language: str | None = None,
    allow_commands: bool = False,
) -> Comparison:
    """Fine-tune a bundle, write the new one, and compare the two on held-out speakers.

    Args:
        source: A corpus, prepared or as `prepare` takes it. Transcripts may be missing.
        start: The model to start from, with the search, device and lexicon to use.
        out: The folder for the new bundle.
        work: Keeps the finished stages, so that a stopped run resumes.
        epochs: Passes over the corpus and its augmented copies.
        freeze: Lower layers to leave as they are.
        blend: How far each weight moves from the old network's to the trained one's, up to 1.
        jobs: Processes, or the address of a Dask scheduler.
        language: Of the corpus; by default a prepared corpus's own, or else the model's first.
        allow_commands: Whether to run the shell commands that a corpus names as audio.

    Raises:
        InputError: If `out` holds other files, the corpus was prepared in another language, or no speaker can
            be held out.
    """
    bundle = Bundle.open(start.model)
    bundle.check_successor(out)
    bundle.ctc_model()
    language = code_of(language or _language_of(source) or bundle.config.languages[0])
    rules_of(language)
    if bundle.knowing(language) is not bundle:
        bundle = bundle.knowing(language)
        bundle.check_successor(out)
        start = replace(start, model=bundle.folder)
    corpus = Corpus.model_validate({"source": source, "language": language})
    recipe = Recipe(
        work=work, jobs=jobs, lexicon=start.lexicon, corpora={CORPUS: corpus}, bundle=str(start.model)
    )
    corpora = Corpora(
        recipe, work / "cache", Lexicon(language, start.lexicon), allow_commands, any_text=True, own=(out,)
    )
    data = Data(corpora.manifests(CORPUS), language, start.lexicon, work, jobs)
    if (spoken := _language_of(data.manifests)) != language:
        raise InputError(
            f"{source}: was prepared as {spoken}, not {language}; prepare it again with --language"
        )
    if not (split := next(filter(data.count, ("dev", "reserved")), None)):
        raise InputError(f"{source}: no speaker can be held out to check the result on; add a second speaker")

    tuned = Training(start, data, epochs, freeze).run(blend)
    with replacing(out) as draft:
        shutil.copytree(tuned, draft)
        _recalibrate(replace(start, model=tuned, training=True), data, draft)
    return _compare(data.listener(bundle.folder), data.listener(out), data, split)


def _language_of(folder: Path) -> str | None:
    """Return the language of a prepared corpus, or None for any other source."""
    cuts = (
        (cut for split in SPLITS for cut in read_split(folder, split)) if (folder / SUMMARY).is_file() else ()
    )
    return next((language_of(cut.supervisions[0]) for cut in cuts), None)


def _recalibrate(model: EngineConfig, data: Data, out: Path) -> None:
    """Fit the judge and the LM weights to the new network, and write them into `out`.

    Only transcripts will do: labels that the judge chose itself would tell it that it is never wrong.
    """
    if len({cut.supervisions[0].speaker for cut in data.cuts("reserved", Text.TRANSCRIPT)}) < 2:
        log.info("Fewer than two held-out speakers have transcripts, so the judge and the LM weights stay")
        return
    engine = Engine(model)
    simulation = SimulationConfig(takes=4 if engine.acoustic.streams else 2, texts=3)
    learning = LearningConfig(simulation=simulation, lm=ReweightingConfig(iterations=4, alpha=0.5))
    held_out = (
        Selection(corpus=CORPUS, split="reserved"),
        data.part("held-out", Text.TRANSCRIPT, ["reserved"]),
    )
    on_held_out = learner(engine, [held_out], learning, data.work / "learn", data.jobs)
    on_held_out.further(engine.assessor).save(out, engine.acoustic.fingerprint)


def _compare(before: EngineConfig, after: EngineConfig, data: Data, split: str) -> Comparison:
    known = data.language in Bundle.open(before.model).config.languages
    cuts, notes = data.references(split, after), [forgetting(before, after)]
    if cuts and data.count(split)[Text.PROMPT]:
        notes.append("Prompts stand in for missing transcripts, so real miscues count against both models.")
    if not cuts and data.language in Bundle.open(TEACHER).config.languages:
        cuts = list(data.cuts(split, Text.NONE))
        notes += [f"These speakers have no text, so the errors are against what `{TEACHER}` hears."] * bool(
            cuts
        )
    models = ({"before": before} if known else {}) | {"after": after}
    found = measure(models, cuts, data.language, EngineConfig(TEACHER), data.jobs)
    notes.append(grader_agreement(found, cuts) if found else "No held-out recording could be measured on.")
    worse = "before" in found and found["after"].cost > found["before"].cost
    return Comparison(
        split, {name: it.figures for name, it in found.items()}, worse, list(filter(None, notes))
    )
