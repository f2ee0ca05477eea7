"""From a word graph to the graph that both searches walk."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from asr.graph.epsilons import without_epsilons
from asr.graph.topology import OUTSIDE, CtcTopology
from asr.graph.words import WordGraph

CONTINUES, NEW_PHONE = -1, -2
_GAP_IN_UNKNOWN_SPEECH = -0.1  # for each frame, so that a real pause parts two unknown words


@dataclass(frozen=True)
class DecodingGraph:
    """Every arc takes one frame, as k2 requires. State 0 is the start, and arcs are sorted by source."""

    words: WordGraph
    topology: CtcTopology
    first_arc: NDArray[np.int32]  # (states + 1,)
    target: NDArray[np.int32]  # (arcs,)
    unit: NDArray[np.int32]  # (arcs,)
    weight: NDArray[np.float32]  # (arcs,)
    mark: NDArray[np.int32]  # (arcs,) the word arc that it enters, or NEW_PHONE, or CONTINUES
    final: NDArray[np.float32]  # (states,)


def compile_graph(words: WordGraph, topology: CtcTopology) -> DecodingGraph:
    """Spell out each token once for each state that it leads to; all arcs into that state share it."""
    words, closure = without_epsilons(words)
    word_states = len(words.final)
    pairs, pair_of_arc = np.unique(
        words.label.astype(np.int64) * word_states + words.target, return_inverse=True
    )
    labels, leads_to = np.divmod(pairs, word_states)
    bodies = [topology.body(words.tokens[label].pronunciations) for label in labels.tolist()]

    sizes = np.array([body.states for body in bodies], np.int64)
    owner = np.repeat(np.arange(len(bodies)), [len(body.arcs) for body in bodies])
    source, target, unit, begins = np.concatenate([np.empty((0, 4), np.int32), *(b.arcs for b in bodies)]).T
    offset = (word_states + np.cumsum(sizes) - sizes)[owner]
    unknown = np.isin(owner, owner[unit == topology.any_phone])
    weight = np.where(unit == topology.any_phone, words.any_phone, unknown * _GAP_IN_UNKNOWN_SPEECH)
    target = np.where(target == OUTSIDE, leads_to[owner], target + offset)

    # An arc that leaves a token may go on along epsilons, so it is copied for each state within reach.
    states = word_states + int(sizes.sum())
    arc, onward = _join(target, closure.source, states)
    kept = np.concatenate([np.arange(len(target)), arc])
    order = np.argsort(kept, kind="stable")
    kept = kept[order]
    target = np.concatenate([target, closure.target[onward]])[order].astype(np.int32)
    weight = np.concatenate([weight, weight[arc] + closure.weight[onward]])[order].astype(np.float32)
    source, unit, begins, owner, offset = source[kept], unit[kept], begins[kept], owner[kept], offset[kept]

    entry, inner = np.flatnonzero(source == OUTSIDE), np.flatnonzero(source != OUTSIDE)
    word_arc, entered = _join(pair_of_arc, owner[entry], len(bodies))
    entered = entry[entered]
    waits = np.arange(word_states)
    sources = np.concatenate([waits, words.source[word_arc], (source + offset)[inner]])
    order = np.argsort(sources, kind="stable")

    def column(waiting: NDArray | int, entering: NDArray, inside: NDArray, dtype: type) -> NDArray:
        parts = [np.broadcast_to(waiting, word_states), entering, inside]
        return np.concatenate(parts, dtype=dtype, casting="unsafe")[order]

    return DecodingGraph(
        words,
        topology,
        first_arc=np.concatenate([[0], np.bincount(sources, minlength=states).cumsum()]).astype(np.int32),
        target=column(waits, target[entered], target[inner], np.int32),
        unit=column(topology.silence, unit[entered], unit[inner], np.int32),
        weight=column(0, weight[entered] + words.weight[word_arc], weight[inner], np.float32),
        mark=column(CONTINUES, word_arc, np.where(begins[inner], NEW_PHONE, CONTINUES), np.int32),
        final=np.concatenate([words.final, np.full(states - word_states, -np.inf, np.float32)]),
    )


def _join(keys: NDArray, sorted_keys: NDArray, limit: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Every pair of places in the two arrays that hold the same key. Keys are below `limit`."""
    counts = np.bincount(sorted_keys, minlength=limit).astype(np.int32)
    starts, repeats = (counts.cumsum(dtype=np.int32) - counts)[keys], counts[keys]
    left = np.repeat(np.arange(len(keys), dtype=np.int32), repeats)
    return left, np.arange(len(left), dtype=np.int32) + (starts + repeats - repeats.cumsum(dtype=np.int32))[
        left
    ]
