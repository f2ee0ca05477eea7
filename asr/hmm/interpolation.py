"""Semi-continuous HMMs, and interpolating a child's with an adult's (Steidl et al., 2003).

The paper's partners are whole HMMs. Ours are tied states, as those are what our HMMs share.
"""

import numpy as np
from numpy.typing import NDArray

from asr.hmm.mixtures import Mixtures, gaussians
from asr.hmm.sizing import by_group, merge, merging_costs

_LEAST_DIVERGENCE = 0.5  # between two partners of a state
_EM_ROUNDS = 50
_PRIOR_FRAMES = 5.0  # for a state's own weight, so that one with no validation frames stays as it is


def semicontinuous(mixtures: Mixtures, counts: NDArray, size: int) -> Mixtures:
    """With all the Gaussians merged into one codebook."""
    sums = mixtures.expected() * (counts[:, None] + 1e-3)
    means, variances = gaussians(by_group(sums, group := merge(sums, size)))
    weights = np.full((mixtures.states, len(means)), 0.3 / len(means))  # room for EM to use any
    np.add.at(weights, (np.repeat(np.arange(mixtures.states), mixtures.sizes), group), 0.7 * mixtures.weights)
    return _with_weights(means, variances, weights)


def merge_codebooks(ours: Mixtures, theirs: Mixtures) -> tuple[Mixtures, NDArray]:
    """Our states on the merged codebook, and the (states, codebook) weights of theirs on it.

    The pair whose merging adds the least entropy is taken, until one codebook has no Gaussian left.
    """
    left, right = (it.expected() * _table(it).mean(axis=0)[:, None] for it in (ours, theirs))
    costs, places = merging_costs(left, right), np.full(len(right), -1)
    for _ in range(min(costs.shape)):
        row, column = np.unravel_index(costs.argmin(), costs.shape)
        places[column], costs[row], costs[:, column] = row, np.inf, np.inf
    spare = int((places < 0).sum())
    places[places < 0] = len(left) + np.arange(spare)
    sums, weights = np.pad(left, [(0, spare), (0, 0)]), np.zeros((theirs.states, len(left) + spare))
    sums[places] += right
    weights[:, places] = _table(theirs)
    return _with_weights(*gaussians(sums), np.pad(_table(ours), [(0, 0), (0, spare)])), weights


def shares(candidates: NDArray, seen: NDArray) -> NDArray[np.float64]:
    """Equations 4 to 7: the weights of (..., partners, codebook) states, for a state's validation counts."""
    weights = np.full(candidates.shape[:-1], 1 / candidates.shape[-2])
    for _ in range(_EM_ROUNDS):
        mixed = np.einsum("...p,...pk->...k", weights, candidates)
        weights *= np.einsum("...pk,...k->...p", candidates, seen / mixed)
        weights[..., 0] += _PRIOR_FRAMES
        weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def partners(own: NDArray, theirs: NDArray, seen: NDArray, apart: NDArray[np.bool_], most: int) -> list[int]:
    """The states that better the quality function (9) most, each alone, and are `apart` from each other."""
    used = seen > 0.01
    pairs = np.stack(np.broadcast_arrays(own[used], theirs[:, used]), axis=1)  # (their states, 2, codebook)
    quality = np.log(np.einsum("sp,spk->sk", shares(pairs, seen[used]), pairs)) @ seen[used]
    chosen: list[int] = []
    for state in np.argsort(-quality).tolist():
        if len(chosen) < most and apart[state, chosen].all():
            chosen.append(state)
    return chosen


def interpolated(
    ours: Mixtures, stay: NDArray, theirs: NDArray, their_stay: NDArray, counts: NDArray, most: int
) -> tuple[Mixtures, NDArray]:
    """The mixtures and self-loops, from what `merge_codebooks` gave and the validation speakers' counts."""
    weights, stay, logs = _table(ours).copy(), stay.copy(), np.log(theirs + 1e-8)
    apart = (theirs * logs).sum(axis=1, keepdims=True) - theirs @ logs.T > _LEAST_DIVERGENCE  # equation 10
    for state, seen in enumerate(counts.reshape(weights.shape)):
        chosen = partners(weights[state], theirs, seen, apart, most)
        candidates = np.vstack([weights[state], theirs[chosen]])
        found = shares(candidates, seen)
        weights[state], stay[state] = found @ candidates, found @ [stay[state], *their_stay[chosen]]
    return _with_weights(ours.means, ours.variances, weights), stay


def _table(mixtures: Mixtures) -> NDArray:
    return mixtures.weights.reshape(mixtures.states, -1)


def _with_weights(means: NDArray, variances: NDArray, weights: NDArray) -> Mixtures:
    first = np.arange(len(weights) + 1) * len(means)
    return Mixtures(means=means, variances=variances, weights=weights.clip(1e-9).ravel(), first=first)
