"""A Viterbi beam search on the CPU that takes frames as they come."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from asr.graph.decoding import DecodingGraph
from asr.search.heard import HeardWord, Hypothesis, heard_words

BEAM = 28.0
MAX_ACTIVE = 3000

# One step of one path. Paths share their past, so the steps form a tree.
_STEP = np.dtype([("arc", np.int32), ("before", np.int32), ("fit", np.float32)])
_ROOT = -1


class StreamingSearch:
    """The work for a frame is bounded by `max_active`, however long the recording or the graph."""

    def __init__(self, graph: DecodingGraph, beam: float = BEAM, max_active: int = MAX_ACTIVE) -> None:
        self.graph, self.frames = graph, 0
        self._beam, self._max_active = beam, min(max_active, len(graph.final))
        self._states = np.zeros(1, np.int32)  # where each live path is,
        self._scores = np.zeros(1, np.float64)  # its score,
        self._heads = np.full(1, _ROOT, np.int32)  # and its last step
        self._steps, self._used = np.empty(16 * self._max_active, _STEP), 0
        self._slots = np.full(len(graph.final), -1, np.int32)
        self._reached = np.empty(len(graph.final), _STEP), np.empty(len(graph.final), np.float64)

    def advance(self, scores: NDArray[np.float32]) -> None:
        """Take (frames, units) more frame scores."""
        graph = self.graph
        scores = graph.topology.widen(np.nan_to_num(scores, nan=-1e4, neginf=-1e4))
        self.frames += len(scores)
        while len(scores):
            taken, self._used, self._states, self._scores, self._heads = _advance(
                scores, graph.first_arc, graph.target, graph.unit, graph.weight, self._beam, self._max_active,
                self._states, self._scores, self._heads, self._steps, self._used, self._slots, *self._reached,
            )  # fmt: skip
            scores = scores[taken:]
            if len(scores):
                self._used = _drop_dead_steps(self._steps, self._used, self._heads)
                if 2 * self._used > len(self._steps):
                    self._steps = np.resize(self._steps, 2 * len(self._steps))

    def recent(self, frames: int) -> list[HeardWord]:
        """The words that begin in the last `frames` of the best path so far; the last may be unfinished."""
        return self._words(int(self._scores.argmax()), min(frames, self.frames))

    def best(self) -> Hypothesis:
        """The best path that may end here or, failing that, the best of any."""
        ended = self._scores + self.graph.final[self._states]
        complete = bool(np.isfinite(ended).any())
        scores = ended if complete else self._scores
        return Hypothesis(self._words(int(scores.argmax()), self.frames), float(scores.max()), complete)

    def _words(self, path: int, frames: int) -> list[HeardWord]:
        steps = self._steps[_trace_back(self._steps, self._heads[path], frames)]
        return heard_words(self.graph, steps["arc"], steps["fit"], self.frames - frames)


@njit(cache=True, nogil=True)
def _advance(
    frames: NDArray,
    first_arc: NDArray,
    target: NDArray,
    unit: NDArray,
    weight: NDArray,
    beam: float,
    max_active: int,
    states: NDArray,
    scores: NDArray,
    heads: NDArray,
    steps: NDArray,
    used: int,
    slots: NDArray,
    reached: NDArray,
    reached_scores: NDArray,
) -> tuple[int, int, NDArray, NDArray, NDArray]:
    """Pass the paths through frames until `steps` is full. `slots` says where in `reached` a state is."""
    taken = 0
    while taken < len(frames) and used + max_active <= len(steps):
        frame, count, floor = frames[taken], 0, -np.inf
        leader = scores.argmax()  # goes first, to raise the floor early
        for turn in range(len(states)):
            path = (leader + turn) % len(states)
            for arc in range(first_arc[states[path]], first_arc[states[path] + 1]):
                score = scores[path] + weight[arc] + frame[unit[arc]]
                if score < floor:
                    continue
                slot = slots[target[arc]]
                if slot < 0:
                    slot = slots[target[arc]] = count
                    count += 1
                elif score <= reached_scores[slot]:
                    continue
                reached_scores[slot], reached[slot].arc, reached[slot].before = score, arc, heads[path]
                floor = max(floor, score - beam)

        while (reached_scores[:count] >= floor).sum() > max_active:
            floor += beam / 64
        floor = min(floor, reached_scores[:count].max())
        size = min((reached_scores[:count] >= floor).sum(), max_active)
        states, scores, heads = np.empty(size, np.int32), np.empty(size), np.empty(size, np.int32)
        path = 0
        for slot in range(count):
            arc = reached[slot].arc
            slots[target[arc]] = -1
            if reached_scores[slot] >= floor and path < size:
                states[path], scores[path], heads[path] = target[arc], reached_scores[slot], used
                steps[used].arc, steps[used].before, steps[used].fit = (
                    arc,
                    reached[slot].before,
                    frame[unit[arc]],
                )
                path, used = path + 1, used + 1
        taken += 1
    return taken, used, states, scores, heads


@njit(cache=True, nogil=True)
def _drop_dead_steps(steps: NDArray, used: int, heads: NDArray) -> int:
    """Move the steps of live paths to the front, and give their number."""
    moved_to = np.full(used + 1, _ROOT, np.int32)  # the spare last place is where _ROOT indexes
    live = np.zeros(used + 1, np.bool_)
    for head in heads:
        live[head] = True
    for step in range(used - 1, -1, -1):
        live[steps[step].before] |= live[step]
    kept = 0
    for step in range(used):
        if live[step]:
            steps[kept] = steps[step]
            steps[kept].before = moved_to[steps[kept].before]
            moved_to[step] = kept
            kept += 1
    for path in range(len(heads)):
        heads[path] = moved_to[heads[path]]
    return kept


@njit(cache=True, nogil=True)
def _trace_back(steps: NDArray, head: int, frames: int) -> NDArray[np.int32]:
    path = np.empty(frames, np.int32)
    for frame in range(frames - 1, -1, -1):
        path[frame] = head
        head = steps[head].before
    return path
