"""A recipe's stages. Each asks for the ones before it, and is skipped where it has finished already."""

import hashlib
import json
import logging
from collections.abc import Callable
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from asr.atomic import write_text
from asr.corpus.manifests import SUMMARY, cut_samples
from asr.corpus.prepare import prepare
from asr.devices import choose_device
from asr.errors import InputError
from asr.models.bundle import MANIFEST_FILE, Bundle
from asr.models.export import export
from asr.search.choice import Search, SearchName
from asr.text.lexicon import Lexicon
from asr.training.checkpoint import read_checkpoint
from asr.training.shards import FeatureCache
from asr.training.train import train
from readtrack.engine import Engine, Setup
from readtrack.pipeline.aligner import shipped_aligner
from readtrack.pipeline.decode import Figures, decode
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
        for name, corpus in self.recipe.corpora.items():
            folder = corpus.source
            if not (folder / SUMMARY).is_file():
                folder = self._cache / f"manifests-{name}-{_digest(folder.resolve(), corpus.reserve)}"
            if not (folder / SUMMARY).is_file():
                log.info("prepare: %s", name)
                align = shipped_aligner(self.recipe.lexicon)
                log.info(
                    "%s",
                    prepare(
                        corpus.source, folder, reserve=corpus.reserve, lexicon=self._lexicon, align=align
                    ),
                )
            prepared[name] = folder
        return prepared

    @cached_property
    def checkpoint(self) -> Path:
        """The `train` stage."""
        recipe, out = self.recipe, self.recipe.work / "train"
        if not (recipe.model and recipe.training):
            raise InputError("the recipe trains nothing; give it `model` and `training`")
        architecture, settings = recipe.model, recipe.training
        inputs = [architecture, settings, self.corpora, recipe.lexicon]
        started = out / "started-with"
        if any(out.glob("*.ckpt")) and started.exists() and started.read_text() != _digest(inputs):
            raise InputError(f"{out}: holds a run with other settings; remove it, or set work=ANOTHER_FOLDER")
        write_text(started, _digest(inputs))

        def work() -> str:
            half = settings.precision == "bf16-mixed"
            cache = FeatureCache(self._cache, self.corpora, recipe.jobs, self._search.device, half)
            teacher = Bundle.open(settings.teacher).acoustic_model() if settings.teacher else None
            return train(architecture, settings, cache, self._lexicon, out, teacher).name

        return out / self._once("train", inputs, out, work)

    @cached_property
    def bundle(self) -> str | Path:
        """The `export` stage."""
        if not self.recipe.training:
            return self.recipe.bundle or "fast"
        source, out = self.recipe.training.data[0], self.recipe.work / "bundle"

        def work() -> None:
            cuts = islice(source.cuts(self.corpora[source.corpus]), _RECORDINGS_TO_CHECK)
            recordings = [cut_samples(cut) for cut in cuts]
            gap = export(
                *read_checkpoint(self.checkpoint), out, recordings, quantise=self.recipe.export.quantise
            )
            log.info("Wrote %s. ONNX and PyTorch differ by %.1g", out, gap)

        self._once("export", [self.checkpoint.stat().st_mtime_ns, self.recipe.export], out, work)
        return out

    @cached_property
    def figures(self) -> Figures:
        """The `decode` stage."""
        folder, settings = Bundle.open(self.bundle).folder, self.recipe.decode
        if not settings:
            return {}
        search: SearchName = "k2" if self._search.use_k2 else "streaming"
        setup = Setup(self.bundle, search, self._search.device, settings.lm_weights, self.recipe.lexicon)
        files = [*sorted(folder.iterdir()), *settings.trials]
        inputs = [settings, self.corpora, [path.stat().st_mtime_ns for path in files]]
        return self._once(
            "decode", inputs, folder / MANIFEST_FILE, lambda: decode(Engine(setup), settings, self.corpora)
        )

    def _once(self, stage: str, inputs: object, product: Path, work: Callable[[], Any]) -> Any:
        """What `work` gives, or gave when it last ran on the same inputs."""
        stamp = self.recipe.work / "finished" / f"{stage}.json"
        if stamp.exists() and product.exists():
            earlier = json.loads(stamp.read_text())
            if earlier["inputs"] == _digest(inputs):
                log.info("%s: finished already", stage)
                return earlier["result"]
        log.info("%s: starting", stage)
        result = work()
        write_text(stamp, json.dumps({"format": 1, "inputs": _digest(inputs), "result": result}))
        return result


def _digest(*inputs: object) -> str:
    """Settings left at their defaults do not count, so a new setting outdates no finished stage."""

    def plain(value: object) -> object:
        if isinstance(value, BaseModel):
            return value.model_dump(mode="json", exclude_defaults=True)
        return str(value)

    return hashlib.sha256(json.dumps(inputs, default=plain).encode()).hexdigest()[:12]
