"""Training a bundle's pronunciation grader, and measuring its agreement with human raters."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from asr.corpus.holdout import hold_out
from asr.corpus.selection import half_of
from asr.corpus.splits import OLDEST_CHILD
from asr.errors import InputError
from asr.grading.grader import (
    ASPECTS,
    CONFIG_FILE,
    FILES,
    NATIVE_FILE,
    Grader,
    GraderConfig,
)
from asr.grading.measures import Measures
from asr.grading.ratings import Pairs, agreement
from asr.io.atomic import replacing
from asr.io.versioned import write_versioned
from asr.models.bundle import Bundle
from asr.models.neural import NETWORK_FILE
from asr.runtime.devices import choose_device
from asr.text.languages import code_of
from asr.training.grading import GraderExample, fit_grader
from readtrack.engine import Engine, EngineConfig
from readtrack.pipeline.assessed import Assessed, assess_all
from readtrack.pipeline.rated import Rated
from readtrack.pipeline.recipe import Grading

Table = dict[str, dict[str, str]]
FEWEST_READINGS = 20
_HOLD_OUT_EVERY = 5  # speakers


def add_grader(
    engine_config: EngineConfig,
    rated: Sequence[Rated],
    unheard: Sequence[Rated],
    settings: Grading,
    stand_ins: Sequence[Path],
    jobs: int | str,
) -> None:
    """Train a grader from scratch, and write it into the bundle's folder.

    Args:
        engine_config: Names the bundle.
        rated: The training set.
        unheard: Readings by speakers that the acoustic model was not trained on. The grader's two halves are
            mixed on them or, with `stand_ins`, trained on them too.
        settings: Its `native` is a bundle, whose network is copied into this one.
        stand_ins: None, or the bundles that heard only the first half of the speakers and only the second.
        jobs: As `run_jobs` takes its workers.
    """
    bundle = Bundle.open(engine_config.model)
    for name in FILES:
        (bundle.folder / name).unlink(missing_ok=True)
    config = _new_config(bundle, rated)
    if settings.native:
        native_bundle = Bundle.open(settings.native)
        config = config.model_copy(update={"native": native_bundle.ctc_model().architecture})
        shutil.copyfile(native_bundle.folder / NETWORK_FILE, bundle.folder / NATIVE_FILE)
    mixing = _examples(assess_all(engine_config, config, unheard, jobs)) if unheard else []
    if stand_ins:
        examples = _examples(_cross_fitted(engine_config, config, rated, stand_ins, jobs)) + mixing
    else:
        examples = _examples(assess_all(engine_config, config, rated, jobs))
    device = choose_device(engine_config.device)
    _train(config, examples, None if stand_ins else mixing, bundle.folder, settings.epochs, device)


def _cross_fitted(
    engine_config: EngineConfig,
    config: GraderConfig,
    rated: Sequence[Rated],
    stand_ins: Sequence[Path],
    jobs: int | str,
) -> list[Assessed]:
    """Assess each reading with the bundle, but in place of its network one that never heard that speaker."""
    assessed = []
    for half, stand_in in enumerate(stand_ins, 1):
        with TemporaryDirectory(dir=stand_in.parent) as folder:
            shutil.copytree(Bundle.open(engine_config.model).folder, folder, dirs_exist_ok=True)
            shutil.copytree(stand_in, folder, dirs_exist_ok=True)
            others = [item for item in rated if half_of(item.speaker) != half]
            assessed += assess_all(replace(engine_config, model=Path(folder)), config, others, jobs)
    return assessed


def regrade(
    engine_config: EngineConfig, rated: Sequence[Rated], out: Path, epochs: int, jobs: int | str
) -> Table:
    """Write a copy of a bundle whose grader is fitted to new ratings. Unrated aspects stay as they were.

    Returns:
        Pearson's r and the mean absolute error on held-out speakers, "after" and, if there was a grader,
        "before".
    """
    engine_config = replace(engine_config, device=choose_device(engine_config.device, training=True))
    engine = Engine(engine_config)
    engine.bundle.check_successor(out)
    speakers = {item.speaker for item in rated}
    if len(rated) < FEWEST_READINGS or len(speakers) < 2:
        raise InputError(
            f"too few grades to learn from; give {FEWEST_READINGS} or more, of two speakers or more"
        )
    old, config = engine.grader, _new_config(engine.bundle, rated)
    if old and old.config.language != config.language:
        old = None
    assessed = assess_all(engine_config, old.config if old else config, rated, jobs)
    held_out = set(hold_out(dict.fromkeys(speakers), every=_HOLD_OUT_EVERY))
    examples = _examples([item for item in assessed if item.rated.speaker not in held_out])
    if old:
        kept = np.isin(ASPECTS, old.config.aspects) & ~_is_rated(examples)
        examples = [
            GraderExample(phrase, np.where(kept, old.marks(phrase), marks)) for phrase, marks in examples
        ]
    with replacing(out) as draft:
        shutil.copytree(
            engine.bundle.folder, draft, ignore=shutil.ignore_patterns("*.md", *(() if old else FILES))
        )
        _train(old.config if old else config, examples, [], draft, epochs, engine_config.device)
        graders = ({"before": old} if old else {}) | {"after": Grader(engine.bundle.architecture, draft)}
    tested = [item for item in assessed if item.rated.speaker in held_out]
    return {name: _agreement_row(_pairs(grader, tested)) for name, grader in graders.items()}


def against_raters(engine_config: EngineConfig, rated: Sequence[Rated], jobs: int | str) -> dict[str, Table]:
    """Compute Pearson's r of the grader's scores, and Spearman's rho and its p-value for each measure."""
    engine = Engine(engine_config)
    grader = engine.grader
    config = grader.config if grader else _new_config(engine.bundle, rated)
    assessed = assess_all(engine_config, config, rated, jobs)
    tables = {"Spearman": _spearman([item for item in assessed if item.phrases], bool(config.native))}
    if grader:
        children = [item for item in assessed if (item.rated.options.age or 0) <= OLDEST_CHILD]
        found = {"all": agreement(_pairs(grader, assessed)), "children": agreement(_pairs(grader, children))}
        tables["Pearson"] = {
            group: {name: f"{r:.3f}" for name, r in row.items()} for group, row in found.items()
        }
    return tables


