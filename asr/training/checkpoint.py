"""Reading the network out of a training checkpoint."""

from pathlib import Path

import torch

from asr.errors import InputError
from asr.models.architecture import Architecture
from asr.models.bundle import Manifest
from asr.models.tdnn import Tdnn

CHECKPOINT_FORMAT = 1
_LOCAL_SETTINGS = {"noise_folder", "teacher", "start_from"}


def read_checkpoint(path: Path) -> tuple[Tdnn, Manifest]:
    try:
        checkpoint = torch.load(path, map_location="cpu", weights_only=True)
        ours = checkpoint["readtrack"]
    except Exception as error:  # torch raises half a dozen kinds for a file that is not its own
        raise InputError(f"{path}: is no checkpoint of ours; give the .ckpt that `train` wrote") from error
    if ours["format"] > CHECKPOINT_FORMAT:
        raise InputError(f"{path}: has format {ours['format']}, which is newer; upgrade readtrack")
    network = Tdnn(Architecture.model_validate(ours["architecture"]))
    network.load_state_dict({k.removeprefix("network."): v for k, v in checkpoint["state_dict"].items()})
    return network.eval(), Manifest(architecture=network.architecture, training=_portable(ours["training"]))


def _portable(settings: dict) -> dict:
    """Bundles get passed around, so they keep only the last part of each path."""

    def cleaned(key: str, value: object) -> object:
        if isinstance(value, list):
            return [cleaned(key, item) for item in value]
        if isinstance(value, dict):
            return _portable(value)
        return Path(value).name if key in _LOCAL_SETTINGS and isinstance(value, str) else value

    return {key: cleaned(key, value) for key, value in settings.items()}
