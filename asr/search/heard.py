"""Heard words: what both searches make of a best path."""

from dataclasses import dataclass, replace
from math import exp
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asr.graph.decoding import CONTINUES, DecodingGraph
from asr.graph.words import Token


class HeardPhone(NamedTuple):
    phone: str
    start: int  # frames
    end: int


@dataclass(frozen=True, slots=True)
class HeardWord:
    token: Token
    arc: int  # of the word graph
    phones: tuple[HeardPhone, ...]
    confidence: float  # the geometric mean of its units' posteriors

    @property
    def start(self) -> int:
        return self.phones[0].start

    @property
    def end(self) -> int:
        return self.phones[-1].end

    def later(self, frames: int) -> "HeardWord":
        return replace(
            self, phones=tuple(HeardPhone(p, start + frames, end + frames) for p, start, end in self.phones)
        )


@dataclass(frozen=True)
class Hypothesis:
    words: list[HeardWord]
    score: float  # of the whole path: frame scores and weights
    complete: bool = True  # whether the path ends in a final state


def heard_words(
    graph: DecodingGraph, path: NDArray[np.int32], fit: NDArray[np.float32], first_frame: int = 0
) -> list[HeardWord]:
    """The tokens that begin on a path of one arc a frame. `fit` is each frame's score for its unit."""
    topology, words = graph.topology, graph.words
    spoken = np.flatnonzero(graph.unit[path] != topology.silence)  # silence also drops every pause token
    marks, units = graph.mark[path[spoken]], graph.unit[path[spoken]]
    firsts = np.flatnonzero(marks != CONTINUES)  # (phones,) into `spoken`
    if not len(firsts):
        return []
    lasts = np.append(firsts[1:], len(spoken)) - 1
    starts, ends = (spoken[firsts] + first_frame).tolist(), (spoken[lasts] + first_frame + 1).tolist()
    phones = list(map(HeardPhone, map(topology.name, units[firsts].tolist()), starts, ends))
    peaks = np.maximum.reduceat(fit[spoken], firsts).tolist()
    entries = np.flatnonzero(marks[firsts] >= 0).tolist()  # (words,) into `phones`
    heard = []
    for first, beyond in zip(entries, [*entries[1:], len(phones)], strict=False):
        arc = int(marks[firsts[first]])
        confidence = exp(sum(peaks[first:beyond]) / (beyond - first))
        heard.append(HeardWord(words.tokens[words.label[arc]], arc, tuple(phones[first:beyond]), confidence))
    return heard