def _new_config(bundle: Bundle, rated: Sequence[Rated]) -> GraderConfig:
    first = bundle.config.languages[0]
    languages = {code_of(item.options.language or first) for item in rated}
    if len(languages) > 1:
        raise InputError(f"the grades are for {' and '.join(sorted(languages))}; a grader takes one language")
    phones = [unit for unit in bundle.ctc_model().architecture.units[1:] if not unit.startswith("<")]
    return GraderConfig(
        language=languages.pop(), choices=1 + max(map(bundle.architecture.units.index, phones))
    )


def _examples(assessed: Sequence[Assessed]) -> list[GraderExample]:
    examples = [
        GraderExample(phrase, item.rated.ratings.targets(item.reading, phrase))
        for item in assessed
        for phrase in item.phrases
    ]
    if not examples:
        raise InputError(
            "no reading follows its text; check that the recordings and the texts belong together"
        )
    return examples


def _is_rated(examples: Sequence[GraderExample]) -> np.ndarray:
    """Return, for each of `ASPECTS`, whether any example has a mark for it."""
    return ~np.isnan(np.concatenate([example.marks for example in examples])).all(axis=0)


def _train(
    config: GraderConfig,
    examples: Sequence[GraderExample],
    unheard: Sequence[GraderExample] | None,
    folder: Path,
    epochs: int,
    device: str,
) -> None:
    aspects = tuple(name for name, given in zip(ASPECTS, _is_rated(examples), strict=True) if given)
    fit_grader(examples, unheard, config.choices, folder, epochs, device)
    write_versioned(folder / CONFIG_FILE, config.model_copy(update={"aspects": aspects}))


def _pairs(grader: Grader, assessed: Sequence[Assessed]) -> Pairs:
    pairs: Pairs = {}
    for rated, reading, phrases in assessed:
        rated.ratings.compare(grader.graded(reading, phrases), pairs)
    return pairs


def _agreement_row(pairs: Pairs) -> dict[str, str]:
    row: dict[str, str] = {}
    for name, r in agreement(pairs).items():
        theirs, ours = np.transpose(pairs[name])
        row |= {f"{name} r": f"{r:.2f}", f"{name} error": f"{np.abs(100 * theirs - ours).mean():.1f}"}
    return row


def _spearman(assessed: Sequence[Assessed], has_native: bool) -> Table:
    from scipy.stats import spearmanr  # slow to import, and every worker loads this module

    found = np.array([np.mean([phrase.measures for phrase in item.phrases], axis=0) for item in assessed])
    table: Table = {}
    for measure, values in zip(Measures._fields, found.T, strict=False):
        for aspect in ASPECTS[2:] if has_native or measure != "diff" else ():
            ratings = [item.rated.ratings.overall[aspect] for item in assessed]
            # SciPy gives NaN for a column that never varies.
            rho, p = spearmanr(values, ratings) if np.ptp(values) and np.ptp(ratings) else (0.0, 1.0)
            table.setdefault(measure, {})[aspect] = f"{rho:.3f} (p {'< 1e-9' if p < 1e-9 else f'= {p:.1g}'})"
    return table
