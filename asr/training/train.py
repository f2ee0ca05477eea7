"""A training run, from its start or from its last checkpoint."""

from pathlib import Path

from lightning import Trainer, seed_everything
from lightning.pytorch.callbacks import ModelCheckpoint, TQDMProgressBar
from lightning.pytorch.loggers import TensorBoardLogger

from asr.models.acoustic import AcousticModel
from asr.models.architecture import Architecture
from asr.text.lexicon import Lexicon
from asr.training.data import TrainingData
from asr.training.module import AcousticTraining
from asr.training.settings import TrainingSettings
from asr.training.shards import FeatureCache


def train(
    architecture: Architecture,
    settings: TrainingSettings,
    cache: FeatureCache,
    lexicon: Lexicon,
    out: Path,
    teacher: AcousticModel | None = None,
) -> Path:
    """Train into the folder `out`, and give the final checkpoint."""
    seed_everything(settings.seed, verbose=False)
    data = TrainingData(architecture, settings, cache, lexicon, teacher)
    module = AcousticTraining(architecture, settings, data.seconds)
    last = out / "last.ckpt"
    trainer = Trainer(
        accelerator="cpu" if cache.device == "cpu" else "auto",
        precision=settings.precision,
        max_epochs=settings.epochs,
        gradient_clip_val=5.0,
        logger=TensorBoardLogger(out, name="", version="tensorboard"),
        callbacks=[ModelCheckpoint(out, "last", enable_version_counter=False), TQDMProgressBar(20)],
        use_distributed_sampler=False,
        reload_dataloaders_every_n_epochs=1,
        num_sanity_val_steps=0,
        log_every_n_steps=10,
        enable_model_summary=False,
    )
    trainer.fit(module, data, ckpt_path=last if last.exists() else None)
    return last
