"""What every acoustic model offers, be it a network, a GMM or a hybrid of the two."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asr.errors import InputError
from asr.graph.topology import Topology
from asr.profile import Profile

Array = NDArray[np.float32]


class Speech(NamedTuple):
    """A recording as a model heard it."""

    scores: Array  # (frames, units)
    features: Array | None = None  # what the model needs to score it again
    prosody: Array | None = None  # as `asr.audio.prosody` gives it


class Guide(NamedTuple):
    """What was probably said, to adapt to."""

    units: NDArray[np.int32]  # (frames,) of the best path
    weights: Array  # (frames,) how far to trust each; 0 in a miscue


Follow = Callable[[Sequence[Array]], list[Guide]]  # from the frame scores of some recordings


class Stream(ABC):
    """One recording, as its samples come."""

    @abstractmethod
    def feed(self, samples: Array) -> Array:
        """The (frames, units) scores that these samples complete, which may be none."""

    @abstractmethod
    def finish(self) -> Speech:
        """The whole recording, exactly as `Acoustics.hear` gives it."""

    def learn(self, first_frame: int, guide: Guide) -> None:  # noqa: B027 (most streams do not)
        """Adapt the scores that are still to come."""


class Acoustics(ABC):
    """Threads may share one: what changes during a recording is kept in its `Stream`."""

    topology: Topology
    frame_shift: float  # seconds
    fingerprint: str
    streams = False
    look_ahead = 0.0  # seconds by which the scores of a stream trail its samples

    @abstractmethod
    def hear(self, samples: Array, profile: Profile | None = None) -> Speech: ...

    def score(self, samples: Array) -> Array:
        return self.hear(samples).scores

    def stream(self, profile: Profile | None = None) -> Stream:
        raise InputError("this model needs the whole recording; for live reading use `fast`")

    def adapt(
        self, speech: Sequence[Speech], follow: Follow, profile: Profile | None
    ) -> tuple[Profile, list[Speech]]:
        """One speaker's new profile, and the recordings, which were heard with `profile`, heard with it."""
        self.check_adapts()
        raise NotImplementedError

    def check_adapts(self) -> None:
        raise InputError("this model cannot adapt to a speaker; leave out `adapt`, or see `finetune`")

    def fits(self, profile: Profile) -> bool:
        """Whether the profile's arrays have the shapes that this model gives them."""
        return False
