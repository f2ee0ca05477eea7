"""How many Gaussians each state has: splitting, and merging by the least increase in entropy."""

import numpy as np
from numpy.typing import NDArray

from asr.hmm.mixtures import Mixtures, gaussians

_FRAMES_TO_SPLIT, _FRAMES_TO_KEEP = 30, 8  # for each Gaussian
_POWER = 0.3  # a state's share of the Gaussians grows with this power of its frames
_SILENCE_SHARE = 3  # times what its frames would earn: one state stands for every room and breath
_NUDGE = 0.2  # standard deviations


def entropy(sums: NDArray, floor: NDArray | float = 1e-4) -> NDArray[np.float64]:
    """Of the frames in each row of summed `powers` under their own Gaussian, less a constant for each."""
    filled = sums + (sums[..., :1] <= 0)
    return sums[..., 0] * np.log(gaussians(filled, floor)[1]).sum(axis=-1) / 2


def merging_costs(left: NDArray, right: NDArray, floor: NDArray | float = 1e-4) -> NDArray[np.float64]:
    """(left, right): equation 1 of Steidl et al."""
    joined = np.array([entropy(row + right, floor) for row in left])
    return joined - entropy(left, floor)[:, None] - entropy(right, floor)


def merge(sums: NDArray, size: int, limit: float = np.inf, floor: NDArray | float = 1e-4) -> NDArray[np.intp]:
    """A group for each row. The cheapest pair is joined until `size` are left, or costs pass `limit`."""
    sums, group = sums.copy(), np.arange(len(sums))
    costs = merging_costs(sums, sums, floor)
    np.fill_diagonal(costs, np.inf)
    for _ in range(len(sums) - size):
        kept, gone = np.unravel_index(costs.argmin(), costs.shape)
        if costs[kept, gone] > limit:
            break
        sums[kept] += sums[gone]
        group[group == gone] = kept
        costs[gone] = costs[:, gone] = np.inf
        others = np.flatnonzero(np.isfinite(costs[kept]))
        costs[kept, others] = costs[others, kept] = merging_costs(sums[[kept]], sums[others], floor)[0]
    return np.unique(group, return_inverse=True)[1]


def by_group(rows: NDArray, group: NDArray[np.integer], groups: int = 0) -> NDArray[np.float64]:
    """The sum of each group's rows."""
    return np.stack([np.bincount(group, column, groups) for column in rows.T], axis=1)


def resized(mixtures: Mixtures, counts: NDArray, wanted: int) -> Mixtures:
    """With about `wanted` Gaussians: the heaviest are split, and those with too few frames are merged."""
    frames = np.add.reduceat(counts, mixtures.first[:-1])
    earned = frames**_POWER
    earned[0] *= _SILENCE_SHARE
    sizes = (
        np.minimum(np.round(wanted * earned / earned.sum()), frames // _FRAMES_TO_SPLIT).clip(1).astype(int)
    )
    sums, states = mixtures.expected() * (counts[:, None] + 1e-3), []
    for state, size in enumerate(sizes.tolist()):
        own = sums[mixtures.components(state)]
        if (kept := min(size, max(int((own[:, 0] >= _FRAMES_TO_KEEP).sum()), 1))) < len(own):
            own = by_group(own, merge(own, kept))
        states.append(_split(own, min(size - len(own), len(own)), np.random.default_rng([state, len(own)])))
    means, variances = gaussians(np.concatenate(states))
    weights = np.concatenate([own[:, 0] / own[:, 0].sum() for own in states])
    return Mixtures(
        means=means, variances=variances, weights=weights, first=np.cumsum([0, *map(len, states)])
    )


def _split(sums: NDArray, more: int, random: np.random.Generator) -> NDArray:
    heaviest, rest = np.split(sums[np.argsort(-sums[:, 0])], [more])
    means, variances = gaussians(heaviest, 0.0)
    nudge = _NUDGE * np.sqrt(variances) * random.choice([-1, 1], means.shape)
    half = heaviest[:, :1] / 2
    halves = (half * np.hstack([half**0, it, it**2 + variances]) for it in (means + nudge, means - nudge))
    return np.concatenate([rest, *halves])
