"""Semi-continuous HMMs, and interpolating a child's with an adult's (Steidl et al., 2003).

The paper's partners are whole HMMs. Ours are tied states, as those are what our HMMs share.
"""

import numpy as np
from numpy.typing import NDArray

from asr.hmm.mixtures import Mixtures, means_and_variances
from asr.hmm.sizing import merge, merging_costs, sum_by_group

_MIN_DIVERGENCE = 0.5  # between two partners of a state
_EM_ROUNDS, _RANKING_ROUNDS = 50, 5
_SPREAD = 0.1
_PRIOR_FRAMES = 5.0  # for a state's own weight, so that one with no validation frames stays as it is


def semicontinuous(mixtures: Mixtures, counts: NDArray, size: int) -> Mixtures:
    """Merge all the Gaussians into one codebook of `size`, given the (gaussians,) frame counts."""
    sums = mixtures.expected_statistics() * (counts[:, None] + 1e-3)
    means, variances = means_and_variances(sum_by_group(sums, group := merge(sums, size)))
    weights = np.full((mixtures.states, len(means)), 0.3 / len(means))  # room for EM to use any
    np.add.at(weights, (np.repeat(np.arange(mixtures.states), mixtures.sizes), group), 0.7 * mixtures.weights)
    return _with_weights(means, variances, weights)


def merge_codebooks(ours: Mixtures, theirs: Mixtures) -> tuple[Mixtures, NDArray]:
    """Merge two codebooks. Return our states on the result, and the (states, codebook) weights of theirs.

    The pair whose merging adds the least entropy is taken, until one codebook has no Gaussian left.
    """
    left, right = (
        model.expected_statistics() * _weight_matrix(model).mean(axis=0)[:, None] for model in (ours, theirs)
    )
    costs, places = merging_costs(left, right), np.full(len(right), -1)
    for _ in range(min(costs.shape)):
        row, column = np.unravel_index(costs.argmin(), costs.shape)
        places[column], costs[row], costs[:, column] = row, np.inf, np.inf
    spare = int((places < 0).sum())
    places[places < 0] = len(left) + np.arange(spare)
    sums, weights = np.pad(left, [(0, spare), (0, 0)]), np.zeros((theirs.states, len(left) + spare))
    sums[places] += right
    weights[:, places] = _weight_matrix(theirs)
    our_weights = np.pad(_weight_matrix(ours), [(0, 0), (0, spare)])
    return _with_weights(*means_and_variances(sums), our_weights), weights


def smoothed(mixtures: Mixtures) -> Mixtures:
    """Spread a little of each state's weight over the whole codebook.

    A state with little data has next to no weight on most Gaussians. Counted under such weights, the
    validation frames would fall on those that it has already, and no partner would seem to be needed.
    """
    weights = (1 - _SPREAD) * _weight_matrix(mixtures) + _SPREAD / len(mixtures.means)
    return _with_weights(mixtures.means, mixtures.variances, weights)


def interpolation_weights(
    candidates: NDArray, counts: NDArray, rounds: int = _EM_ROUNDS
) -> NDArray[np.float64]:
    """Estimate interpolation weights by EM (equations 4 to 7).

    Args:
        candidates: (..., partners, codebook) mixture weights, with the state's own first.
        counts: (codebook,) the state's counts on the validation speakers.
        rounds: Of EM.

    Returns:
        (..., partners)
    """
    weights = np.full(candidates.shape[:-1], 1 / candidates.shape[-2])
    for _ in range(rounds):
        mixed = np.einsum("...p,...pk->...k", weights, candidates)
        weights *= np.einsum("...pk,...k->...p", candidates, counts / mixed)
        weights[..., 0] += _PRIOR_FRAMES
        weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def choose_partners(
    weights: NDArray, theirs: NDArray, counts: NDArray, apart: NDArray[np.bool_], max_partners: int
) -> list[int]:
    """Choose the states that raise the quality function (equation 9) most, each alone.

    Args:
        weights: (codebook,) the mixture weights of our state.
        theirs: (their states, codebook) those of the candidates.
        counts: (codebook,) our state's counts on the validation speakers.
        apart: (their states, their states) which pairs differ enough for both to be chosen.
        max_partners: How many to choose at most.
    """
    used = counts > 0.01
    weights, theirs, counts = weights[used], theirs[:, used], counts[used]
    pairs = np.stack(np.broadcast_arrays(weights, theirs), axis=1)  # (their states, 2, codebook)
    mixes = interpolation_weights(pairs, counts, _RANKING_ROUNDS)
    quality = np.log(np.einsum("sp,spk->sk", mixes, pairs)) @ counts
    chosen: list[int] = []
    for state in np.argsort(-quality).tolist():
        if apart[state, chosen].all():
            chosen.append(state)
        if len(chosen) == max_partners:
            break
    return chosen


def interpolate_states(
    ours: Mixtures, stay: NDArray, theirs: NDArray, their_stay: NDArray, counts: NDArray, max_partners: int
) -> tuple[Mixtures, NDArray]:
    """Interpolate each of our states with its partners. Return the mixtures and self-loop probabilities.

    `ours` and `theirs` come from `merge_codebooks`, and `counts` from the validation speakers.
    """
    weights, stay, logs = _weight_matrix(ours).copy(), stay.copy(), np.log(theirs + 1e-8)
    apart = (theirs * logs).sum(axis=1, keepdims=True) - theirs @ logs.T > _MIN_DIVERGENCE  # equation 10
    for state, state_counts in enumerate(counts.reshape(weights.shape)):
        chosen = choose_partners(weights[state], theirs, state_counts, apart, max_partners)
        candidates = np.vstack([weights[state], theirs[chosen]])
        mix = interpolation_weights(candidates, state_counts)
        weights[state], stay[state] = mix @ candidates, mix @ [stay[state], *their_stay[chosen]]
    return _with_weights(ours.means, ours.variances, weights), stay


def _weight_matrix(mixtures: Mixtures) -> NDArray:
    return mixtures.weights.reshape(mixtures.states, -1)


def _with_weights(means: NDArray, variances: NDArray, weights: NDArray) -> Mixtures:
    first = np.arange(len(weights) + 1) * len(means)
    return Mixtures(means=means, variances=variances, weights=weights.clip(1e-9).ravel(), first=first)
