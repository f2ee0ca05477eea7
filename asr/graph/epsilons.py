"""Epsilon removal that keeps a back-off graph small: it copies the ends of tokens, not their fan-out."""

from dataclasses import replace
from functools import cache

import numpy as np

from asr.graph.words import EPSILON, WordGraph


def without_epsilons(words: WordGraph) -> tuple[WordGraph, WordGraph]:
    """The arcs that take a token, and one arc for the best run of epsilons between any two states."""
    free = words.label == EPSILON
    if not free.any():
        return words, WordGraph.from_arcs([], [], [])
    steps: dict[int, list[tuple[int, float]]] = {}
    for source, target, weight in zip(
        *(a[free].tolist() for a in (words.source, words.target, words.weight)), strict=True
    ):
        steps.setdefault(source, []).append((target, weight))

    @cache
    def reach(state: int) -> dict[int, float]:
        found: dict[int, float] = {}
        for target, weight in steps.get(state, ()):
            for farther, more in [(target, 0.0), *reach(target).items()]:
                found[farther] = max(found.get(farther, -np.inf), weight + more)
        return found

    runs = [
        (state, target, EPSILON, weight) for state in sorted(steps) for target, weight in reach(state).items()
    ]

    # No token leads to the start, so it takes over the arcs of the states within its reach.
    from_start = np.full(len(words.final), -np.inf, np.float32)
    from_start[list(reach(0))] = list(reach(0).values())
    own, taken = np.flatnonzero(~free), np.flatnonzero(~free & np.isfinite(from_start[words.source]))
    both = np.concatenate([own, taken])
    final = words.final.copy()
    final[0] = max(final[0], (from_start + final).max())
    solid = replace(
        words,
        source=np.concatenate([words.source[own], np.zeros(len(taken), np.int32)]),
        target=words.target[both],
        label=words.label[both],
        weight=np.concatenate([words.weight[own], words.weight[taken] + from_start[words.source[taken]]]),
        final=final,
    )
    return solid, WordGraph.from_arcs([], runs, [])
