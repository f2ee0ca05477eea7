"""A bundle: the folder that holds one model with all that it needs. Nothing in it is code or a pickle."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field

from asr.errors import InputError
from asr.hmm.gmm import GMM_FILE
from asr.io.settings import Settings
from asr.io.shipped import shipped
from asr.io.versioned import read_versioned
from asr.models.acoustic_model import AcousticModel
from asr.models.architecture import Architecture, EncoderConfig
from asr.models.gmm import GmmModel
from asr.models.hybrid import HYBRID_FILE, HybridModel
from asr.models.neural import COMPANION, NeuralModel, encoder_file, main_folder
from asr.text.languages import code_of

BUNDLE_FILE, WEIGHTS_FILE = "bundle.json", "weights.safetensors"


class BundleConfig(Settings):
    """The contents of `bundle.json`."""

    format: int = 2  # 1 had no `predecessors`, `network` or `quantise`
    languages: tuple[str, ...] = Field(("en",), min_length=1)
    architecture: Architecture | None = None  # a GMM has none
    training: dict[str, Any] = {}  # how it was trained, for people to read
    predecessors: tuple[str, ...] = ()  # fingerprints of the networks that it replaces, on the same front end


@dataclass(frozen=True)
class Bundle:
    """A bundle's folder, and its configuration."""

    folder: Path
    config: BundleConfig

    @classmethod
    def open(cls, name: str | Path) -> "Bundle":
        """Open a shipped bundle by its name, or any other by its path."""
        names = sorted(path.parent.name for path in shipped("checkpoints").glob(f"*/{BUNDLE_FILE}"))
        is_shipped = isinstance(name, str) and name.removesuffix(f"/{COMPANION}") in names
        folder = shipped("checkpoints") / name if is_shipped else Path(name)
        if not (folder / BUNDLE_FILE).is_file():
            raise InputError(
                f"{name}: is no bundle; give a folder that `export` wrote, or {' or '.join(names)}"
            )
        return cls(folder, read_versioned(folder / BUNDLE_FILE, BundleConfig))

    @cached_property
    def name(self) -> str:
        folder = self.folder.resolve()
        return folder.relative_to(main_folder(folder).parent).as_posix()

    @cached_property
    def companion(self) -> "Bundle | None":
        """The bundle inside this one that hears the languages which its own network does not know."""
        return Bundle.open(self.folder / COMPANION) if (self.folder / COMPANION).exists() else None

    @property
    def languages(self) -> tuple[str, ...]:
        """Its own network's languages, and then its companion's."""
        more = self.companion.config.languages if self.companion else ()
        return tuple(dict.fromkeys([*self.config.languages, *more]))

    def knowing(self, language: str | None) -> "Bundle":
        """Return the companion if only that knows the language, and otherwise this bundle."""
        if (
            language
            and code_of(language) not in self.config.languages
            and code_of(language) in self.languages
        ):
            return self.companion or self
        return self

    def companion_files(self) -> dict[str, bytes]:
        """Read this bundle's files, each under the name that it has in a bundle whose companion this is."""
        files = (path for path in self.folder.iterdir() if path.is_file())
        return {f"{COMPANION}/{path.name}": path.read_bytes() for path in files}

    @property
    def architecture(self) -> Architecture:
        if self.config.architecture is None:
            raise InputError(f"{self.folder}: is a GMM, and this needs a network; choose fast or accurate")
        return self.config.architecture

    @property
    def is_ctc(self) -> bool:
        """Whether the model is a CTC network, and neither a GMM nor a hybrid."""
        return bool(self.config.architecture) and not (self.folder / HYBRID_FILE).exists()

    @property
    def named_encoder(self) -> EncoderConfig | None:
        """The pretrained encoder that the model needs and the bundle does not hold, if there is one."""
        front_end = self.config.architecture and self.config.architecture.front_end
        return (
            front_end
            if isinstance(front_end, EncoderConfig) and not encoder_file(self.folder).exists()
            else None
        )

    def ctc_model(self) -> NeuralModel:
        """Load the acoustic model, which must be a CTC network."""
        if self.architecture and not self.is_ctc:
            raise InputError(
                f"{self.folder}: is a hybrid, and this needs a CTC model; choose fast or accurate"
            )
        model = NeuralModel(self.architecture, self.folder)
        model.predecessors = self.config.predecessors
        return model

    def acoustic_model(self) -> AcousticModel:
        """Load the acoustic model, of whichever kind."""
        if self.config.architecture is None:
            return GmmModel(self.folder / GMM_FILE)
        return self.ctc_model() if self.is_ctc else HybridModel(self.architecture, self.folder)

    def check_successor(self, out: Path) -> None:
        """Refuse `out` as the place for a bundle that is made from this one, if that would lose anything."""
        check_replaceable(out)
        if out.resolve() == self.folder.resolve():
            raise InputError(f"{out}: is the model to start from; choose another folder for the new one")


def check_replaceable(folder: Path) -> None:
    """Refuse a folder that holds anything but a bundle, since a new bundle takes its place."""
    if (
        folder.exists()
        and not (folder / BUNDLE_FILE).is_file()
        and (folder.is_file() or any(folder.iterdir()))
    ):
        raise InputError(f"{folder}: exists and is no bundle; choose a new or empty folder")
