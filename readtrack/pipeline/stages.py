"""A recipe's stages. Each asks for the ones before it, and is skipped where it has finished already."""

import logging
import shutil
from functools import cached_property
from pathlib import Path

from asr.io.atomic import replacing
from asr.io.content import Key
from asr.io.digest import digest
from asr.miscues.assessor import Assessor
from asr.runtime.devices import describe
from asr.training.ranks import join
from readtrack.engine import Engine, EngineConfig
from readtrack.pipeline.acoustic_stages import AcousticStages
from readtrack.pipeline.checks import check_files, check_selections, check_training
from readtrack.pipeline.decode import Figures, decode
from readtrack.pipeline.dependencies import read_native, stand_ins
from readtrack.pipeline.grade import Table, add_grader, against_raters
from readtrack.pipeline.learn import learner
from readtrack.pipeline.rated import rated_cuts
from readtrack.pipeline.stamps import changed
from readtrack.pipeline.trials import read_trials

log = logging.getLogger(__name__)


class Stages(AcousticStages):
    """One run of a recipe, to its end. Reading a stage's property runs it, after those before it."""

    @cached_property
    def bundle(self) -> Path:
        """The `learn` stage, which adds heuristics, LM weights, a judge and a grader to the model."""
        recipe, out = self.recipe, self.recipe.work / "bundle"
        if recipe.bundle and not (recipe.learn or recipe.grader):
            return self.exported
        grading = recipe.grader
        if grading and self._native:
            grading = grading.model_copy(update={"native": str(self._native.bundle)})
        others = [stages.exported for stages in self._stand_ins]

        def work() -> None:
            with replacing(out) as draft:
                shutil.copytree(self.exported, draft)
                if recipe.learn:
                    engine = self.engine(self.exported)
                    held_out = [(item, self.corpora[item.corpus]) for item in recipe.learn.cuts]
                    plain = Assessor(engine.assessor.topology, engine.assessor.frame_shift, engine.lexicon())
                    training = learner(engine, held_out, recipe.learn, recipe.work / "learn", recipe.jobs)
                    training.from_nothing(plain).save(draft, engine.acoustic.fingerprint)
                if grading:
                    rated = rated_cuts(self._cuts(grading.cuts))
                    unheard = rated_cuts(self._cuts(grading.unheard)) if grading.unheard else []
                    add_grader(self.setup(draft), rated, unheard, grading, others, recipe.jobs)
            log.info("Wrote %s", out)

        former = [recipe.learn, recipe.grader, self.corpora, changed(self.exported.iterdir())]
        self._stamps.once(
            "learn", self._key(self.exported, [recipe.learn, grading, *others], former), out, work
        )
        return out

    @cached_property
    def figures(self) -> Figures:
        """The `decode` stage: error rates on held-out speech."""
        ranks = join(self._search.device)
        ranks.shared(self._check)
        if self.recipe.training:
            check_training(self.recipe, ranks.device)
        else:  # training says so itself
            log.info("On %s, search %s", describe(ranks.device), self._search.name)
        ranks.shared(lambda: check_selections(self.recipe, self.corpora))
        for stages in filter(None, [self._native, *self._stand_ins]):  # first, as the other ranks help
            _ = stages.figures
        if not ranks.is_rank_zero:  # the other ranks only help to train
            if self.recipe.training:
                _ = self.checkpoint
            return {}
        folder, settings = self.bundle, self.recipe.decode
        if not settings:
            return {}

        def work() -> Figures:
            return decode(self.setup(folder, settings.lm_weights), settings, self.corpora, self.recipe.jobs)

        weights = settings.lm_weights if settings.lm_weights in (None, "none") else Path(settings.lm_weights)
        measured = settings.model_copy(update={"ratings": None, "lm_weights": weights})
        recordings = [fields["audio"] for fields in read_trials(settings)]
        former = [settings, self.corpora, changed([*folder.iterdir(), *settings.trials])]
        return self._stamps.once("decode", self._key(folder, [measured, recordings], former), folder, work)

    @cached_property
    def agreement(self) -> dict[str, Table]:
        """The rest of the `decode` stage: tables of how scores and measures agree with people's ratings."""
        settings = self.recipe.decode
        if not (settings and (selection := settings.ratings) and join(self._search.device).is_rank_zero):
            return {}

        def work() -> dict[str, Table]:
            return against_raters(
                self.setup(self.bundle), rated_cuts(self._cuts([selection])), self.recipe.jobs
            )

        former = [selection, self.corpora, changed(self.bundle.iterdir())]
        return self._stamps.once("ratings", self._key(self.bundle, selection, former), self.bundle, work)

    def setup(self, model: str | Path, lm_weights: str | None = None) -> EngineConfig:
        """Return the configuration of an engine for `model`, with this run's search, device and lexicon."""
        return EngineConfig(model, self._search.name, self._search.device, lm_weights, self.recipe.lexicon)

    def engine(self, model: str | Path) -> Engine:
        """Load such an engine."""
        return Engine(self.setup(model))

    def _key(self, bundle: Path, settings: object, former: object) -> Key:
        """Key a stage that listens with a bundle. On a GPU, that runs unquantised."""
        hardware = self._search.use_k2, self._search.device == "cpu"
        return self._inputs.key(bundle, settings, self.recipe.lexicon, hardware, former=digest(former))

    @cached_property
    def _native(self) -> "Stages | None":
        """The run that makes the grader's native model, where the recipe names a recipe for it."""
        if not (recipe := read_native(self.recipe, self._cache)):
            return None
        return Stages(recipe, self._search.name, self._search.device)

    @cached_property
    def _stand_ins(self) -> "list[Stages]":
        """The runs that make the networks with which the grader is cross-fitted."""
        return [
            Stages(it, self._search.name, self._search.device) for it in stand_ins(self.recipe, self._cache)
        ]

    def _check(self) -> None:
        """Fail now for a file that a later stage would fail on."""
        for stages in filter(None, [self, self._native]):
            check_files(stages.recipe)
