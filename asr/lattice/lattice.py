"""A word lattice, and what takes one pass over it: pruning, posteriors, confidence and the best path."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asr.search.trellis import sweep

NO_WORD = ""


class Link(NamedTuple):
    """A word with the silence after it, or `NO_WORD`. Scores are natural logarithms, already scaled."""

    source: int
    target: int
    word: str
    start: int  # frames, of the word alone
    end: int
    acoustic: float
    lm: float


@dataclass(frozen=True)
class Lattice:
    """Paths lead from node 0 to the last. Links go from lower nodes to higher ones, sorted by source."""

    links: tuple[Link, ...]
    frames: tuple[int, ...]  # of each node

    @classmethod
    def of(cls, links: Iterable[Link], frames: Sequence[int]) -> "Lattice":
        """From links between any numbers that rise along each path. `frames` is indexed by those."""
        links = sorted(links, key=lambda link: link.source)
        nodes = sorted({end for link in links for end in link[:2]})
        new = {node: number for number, node in enumerate(nodes)}
        renumbered = tuple(Link(new[link.source], new[link.target], *link[2:]) for link in links)
        return cls(renumbered, tuple(frames[node] for node in nodes) or (0,))

    def then(self, later: "Lattice") -> "Lattice":
        """This lattice, and after it that of the frames that follow."""
        nodes, frames = len(self.frames) - 1, self.frames[-1]
        moved = (
            Link(a + nodes, b + nodes, word, start + frames, end + frames, *scores)
            for a, b, word, start, end, *scores in later.links
        )
        return Lattice((*self.links, *moved), (*self.frames, *(frame + frames for frame in later.frames[1:])))

    def leaving(self) -> list[list[Link]]:
        """The links from each node."""
        links: list[list[Link]] = [[] for _ in self.frames]
        for link in self.links:
            links[link.source].append(link)
        return links

    def ahead(self) -> list[float]:
        """The score of the best path from each node to the end."""
        return self._swept(summed=False)[1].tolist()

    def pruned(self, beam: float) -> "Lattice":
        """With only the links of paths that are within `beam` of the best."""
        behind = self._swept(summed=False)[0]
        return Lattice.of(
            (it for it, by in zip(self.links, behind, strict=True) if by >= -beam - 1e-6), self.frames
        )

    def posteriors(self) -> NDArray[np.float64]:
        return np.exp(self._swept(summed=True)[0])

    def best(self) -> list[Link]:
        """The words of the best path."""
        ahead, leaving, node, path = self.ahead(), self.leaving(), 0, []
        while leaving[node]:
            path.append(max(leaving[node], key=lambda it: it.acoustic + it.lm + ahead[it.target]))
            node = path[-1].target
        return [link for link in path if link.word]

    def confidences(self, words: Iterable[tuple[str, int, int]]) -> Iterator[float]:
        """For a word, its start and its end: its highest posterior in any frame (Wessel et al., 2001)."""
        by_word: dict[str, list[tuple[Link, float]]] = {}
        for link, posterior in zip(self.links, self.posteriors().tolist(), strict=True):
            by_word.setdefault(link.word, []).append((link, posterior))
        for word, start, end in words:
            mass = np.zeros(end - start)
            for link, posterior in by_word.get(word, ()):
                mass[max(link.start - start, 0) : max(link.end - start, 0)] += posterior
            yield min(float(mass.max(initial=0)), 1.0)

    def _swept(self, summed: bool) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The score through each link less that of the whole lattice, and each node's score to the end."""
        source, target = np.array([link[:2] for link in self.links], np.int32).reshape(-1, 2).T.copy()
        weight = np.array([link.acoustic + link.lm for link in self.links], float)
        final = np.append(np.full(len(self.frames) - 1, -np.inf), 0.0)
        before, after = sweep(source, target, weight, final, summed)
        return before[source] + weight + after[target] - after[0], after
