"""MMI and boosted MMI (Povey et al., 2008): extended Baum-Welch, with I-smoothing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asr.graph.decoding import DecodingGraph
from asr.hmm.mixtures import Mixtures, means_and_variances
from asr.io.arrays import Array
from asr.search.choice import Search
from asr.search.trellis import Occupancy

_SEARCH, _LATTICE_BEAM = Search(beam=11.0, max_active=1000), 5.0
_E, _I_SMOOTHING = 2.0, 100.0


class MmiStatistics(NamedTuple):
    """Sufficient statistics for MMI, each of shape (gaussians, 1 + 2 * dimension).

    What the numerator and the denominator share in a frame is cancelled.
    """

    numerator: NDArray
    denominator: NDArray
    ml_numerator: NDArray  # with nothing cancelled, for I-smoothing
    correct_frames: float  # how many frames' worth of posterior the two share
    frames: float


def mmi_posteriors(
    transcript: DecodingGraph,
    rivals: DecodingGraph,
    log_probs: Array,
    units: NDArray[np.integer],
    boost: float,
) -> Occupancy:
    """Compute the numerator's state posteriors minus the denominator's, for one recording.

    Both come from forward-backward on the same scores, so they cancel where no rival fits. Against a Viterbi
    numerator, the denominator's doubt about each boundary between states would count as an error.

    Args:
        transcript: The numerator graph.
        rivals: The denominator graph.
        log_probs: (frames, units) scaled log likelihoods.
        units: (frames,) the transcript's alignment, with -1 where it has none.
        boost: What is taken from the log likelihoods of each frame's correct phone.
    """
    phones = np.unique(rivals.topology.units, return_inverse=True)[1]
    boosted = log_probs - np.float32(boost) * (phones == phones[units, None])
    numerator, denominator = (
        _SEARCH.trellis(graph, boosted, _LATTICE_BEAM).occupancy(min_posterior=1e-3)[0]
        for graph in (transcript, rivals)
    )
    # Where the search has lost the right phone altogether, the transcript is the likelier to be wrong.
    aligned = units[denominator.frame]
    frames = denominator.frame[(phones[denominator.unit] == phones[aligned]) & (aligned >= 0)]
    frames = np.setdiff1d(
        np.intersect1d(frames, numerator.frame), numerator.frame[numerator.unit >= len(phones)]
    )
    both = Occupancy(*map(np.append, numerator, denominator._replace(weight=-denominator.weight)))
    both = both.take(np.isin(both.frame, frames))
    cells, cell = np.unique(both.frame * len(phones) + both.unit, return_inverse=True)
    return Occupancy(*np.divmod(cells, len(phones)), np.bincount(cell, both.weight))


def accumulate_mmi(
    mixtures: Mixtures, features: Array, alignment: Occupancy, difference: Occupancy
) -> MmiStatistics:
    """Accumulate MMI statistics, given the transcript's alignment and the result of `mmi_posteriors`."""
    numerator = difference.take(difference.weight > 0.01)
    denominator = difference.take(difference.weight < -0.01)
    denominator = denominator._replace(weight=-denominator.weight)
    sums = [mixtures.statistics(features, part).sums for part in (numerator, denominator, alignment)]
    frames = len(np.unique(difference.frame))
    return MmiStatistics(sums[0], sums[1], sums[2], frames - numerator.weight.sum(), len(alignment.frame))


def ebw_update(mixtures: Mixtures, statistics: MmiStatistics, caution: float = 1.0) -> Mixtures:
    """Update the means and variances by one step of extended Baum-Welch (EBW), shortened by `caution`."""
    expected = mixtures.expected_statistics()
    ml_numerator = statistics.ml_numerator + expected
    sums = statistics.numerator + _I_SMOOTHING * ml_numerator / ml_numerator[:, :1] - statistics.denominator
    damping = _E * statistics.denominator[:, :1] + 1e-3
    for _ in range(50):  # until even half of it leaves every variance above 0
        halfway = sums + damping / 2 * expected
        unsafe = (halfway[:, 0] <= 0) | (means_and_variances(halfway, 0.0)[1] <= 0).any(axis=1)
        damping[unsafe] *= 1.3
    damped = sums + (caution * (sums[:, :1] + damping) - sums[:, :1]) * expected
    return mixtures.with_gaussians(*means_and_variances(damped / damped[:, :1]))
