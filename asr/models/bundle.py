"""A bundle: the folder that holds one model with all that it needs. Nothing in it is code or a pickle."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from asr.errors import InputError
from asr.models.acoustic import AcousticModel
from asr.models.architecture import Architecture
from asr.settings import Settings
from asr.shipped import shipped
from asr.versioned import read_versioned

MANIFEST_FILE, WEIGHTS_FILE = "bundle.json", "weights.safetensors"


class Manifest(Settings):
    format: int = 1
    languages: tuple[str, ...] = ("en",)
    architecture: Architecture
    training: dict[str, Any] = {}  # how it was trained, for people to read


@dataclass(frozen=True)
class Bundle:
    folder: Path
    manifest: Manifest

    @classmethod
    def open(cls, name: str | Path) -> "Bundle":
        """Open a shipped bundle by its name, or any other by its path."""
        names = sorted(path.parent.name for path in shipped("checkpoints").glob(f"*/{MANIFEST_FILE}"))
        folder = shipped("checkpoints") / name if name in names else Path(name)
        if not (folder / MANIFEST_FILE).is_file():
            raise InputError(
                f"{name}: is no bundle; give a folder that `export` wrote, or {' or '.join(names)}"
            )
        return cls(folder, read_versioned(folder / MANIFEST_FILE, Manifest))

    def acoustic_model(self) -> AcousticModel:
        return AcousticModel(self.manifest.architecture, self.folder)


def check_replaceable(folder: Path) -> None:
    """A new bundle takes the place of its folder, which must therefore hold nothing else of value."""
    if (
        folder.exists()
        and not (folder / MANIFEST_FILE).is_file()
        and (folder.is_file() or any(folder.iterdir()))
    ):
        raise InputError(f"{folder}: exists and is no bundle; choose a new or empty folder")
