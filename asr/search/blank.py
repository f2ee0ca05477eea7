"""The blank penalty, for decoding a CTC model with an n-gram LM.

CTC gives the blank most of a frame whose phone is in doubt. An n-gram can leave a word out, or take a shorter
one, at little cost, so it does. A bonus for each word mends only the first, and favours short words.
"""

import numpy as np

from asr.graph.topology import CtcTopology, Topology
from asr.io.arrays import Array

_PENALTY = 2.0  # for each frame; tuned on speakers that the shipped models have not heard
_NEAR, _SPOKEN = 25, 2  # frames on each side, and in how many of them a phone must win


def with_blank_penalty(log_probs: Array, topology: Topology) -> Array:
    """Lower the blank in (frames, units) log probabilities. An HMM's are returned as they are.

    It is lowered only near speech: elsewhere that would make words of noise.
    """
    if not isinstance(topology, CtcTopology) or not len(log_probs):
        return log_probs
    scores = topology.phone_log_probs(log_probs).copy()
    spoken = np.convolve(scores.argmax(axis=1) != topology.silence, np.ones(2 * _NEAR + 1))[_NEAR:-_NEAR]
    scores[spoken >= _SPOKEN, topology.silence] -= _PENALTY
    return scores
