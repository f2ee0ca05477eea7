"""Selections: how a recipe names part of a corpus."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal
from zlib import crc32

from lhotse import MonoCut
from pydantic import Field

from asr.corpus.manifests import manifest_path, read_split
from asr.corpus.splits import OLDEST_CHILD
from asr.io.digest import digest, fingerprint, pinned
from asr.io.settings import Settings

# The settings that a fingerprint holds even at their defaults. A new setting is not added here.
PINNED_SELECTION = "corpus", "split", "speakers", "most_speakers", "share"


class Selection(Settings):
    """Some of the cuts of one split of a prepared corpus."""

    corpus: str
    split: str = "train"
    speakers: Literal["all", "children", "adults"] = "all"  # a speaker of unknown age is in both groups
    most_speakers: int | None = Field(default=None, ge=1)  # a larger number takes in those of a smaller one
    half: Literal[1, 2] | None = None  # of the speakers, by a hash of their names
    share: float = Field(default=1.0, gt=0, le=1)
    hours: float | None = Field(default=None, gt=0, le=1_000_000)  # at most, of the cuts that the rest select

    def cuts(self, manifests: Path) -> Iterator[MonoCut]:
        """Yield the selected cuts from a folder of manifests."""
        first_left_out, left = None, 3600 * (self.hours or 0)
        sizes = ((_draw(cut), cut.duration) for cut in self._before_hours(manifests)) if self.hours else ()
        for draw, seconds in sorted(sizes):
            if (left := left - seconds) < 0:
                first_left_out = draw
                break
        for cut in self._before_hours(manifests):
            if first_left_out is None or _draw(cut) < first_left_out:
                yield cut

    def _before_hours(self, manifests: Path) -> Iterator[MonoCut]:
        chosen = None
        if self.most_speakers:
            names = {cut.supervisions[0].speaker for cut in self._of_those_speakers(manifests)}
            chosen = set(sorted(names, key=lambda name: (crc32(name.encode()), name))[: self.most_speakers])
        for cut in self._of_those_speakers(manifests):
            wanted = chosen is None or cut.supervisions[0].speaker in chosen
            if wanted and _draw(cut) < self.share * 2**32:
                yield cut

    def fingerprint(self, manifests: Path) -> str:
        """Return a digest that changes with the selection, and with the manifest."""
        read_split(manifests, self.split)  # which says what is wrong with a split that is not there
        of_a_subclass = type(self).model_fields.keys() - Selection.model_fields.keys()
        own, path = pinned(self, PINNED_SELECTION, ignore=of_a_subclass), manifest_path(manifests, self.split)
        values = [value if key in PINNED_SELECTION else {key: value} for key, value in own.items()]
        return digest(values, path.exists() and fingerprint(path))

    def _of_those_speakers(self, manifests: Path) -> Iterator[MonoCut]:
        for cut in read_split(manifests, self.split):
            if self.half and half_of(cut.supervisions[0].speaker) != self.half:
                continue
            age = (cut.supervisions[0].custom or {}).get("age")
            if age is None or self.speakers in ("all", "children" if age <= OLDEST_CHILD else "adults"):
                yield cut


def half_of(speaker: str) -> int:
    """Return 1 or 2: which half of any corpus's speakers this one is in."""
    return 1 + crc32(speaker.encode()) % 2


def _draw(cut: MonoCut) -> int:
    """Return a cut's place in the fixed, random order in which `share` and `hours` take cuts."""
    return crc32(cut.id.encode())
