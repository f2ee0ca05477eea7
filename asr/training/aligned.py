"""Frame targets for a hybrid: a GMM's forced alignments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from asr.hmm.ivectors import IvectorExtractor
from asr.hmm.states import States
from asr.models.architecture import Architecture
from asr.models.hybrid import Hybrid
from asr.training.shards import Shard, Source

_RECORDINGS_FOR_IVECTORS = 2000
_SILENCE_AS_STATES = 20


@dataclass(frozen=True)
class Alignments:
    """A GMM's tied states, and where its alignments of each source are."""

    states: States
    folder_of: Callable[[Source], Path]  # which holds each cut's units, under the key that its features have

    def hybrid(self, architecture: Architecture, parts: Sequence[tuple[Shard, Path]]) -> Hybrid:
        """Estimate the states' priors, and any i-vector extractor, from shards and their alignments."""
        counts, recordings = np.ones(len(self.states.units)), []
        for shard, folder in parts:
            for cut in shard.cuts():
                units = np.load(folder / cut.features.storage_key)
                counts += np.bincount(units[units >= 0], minlength=len(counts))
            if architecture.ivectors:
                some = islice(shard.cuts(), _RECORDINGS_FOR_IVECTORS // len(parts) + 1)
                recordings += [cut.load_features().astype(np.float32) for cut in some]
        extractor = IvectorExtractor.train(recordings, architecture.ivectors) if recordings else None
        return Hybrid(states=self.states, log_priors=log_priors(counts), extractor=extractor)


def log_priors(counts: NDArray) -> NDArray:
    """Compute what to subtract from a hybrid's log posteriors, given each state's count of frames.

    Silence is one state with a third of all frames. Divided by that, it would lose a pause to any rare state
    with a posterior of a few thousandths, so it gets the prior of one among many states of silence.
    """
    priors = counts / counts.sum()
    priors[0] /= _SILENCE_AS_STATES
    return np.log(priors)
