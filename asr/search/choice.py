"""One way to decode, whichever search does it."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from types import ModuleType
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from asr.errors import InputError
from asr.graph.decoding import DecodingGraph
from asr.search.heard import Hypothesis
from asr.search.streaming import BEAM, MAX_ACTIVE, StreamingSearch
from asr.search.trellis import Trellis

SearchName = Literal["auto", "k2", "streaming"]

_RETRY = 8  # how much wider the second search is, where the first reached no final state


@dataclass(frozen=True)
class Search:
    use_k2: bool = False
    device: str = "cpu"
    beam: float = BEAM
    max_active: int = MAX_ACTIVE

    @classmethod
    def choose(cls, name: SearchName, device: str, *, training: bool = False) -> "Search":
        """`auto` is k2, where it is installed, for training jobs and on a GPU."""
        if name not in ("auto", "k2", "streaming"):
            raise InputError(f"there is no search {name!r}; choose auto, k2 or streaming")
        installed = find_spec("k2") is not None
        if name == "k2" and not installed:
            raise InputError("k2 is not installed; `readtrack doctor` prints the line that installs it")
        return cls(name == "k2" or (name == "auto" and installed and (training or device != "cpu")), device)

    def decode(
        self, graphs: Sequence[DecodingGraph], scores: Sequence[NDArray[np.float32]]
    ) -> list[Hypothesis]:
        """The best path of each recording's (frames, units) scores through its graph."""
        found = self._decode(graphs, scores, 1)
        for n, hypothesis in enumerate(found):
            if not hypothesis.complete:
                (found[n],) = self._decode([graphs[n]], [scores[n]], _RETRY)
        return found

    def trellis(self, graph: DecodingGraph, scores: NDArray[np.float32], kept: float) -> Trellis:
        """Every path that is within `kept` of the best. It has no arcs if the search lost them all."""
        if self.use_k2 and len(scores):
            return _k2_search().trellis(graph, scores, self.beam, kept, self.max_active, self.device)
        search = StreamingSearch(graph, self.beam, self.max_active, remember=True)
        search.advance(scores)
        return Trellis.from_visits(graph, graph.topology.widen(scores), search.visits, kept)

    def _decode(
        self, graphs: Sequence[DecodingGraph], scores: Sequence[NDArray[np.float32]], width: int
    ) -> list[Hypothesis]:
        beam, max_active = self.beam * width, self.max_active * width
        if self.use_k2 and graphs and all(map(len, scores)):
            return _k2_search().decode_batch(graphs, scores, beam, max_active, self.device)
        found = []
        for graph, frame_scores in zip(graphs, scores, strict=True):
            search = StreamingSearch(graph, beam, max_active)
            search.advance(frame_scores)
            found.append(search.best())
        return found


def _k2_search() -> ModuleType:
    try:
        from asr.search import k2_search
    except (ImportError, OSError) as error:
        raise InputError("k2 does not load beside this torch; `readtrack doctor` prints the fix") from error
    return k2_search
