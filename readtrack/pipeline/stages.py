"""A recipe's stages. Each asks for the ones before it, and is skipped where it has finished already."""

import json
import logging
import shutil
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from asr.atomic import replacing, write_text
from asr.corpus.manifests import SUMMARY, cut_samples
from asr.corpus.prepare import prepare
from asr.corpus.synthetic import synthesise
from asr.devices import choose_device
from asr.digest import digest
from asr.errors import InputError
from asr.models.bundle import Bundle
from asr.models.export import export
from asr.reading.assessor import Assessor
from asr.search.choice import Search, SearchName
from asr.text.lexicon import Lexicon
from asr.training.checkpoint import read_checkpoint
from asr.training.ranks import join
from asr.training.shards import FeatureCache
from asr.training.train import CHECKPOINT_FILE, train
from readtrack.engine import Engine, Setup
from readtrack.pipeline.aligner import shipped_aligner
from readtrack.pipeline.decode import Figures, decode
from readtrack.pipeline.learn import learner
from readtrack.pipeline.recipe import Recipe

log = logging.getLogger(__name__)

_RECORDINGS_TO_CHECK = 8


class Stages:
    def __init__(self, recipe: Recipe, search: SearchName = "auto", device: str = "auto") -> None:
        self.recipe, self._cache = recipe, recipe.cache or recipe.work / "cache"
        self._search = Search.choose(search, choose_device(device, training=True), training=True)
        self._lexicon = Lexicon(user=recipe.lexicon)

    @cached_property
    def corpora(self) -> dict[str, Path]:
        """The `prepare` stage: a folder of manifests for each corpus."""
        prepared = {}
        for name in sorted(self.recipe.corpora_in_use):
            corpus = self.recipe.corpora[name]
            folder = source = corpus.source or self._cache / f"synthetic-{digest(corpus.synthesise)}"
            if corpus.synthesise and not source.is_dir():
                log.info("synthesise: %s", name)
                synthesise(corpus.synthesise, source)
            if not (folder / SUMMARY).is_file():
                folder = self._cache / f"manifests-{name}-{digest(folder.resolve(), corpus.reserve)}"
            if not (folder / SUMMARY).is_file():
                log.info("prepare: %s", name)
                align = shipped_aligner(self.recipe.lexicon)
                summary = prepare(source, folder, reserve=corpus.reserve, lexicon=self._lexicon, align=align)
                log.info("%s", summary)
            prepared[name] = folder
        return prepared

    @cached_property
    def checkpoint(self) -> Path:
        """The `train` stage."""
        recipe, out = self.recipe, self.recipe.work / "train"
        if not (recipe.model and recipe.training):
            raise InputError("the recipe trains nothing; give it `model` and `training`")
        architecture, settings = recipe.model, recipe.training
        ranks = join(self._search.device)
        corpora = ranks.shared(lambda: self.corpora)
        inputs = [architecture, settings, corpora, recipe.lexicon]
        ranks.shared(lambda: _claim(out, digest(inputs)))

        def work() -> str:
            half = settings.precision == "bf16-mixed"
            cache = FeatureCache(self._cache, corpora, recipe.jobs, self._search.device, half)
            return train(architecture, settings, cache, self._lexicon, out).name

        # The leader says whether there is work, and keeps the record of it.
        finished = ranks.shared(lambda: self._finished("train", inputs, out / CHECKPOINT_FILE))
        if ranks.leads:
            self._once("train", inputs, out / CHECKPOINT_FILE, work)
        elif not finished:
            work()
        return out / CHECKPOINT_FILE

    @cached_property
    def exported(self) -> Path:
        """The `export` stage."""
        if not join(self._search.device).leads:
            raise InputError("only `train` and `run` work in several ranks; start this as one process")
        if not self.recipe.training:
            return Bundle.open(self.recipe.bundle or "fast").folder
        sources, out = self.recipe.training.data, self.recipe.work / "exported"

        def work() -> None:
            cuts = (cut for source in sources for cut in source.cuts(self.corpora[source.corpus]))
            recordings = [cut_samples(cut) for cut in islice(cuts, _RECORDINGS_TO_CHECK)]
            gap = export(
                *read_checkpoint(self.checkpoint), out, recordings, quantise=self.recipe.export.quantise
            )
            log.info("ONNX and PyTorch differ by %.1g", gap)

        self._once("export", [self.checkpoint.stat().st_mtime_ns, self.recipe.export], out, work)
        return out

    @cached_property
    def bundle(self) -> Path:
        """The `learn` stage, which adds heuristics, LM weights and a judge to the exported model."""
        settings, out = self.recipe.learn, self.recipe.work / "bundle"

        def work() -> None:
            with replacing(out) as draft:
                shutil.copytree(self.exported, draft)
                if settings:
                    engine = self.engine(self.exported)
                    held_out = [(it, self.corpora[it.corpus]) for it in settings.cuts]
                    plain = Assessor(engine.assessor.topology, engine.assessor.frame_shift, engine.lexicon)
                    work = self.recipe.work / "learn"
                    learner(engine, held_out, settings, work, self.recipe.jobs).from_nothing(plain).save(
                        draft
                    )
            log.info("Wrote %s", out)

        if not (settings or self.recipe.training):
            return self.exported
        self._once("learn", [settings, self.corpora, _changed(self.exported.iterdir())], out, work)
        return out

    @cached_property
    def figures(self) -> Figures:
        """The `decode` stage."""
        if not join(self._search.device).leads:  # the other ranks only help to train
            if self.recipe.training:
                _ = self.checkpoint
            return {}
        folder, settings = self.bundle, self.recipe.decode
        if not settings:
            return {}

        def work() -> Figures:
            return decode(self.engine(folder, settings.lm_weights), settings, self.corpora)

        inputs = [settings, self.corpora, _changed([*folder.iterdir(), *settings.trials])]
        return self._once("decode", inputs, folder, work)

    def engine(self, model: str | Path, lm_weights: str | None = None) -> Engine:
        search: SearchName = "k2" if self._search.use_k2 else "streaming"
        return Engine(Setup(model, search, self._search.device, lm_weights, self.recipe.lexicon))

    def _once(self, stage: str, inputs: object, product: Path, work: Callable[[], Any]) -> Any:
        """What `work` gives, or gave when it last ran on the same inputs."""
        stamp = self._stamp(stage)
        if self._finished(stage, inputs, product):
            log.info("%s: finished already", stage)
            return json.loads(stamp.read_text())["result"]
        log.info("%s: starting", stage)
        result = work()
        write_text(stamp, json.dumps({"format": 1, "inputs": digest(inputs), "result": result}))
        return result

    def _finished(self, stage: str, inputs: object, product: Path) -> bool:
        stamp = self._stamp(stage)
        return (
            stamp.exists() and product.exists() and json.loads(stamp.read_text())["inputs"] == digest(inputs)
        )

    def _stamp(self, stage: str) -> Path:
        return self.recipe.work / "finished" / f"{stage}.json"


def _claim(out: Path, inputs: str) -> None:
    """A checkpoint is resumed only by the run that wrote it."""
    started = out / "started-with"
    if any(out.glob("*.ckpt")) and started.exists() and started.read_text() != inputs:
        raise InputError(f"{out}: holds a run with other settings; remove it, or set work=ANOTHER_FOLDER")
    write_text(started, inputs)


def _changed(paths: Iterable[Path]) -> list[int]:
    return [path.stat().st_mtime_ns for path in sorted(paths)]
