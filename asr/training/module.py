"""The Lightning module that trains a TDNN."""

from typing import Any

import torch
from lightning import LightningModule
from rapidfuzz.distance import Levenshtein
from torch import Tensor

from asr.models.architecture import Architecture
from asr.models.tdnn import Tdnn
from asr.training.batches import Batch
from asr.training.checkpoint import CHECKPOINT_FORMAT
from asr.training.losses import ctc_loss, distillation_loss
from asr.training.masking import mask
from asr.training.muon import Muon
from asr.training.settings import TrainingSettings

_WARM_UP, _COOL_DOWN = 0.03, 0.7  # shares of the whole run


class AcousticTraining(LightningModule):
    def __init__(self, architecture: Architecture, settings: TrainingSettings, epoch_seconds: float) -> None:
        super().__init__()
        self.network = Tdnn(architecture, settings.dropout)
        self._architecture, self._settings = architecture, settings
        self._total_seconds = epoch_seconds * settings.epochs
        self._seconds = 0.0
        self._errors = self._phones = 0

    def training_step(self, batch: Batch, batch_index: int) -> Tensor:
        frame_shift = self._architecture.front_end.frame_shift
        self._advance(float(batch.feature_frames.sum()) * frame_shift)
        within = torch.arange(batch.features.shape[1], device=self.device) < batch.feature_frames[:, None]
        features = mask(batch.features, self._settings.masking, frame_shift) * within[..., None]
        scores = self.network.score(features)  # (batch, frames, units)
        frames = self._architecture.frames(batch.feature_frames)
        loss = ctc_loss(scores, frames, batch.targets, batch.target_lengths) / frames.sum()
        self.log("loss", loss, prog_bar=True, batch_size=len(frames))
        if self._settings.teacher:
            divergence = distillation_loss(scores, batch.teacher_frames, batch.teacher) / frames.sum()
            self.log("distillation", divergence, batch_size=len(frames))
            loss = loss + self._settings.distillation * divergence
        return loss

    def _advance(self, seconds: float) -> None:
        """The schedule runs on audio seen, because a lazy sampler cannot know its number of steps."""
        self._seconds += seconds
        done = min(self._seconds / self._total_seconds, 1.0)
        rate = self._settings.learning_rate * min(done / _WARM_UP, 1.0, (1.0 - done) / _COOL_DOWN + 0.01)
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = rate
        self.log("learning_rate", rate, batch_size=1)

    def validation_step(self, batch: Batch, batch_index: int) -> None:
        best = self.network.score(batch.features).argmax(dim=2)  # (batch, frames)
        frames = self._architecture.frames(batch.feature_frames)
        for path, length, target, phones in zip(
            best, frames, batch.targets, batch.target_lengths, strict=True
        ):
            heard = [unit for unit in path[:length].unique_consecutive().tolist() if unit]
            self._errors += Levenshtein.distance(target[:phones].tolist(), heard)
            self._phones += int(phones)

    def on_validation_epoch_end(self) -> None:
        self.log("phone_error", 100 * self._errors / max(self._phones, 1), prog_bar=True)
        self._errors = self._phones = 0

    def configure_optimizers(self) -> Muon:
        hidden = {id(p): p for p in self.network.layers.parameters() if p.ndim == 2}
        rest: list[Tensor] = [p for p in self.parameters() if id(p) not in hidden]
        settings = self._settings
        half = settings.precision != "32-true"
        return Muon(list(hidden.values()), rest, settings.learning_rate, settings.weight_decay, half)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["readtrack"] = {
            "format": CHECKPOINT_FORMAT,
            "architecture": self._architecture.model_dump(mode="json"),
            "training": self._settings.model_dump(mode="json"),
            "seconds": self._seconds,
        }

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self._seconds = checkpoint["readtrack"]["seconds"]
