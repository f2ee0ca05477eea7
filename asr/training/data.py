"""The cuts of an epoch, bucketed by length."""

import logging
from collections import Counter
from functools import partial
from pathlib import Path

from lhotse import CutSet, MonoCut
from lhotse.dataset import DynamicBucketingSampler, DynamicCutSampler
from lightning import LightningDataModule
from torch.utils.data import DataLoader

from asr.errors import InputError
from asr.models.acoustic import AcousticModel
from asr.models.architecture import Architecture
from asr.text.lexicon import Lexicon
from asr.training.batches import Batches
from asr.training.settings import TrainingSettings
from asr.training.shards import FeatureCache, Shard, Source
from asr.training.targets import Targets, frames_needed
from asr.training.teacher import teacher_scores

log = logging.getLogger(__name__)

_BUCKETS = 16


class TrainingData(LightningDataModule):
    def __init__(
        self,
        architecture: Architecture,
        settings: TrainingSettings,
        cache: FeatureCache,
        lexicon: Lexicon,
        teacher: AcousticModel | None = None,
    ) -> None:
        super().__init__()
        self._architecture, self._settings = architecture, settings
        self._targets = Targets(architecture.units, lexicon, settings.mispronounced)
        self._parts: list[tuple[Shard, Path | None]] = []
        for source in settings.data:
            scores = teacher_scores(teacher, source, cache) if teacher and source.distil else None
            for copy in range(source.copies):
                self._parts += [(cache.shard(source, copy, architecture.front_end), scores)] * source.repeat
        self._validation = None
        if settings.validation:
            source = Source(**settings.validation.model_dump())
            self._validation = cache.shard(source, 0, architecture.front_end)

        self.counts: Counter[str] = Counter()
        self.seconds = 0.0  # of audio in an epoch
        for shard, _ in self._parts:
            for cut in shard.cuts().map(partial(_labelled, self._targets, None)):
                self.counts[self._verdict(cut)] += 1
                self.seconds += cut.duration * self._usable(cut)
        log.info("An epoch has %.1f hours. Cuts: %s", self.seconds / 3600, dict(self.counts))
        if not self.counts["used"]:
            raise InputError("no cut can be trained on; check the corpus's transcripts and `training.data`")

    def _verdict(self, cut: MonoCut) -> str:
        if cut.targets is None:
            return "mispronounced"
        fits = frames_needed(cut.targets) <= self._architecture.frames(cut.num_frames)
        return "used" if fits else "too short for the transcript"

    def _usable(self, cut: MonoCut) -> bool:
        return self._verdict(cut) == "used"

    def train_dataloader(self) -> DataLoader:
        seed = self._settings.seed + (self.trainer.current_epoch if self.trainer else 0)
        parts = [(shard, scores) for shard, scores in self._parts if shard.size]
        streams = [shard.cuts().map(partial(_labelled, self._targets, scores)) for shard, scores in parts]
        sizes = [shard.size for shard, _ in parts]
        cuts = CutSet.mux(*streams, weights=sizes, seed=seed) if len(streams) > 1 else streams[0]
        sampler = DynamicBucketingSampler(
            cuts.filter(self._usable),
            max_duration=self._settings.batch_seconds,
            num_buckets=min(_BUCKETS, max(2, self.counts["used"] // 200)),
            shuffle=True,
            seed=seed,
        )
        return DataLoader(Batches(self._architecture), sampler=sampler, batch_size=None)

    def val_dataloader(self) -> DataLoader | list[DataLoader]:
        if not self._validation or not self._validation.size:
            return []
        targets = Targets(self._architecture.units, self._targets.lexicon, "prompt")
        cuts = self._validation.cuts().map(partial(_labelled, targets, None))
        sampler = DynamicCutSampler(cuts, max_duration=self._settings.batch_seconds)
        return DataLoader(Batches(self._architecture), sampler=sampler, batch_size=None)


def _labelled(targets: Targets, teacher: Path | None, cut: MonoCut) -> MonoCut:
    cut.custom = {"targets": targets.of(cut.supervisions[0])} | ({"teacher": str(teacher)} if teacher else {})
    return cut
