"""The stages that make a recipe's acoustic model: prepare, train and export."""

import logging
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

from lhotse import MonoCut

from asr.corpus.manifests import cut_samples
from asr.corpus.selection import Selection
from asr.errors import InputError
from asr.io.content import Key
from asr.io.digest import digest
from asr.io.versioned import write_versioned
from asr.miscues.assessor import Assessor
from asr.models.architecture import Architecture
from asr.models.bundle import Bundle
from asr.models.export import export
from asr.models.voices import VOICES_FILE, FeatureMeans
from asr.runtime.devices import choose_device, describe
from asr.search.choice import Search, SearchName
from asr.text.lexicon import Lexicon
from asr.training.aligned import Alignments
from asr.training.checkpoint import bundle_files, read_checkpoint, starting_network
from asr.training.inputs import Inputs
from asr.training.precision import choose_precision
from asr.training.ranks import join
from asr.training.settings import TrainingConfig
from asr.training.shards import FeatureCache
from asr.training.targets import survey
from asr.training.train import CHECKPOINT_FILE, train
from readtrack.pipeline.checks import check_training
from readtrack.pipeline.corpora import Corpora
from readtrack.pipeline.hmm import Bootstrap
from readtrack.pipeline.recipe import Recipe
from readtrack.pipeline.stamps import Stamps, claim

log = logging.getLogger(__name__)

_RECORDINGS_TO_CHECK, _RECORDINGS_FOR_VOICES = 8, 200


