"""A trellis: the good paths through a graph, frame by frame. Forward-backward and lattices start from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from asr.graph.decoding import DecodingGraph

Numbers = NDArray[np.integer]


class Occupancy(NamedTuple):
    """How much of which frame belongs to which unit, as three columns."""

    frame: Numbers
    unit: Numbers
    weight: NDArray

    def take(self, rows: NDArray) -> "Occupancy":
        return Occupancy(*(column[rows] for column in self))


@dataclass(frozen=True)
class Trellis:
    """Nodes are numbered in order of time, from 0 at the start. Steps are sorted by their source."""

    graph: DecodingGraph
    frames: int
    source: Numbers  # (steps,)
    target: Numbers
    arc: Numbers  # of the graph
    frame: Numbers
    fit: NDArray[np.float32]  # the frame's score for the arc's unit
    final: NDArray[np.float64]  # (nodes,)

    @classmethod
    def of(
        cls, graph: DecodingGraph, scores: NDArray[np.float32], source: Numbers, target: Numbers, arc: Numbers
    ) -> "Trellis":
        """From its steps and the widened scores. If no path ends in a final state, any may end."""
        nodes, ends = np.unique(np.concatenate([[0], source, target]), return_inverse=True)
        source, target = np.split(ends[1:].astype(np.int32), 2)
        frame = _depths(source, target, len(nodes))[source]
        final, last = np.full(len(nodes), -np.inf), frame == len(scores) - 1
        weights = graph.final[graph.target[arc[last]]]
        final[target[last]] = weights if np.isfinite(weights).any() else 0.0
        return cls(graph, len(scores), source, target, arc, frame, scores[frame, graph.unit[arc]], final)

    @classmethod
    def from_visits(
        cls, graph: DecodingGraph, scores: NDArray[np.float32], visits: NDArray, kept: float
    ) -> "Trellis":
        """From the states that the streaming search remembered."""
        steps = _walk_back(
            visits, scores, graph.first_arc, graph.target, graph.unit, graph.weight, graph.final, kept
        )
        return cls.of(graph, scores, *steps[::-1].T)

    @property
    def weight(self) -> NDArray[np.float32]:
        return self.graph.weight[self.arc] + self.fit

    def occupancy(self, least: float = 0.0) -> tuple[Occupancy, float]:
        """Forward-backward: each unit's posterior in each frame, and the log of the sum over all paths."""
        weight, width = self.weight, self.graph.topology.any_phone + 1
        before, after = sweep(self.source, self.target, weight, self.final, True)
        posterior = np.exp(before[self.source] + weight + after[self.target] - after[0])
        rows = np.flatnonzero(posterior > least)
        cells = self.frame[rows].astype(np.int64) * width + self.graph.unit[self.arc[rows]]
        cells, cell_of_row = np.unique(cells, return_inverse=True)
        return Occupancy(*np.divmod(cells, width), np.bincount(cell_of_row, posterior[rows])), float(after[0])


@njit(cache=True, nogil=True)
def sweep(
    source: NDArray, target: NDArray, weight: NDArray, final: NDArray, summed: bool
) -> tuple[NDArray, NDArray]:
    """Each node's score from node 0, and to the end: of the best path, or summed. Arcs go in order."""
    before, after = np.full(len(final), -np.inf), final.copy()
    before[0] = 0.0
    for n in range(len(source)):
        old, new = before[target[n]], before[source[n]] + weight[n]
        before[target[n]] = np.logaddexp(old, new) if summed else max(old, new)
    for n in range(len(source) - 1, -1, -1):
        old, new = after[source[n]], after[target[n]] + weight[n]
        after[source[n]] = np.logaddexp(old, new) if summed else max(old, new)
    return before, after


@njit(cache=True, nogil=True)
def _depths(source: NDArray, target: NDArray, nodes: int) -> NDArray[np.int32]:
    depth = np.zeros(nodes, np.int32)
    for n in range(len(source)):
        depth[target[n]] = depth[source[n]] + 1
    return depth


@njit(cache=True, nogil=True)
def _walk_back(
    visits: NDArray,
    scores: NDArray,
    first_arc: NDArray,
    target: NDArray,
    unit: NDArray,
    weight: NDArray,
    final: NDArray,
    kept: float,
) -> NDArray[np.int32]:
    """(steps, 3) sources, targets and arcs, the last first. Visit n is node n + 1."""
    steps: list[tuple] = [(0, 0, 0)]  # dropped at the end; numba makes no array of an empty list
    after = np.full(len(visits) + 1, -np.inf)  # the best score from each node to the end
    node_of = np.zeros(len(final), np.int32)  # for each state, its node in the following frame, if it has one
    end = start = len(visits)
    while start and visits[start - 1].frames == len(scores):
        start -= 1
        after[start + 1] = final[visits[start].state]
    if after.max() == -np.inf:
        after[start + 1 :] = 0.0
    floor = -np.inf
    for n in range(start, end):
        floor = max(floor, visits[n].score + after[n + 1] - kept)

    for frame in range(len(scores) - 1, -1, -1):
        hope = -np.inf
        for n in range(start, end):
            if visits[n].score + after[n + 1] >= floor and after[n + 1] > -np.inf:
                node_of[visits[n].state], hope = n + 1, max(hope, after[n + 1])
        hope += scores[frame].max()
        n = start - 1
        while (n >= 0 and visits[n].frames == frame) or (n == -1 and frame == 0):
            state, score = 0, 0.0
            if n >= 0:
                state, score = visits[n].state, visits[n].score
            for arc in range(first_arc[state], first_arc[state + 1]):
                node = node_of[target[arc]]
                if not node or score + weight[arc] + hope < floor:
                    continue
                onward = weight[arc] + scores[frame, unit[arc]] + after[node]
                if score + onward >= floor:
                    steps.append((n + 1, np.intp(node), np.intp(arc)))
                    after[n + 1] = max(after[n + 1], onward)
            n -= 1
        for m in range(start, end):
            node_of[visits[m].state] = 0
        start, end = n + 1, start
    return np.array(steps, np.int32)[1:]
