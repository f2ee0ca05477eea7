"""What a piece of work is made from: its settings, and the cuts, files and models that they name."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from lhotse import MonoCut
from pydantic import BaseModel

from asr.corpus.manifests import manifest_path
from asr.corpus.selection import Selection
from asr.errors import InputError
from asr.hmm.gmm import GMM_FILE
from asr.io.content import Content, Key, content_of, content_of_files, listing
from asr.io.digest import digest, pinned
from asr.io.shipped import shipped
from asr.models.architecture import EncoderConfig
from asr.models.bundle import WEIGHTS_FILE, Bundle

MODEL_KEYS = {"teacher", "start_from", "partner", "native"}


@dataclass(frozen=True)
class Inputs:
    """Makes the keys of a run's work. Each selection is read once, so use a new one for each run."""

    corpora: dict[str, Path]  # the folder of manifests for each name
    _read: dict[Selection, Content] = field(default_factory=dict, repr=False, compare=False)

    def key(self, *settings: object, former: str | None = None) -> Key:
        """Key some work on its settings, with each selection, path and model standing for its content."""
        return Key.of(*self.split(*settings), former)

    def split(self, *settings: object) -> tuple[object, list[Content]]:
        """Return the settings without their paths, and the content of all that they name."""
        contents: list[Content] = []

        def plain(value: object, key: str = "") -> object:
            if isinstance(value, Content | Path) or (key in MODEL_KEYS and value):
                contents.append(value if isinstance(value, Content) else _content(str(value), key))
                return "file"
            if isinstance(value, Selection):
                contents.append(self.cuts(value))
            if isinstance(value, EncoderConfig) and Path(value.name).is_dir():
                value = value.model_copy(update={"name": Path(value.name)})
            if isinstance(value, BaseModel):
                value = pinned(value, ()) | (value.model_extra or {})
            if isinstance(value, dict):
                return {name: plain(item, name) for name, item in value.items()}
            return [plain(item) for item in value] if isinstance(value, list | tuple) else value

        return plain(settings), contents

    def cuts(self, selection: Selection) -> Content:
        """Hash the selected cuts, wherever their audio lies."""
        selection = Selection(**{key: getattr(selection, key) for key in Selection.model_fields})
        if selection not in self._read:
            manifests = self.corpora[selection.corpus]
            content = content_of_cuts(selection.cuts(manifests))
            written = listing([manifest_path(manifests, selection.split)]).changed
            self._read[selection] = content._replace(changed=max(content.changed, written))
        return self._read[selection]


def audio_files(cut: MonoCut) -> list[Path]:
    """Return the files that hold a cut's audio."""
    return [Path(source.source) for source in cut.recording.sources if source.type == "file"]


def placeless(cut: MonoCut) -> dict:
    """Return a cut as a manifest has it, but for the paths of its audio."""
    fields = cut.to_dict()
    recording = fields["recording"]
    recording["sources"] = [
        it | {"source": ""} if it["type"] == "file" else it for it in recording["sources"]
    ]
    return fields


def content_of_cuts(cuts: Iterable[MonoCut]) -> Content:
    """Hash some cuts with their transcripts and their audio. Raises `InputError` if a recording is gone."""
    listed, files = "", dict[Path, int]()
    for cut in cuts:
        listed = digest(listed, placeless(cut), [files.setdefault(it, len(files)) for it in audio_files(cut)])
    try:
        audio = content_of_files(list(files))
    except FileNotFoundError as error:
        raise InputError(f"{error.filename}: is gone; put it back, or prepare its corpus again") from error
    return audio._replace(digest=digest(listed, audio.digest))


def _content(name: str, key: str) -> Content:
    """Hash a file or a folder or, of a bundle that is named as a model, the acoustic model's weights."""
    if key not in MODEL_KEYS or Path(name).is_file():
        return content_of(Path(name))
    folder = Bundle.open(name).folder
    weights = content_of(folder / (GMM_FILE if (folder / GMM_FILE).exists() else WEIGHTS_FILE))
    # A shipped file's time is only that of its installation.
    return Content(weights.digest) if folder.is_relative_to(shipped("checkpoints")) else weights