class AcousticStages:
    """The first stages of a run. Reading a stage's property runs it, after those before it."""

    def __init__(self, recipe: Recipe, search: SearchName = "auto", device: str = "auto") -> None:
        self.recipe, self._cache = recipe, recipe.cache or recipe.work / "cache"
        self._stamps = Stamps(recipe.work / "finished")
        self._search = Search.choose(search, choose_device(device, training=True), training=True)
        first = next(iter(recipe.corpora.values()), None)
        self._lexicon = Lexicon(first.spoken if first else "en", recipe.lexicon)

    @cached_property
    def corpora(self) -> dict[str, Path]:
        """The `prepare` stage: a folder of manifests for each corpus."""
        corpora = Corpora(self.recipe, self._cache, self._lexicon)
        return {name: corpora.manifests(name) for name in sorted(self.recipe.corpora_in_use)}

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs(self.corpora)

    @cached_property
    def _hmm(self) -> Bootstrap:
        assert self.recipe.hmm
        return Bootstrap(self.recipe.hmm, self._inputs, self._lexicon, self._cache, self.recipe.jobs)

    @cached_property
    def checkpoint(self) -> Path:
        """The `train` stage: the last checkpoint."""
        recipe, out = self.recipe, self.recipe.work / "train"
        if not (recipe.model and recipe.training):
            raise InputError("the recipe trains no network; give it `model` and `training`, or use `run`")
        model, settings = recipe.model, recipe.training
        ranks = join(self._search.device)
        check_training(recipe, ranks.device)
        precision = choose_precision(settings.precision, ranks)
        where, search = describe(ranks.device), self._search.name
        log.info(
            "Rank %d of %d: %s, precision %s, search %s", ranks.rank + 1, ranks.size, where, precision, search
        )
        corpora = ranks.shared(lambda: self.corpora)
        states = ranks.shared(lambda: self._hmm.gmm.states) if recipe.hmm else None
        units = states.units if states else ranks.shared(lambda: self._units(model, settings))
        architecture = model.model_copy(update={"units": units})
        alignments = Alignments(states, lambda source: self._hmm.alignments(source)) if states else None
        former = digest([architecture, settings, corpora, recipe.lexicon, *filter(None, [recipe.hmm])])
        plain, data = ranks.shared(lambda: self._inputs.split(model, settings, recipe.lexicon, recipe.hmm))
        key = Key.of(plain, data, former)
        ranks.shared(lambda: claim(out, digest(plain), key))

        def work() -> str:
            half, chosen = precision == "bf16-mixed", settings.model_copy(update={"precision": precision})
            cache = FeatureCache(self._cache, corpora, recipe.jobs, self._search.device, half)
            return train(architecture, chosen, cache, self._lexicon, out, alignments).name

        # The leader says whether there is work, and keeps the record of it.
        finished = ranks.shared(lambda: self._stamps.finished("train", key, out / CHECKPOINT_FILE))
        if ranks.is_rank_zero:
            self._stamps.once("train", key, out / CHECKPOINT_FILE, work)
        elif not finished:
            work()
        return out / CHECKPOINT_FILE

    @cached_property
    def exported(self) -> Path:
        """The `export` stage: a bundle of the acoustic model alone."""
        if not join(self._search.device).is_rank_zero:
            raise InputError("only `train` and `run` work in several ranks; start this as one process")
        recipe, out = self.recipe, self.recipe.work / "exported"
        if recipe.bundle:
            return Bundle.open(recipe.bundle).folder
        if not recipe.training:
            key = self._inputs.key(recipe.hmm, recipe.lexicon, former=digest([recipe.hmm, self._hmm.names]))
            self._stamps.once("export", key, out, lambda: self._hmm.write(out))
            return out
        sources = recipe.training.data

        def work() -> None:
            recordings = [cut_samples(cut) for cut in islice(self._cuts(sources), _RECORDINGS_TO_CHECK)]
            (network, config), files = read_checkpoint(self.checkpoint), bundle_files(self.checkpoint)
            config = config.model_copy(update={"predecessors": recipe.export.predecessors})
            files |= self._companion_files(network.architecture)
            gap = export(network, config, out, recordings, quantise=recipe.export.quantise, files=files)
            log.info("ONNX and PyTorch differ by %.1g", gap)
            if not recipe.hmm:
                voices = FeatureMeans.of(
                    Bundle.open(out).ctc_model(), map(cut_samples, self._sample(sources[0]))
                )
                write_versioned(out / VOICES_FILE, voices)
            if recipe.export.judge:
                acoustic = Bundle.open(out).acoustic_model()
                assessor = Assessor.from_bundle(Bundle.open(recipe.export.judge), acoustic, self._lexicon)
                assessor.save(out, acoustic.fingerprint)

        former = digest([self.checkpoint.stat().st_mtime_ns, recipe.export])
        parts = [Bundle.open(name).folder for name in (recipe.export.judge, recipe.export.companion) if name]
        key = self._inputs.key(self.checkpoint, recipe.export, *parts, former=former)
        self._stamps.once("export", key, out, work)
        return out

    def _companion_files(self, architecture: Architecture) -> dict[str, bytes]:
        """Read the companion, unless the recipe only inherits it from a base with another front end."""
        if not (name := self.recipe.export.companion):
            return {}
        if (companion := Bundle.open(name)).architecture.features != architecture.features:
            log.warning("%s: has another front end than this model, so its languages are left out", name)
            return {}
        return companion.companion_files()

    def _cuts(self, selections: Iterable[Selection]) -> Iterator[MonoCut]:
        return (cut for item in selections for cut in item.cuts(self.corpora[item.corpus]))

    def _sample(self, selection: Selection) -> Iterator[MonoCut]:
        size = sum(1 for _ in self._cuts([selection]))
        return islice(self._cuts([selection]), 0, None, size // _RECORDINGS_FOR_VOICES + 1)

    def _units(self, model: Architecture, settings: TrainingConfig) -> tuple[str, ...]:
        """Return the units that the model starts with, and any that its data's languages and noises add."""
        own = starting_network(settings.start_from).architecture.units if settings.start_from else model.units
        _, needed = survey(cut.supervisions[0] for cut in self._cuts(settings.data))
        return tuple(dict.fromkeys([*own, *model.units, *needed]))
