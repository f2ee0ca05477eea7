"""Operations on a lattice's sentences: determinisation, n-best lists and oracle errors."""

import heapq
from collections.abc import Sequence
from itertools import count

import numpy as np

from asr.lattice.lattice import NO_WORD, Lattice, Link

_MAX_NODES = 50_000
_END = "</s>"

# For each node that a sentence's start may have led to: the acoustic and LM scores beyond those of the best.
_Subset = tuple[tuple[int, float, float], ...]


def determinised(lattice: Lattice, beam: float = np.inf) -> Lattice:
    """Keep one path for each sentence, with the scores of its best (Mohri, 1997). Times become approximate.

    Sentences that are not within `beam` of the best may be lost, as may the worst of very many.
    """
    outgoing, beta, last = lattice.outgoing(), lattice.backward_scores(), len(lattice.frames) - 1
    start: _Subset = ((0, 0.0, 0.0),)
    waiting, done, arcs = [(-beta[0], 0.0, start)], set[_Subset](), []
    while waiting and len(done) < _MAX_NODES:
        _, behind, subset = heapq.heappop(waiting)
        if subset in done:
            continue
        done.add(subset)
        for word, reached in _successors(subset, outgoing, last).items():
            lead = max(reached.values(), key=lambda link: link.acoustic + link.lm + beta[link.target])
            score = lead.acoustic + lead.lm - behind
            if score + beta[lead.target] >= beta[0] - beam - 1e-3:
                rest = (
                    (n, round(link.acoustic - lead.acoustic, 4), round(link.lm - lead.lm, 4))
                    for n, link in reached.items()
                )
                following = ((last + 1, 0.0, 0.0),) if word == _END else tuple(sorted(rest))
                arcs.append((subset, following, lead))
                if word != _END:  # the best first and, of those, the farthest on: so the best path is whole
                    heapq.heappush(waiting, (round(-score - beta[lead.target], 3), -score, following))
    subsets = sorted({start, *(following for _, following, _ in arcs)})  # whose first nodes rise along a path
    number = {subset: n for n, subset in enumerate(subsets)}
    links = (link._replace(source=number[source], target=number[target]) for source, target, link in arcs)
    return Lattice.of(links, [lattice.frames[min(subset[0][0], last)] for subset in subsets]).pruned(
        min(beam, 1e9) + 1e-3
    )


def _successors(subset: _Subset, outgoing: list[list[Link]], last: int) -> dict[str, dict[int, Link]]:
    """Return the best link to each node that is reached, for each word that may come next."""
    found: dict[str, dict[int, Link]] = {}
    open_nodes = list(subset)
    while open_nodes:
        node, acoustic, lm = open_nodes.pop()
        ending = [Link(last, last, NO_WORD, 0, 0, 0.0, 0.0)] if node == last else []
        for link in outgoing[node] + ending:
            way = link._replace(acoustic=acoustic + link.acoustic, lm=lm + link.lm)
            if not link.word and node != last:
                open_nodes.append((way.target, way.acoustic, way.lm))
                continue
            ways = found.setdefault(link.word or _END, {})
            ways[way.target] = max(
                ways.get(way.target, way), way, key=lambda candidate: candidate.acoustic + candidate.lm
            )
    return found


def n_best(lattice: Lattice, n: int) -> list[tuple[list[str], float]]:
    """Return the `n` best sentences with their scores, by A* over prefixes with an exact heuristic."""
    outgoing, beta, last = lattice.outgoing(), lattice.backward_scores(), len(lattice.frames) - 1
    order, found = count(0, -1), list[tuple[list[str], float]]()
    waiting: list[tuple[float, int, tuple[str, ...], _Subset]] = [(-beta[0], 0, (), ((0, 0.0, 0.0),))]
    while waiting and len(found) < n:
        cost, _, words, subset = heapq.heappop(waiting)
        if words[-1:] == (_END,):
            found.append((list(words[:-1]), -cost))
            continue
        for word, reached in _successors(subset, outgoing, last).items():
            following = tuple((node, link.acoustic, link.lm) for node, link in reached.items())
            best = max(acoustic + lm + beta[node] for node, acoustic, lm in following)
            heapq.heappush(waiting, (round(-best, 6), next(order), (*words, word), following))
    return found


def oracle_errors(lattice: Lattice, reference: Sequence[str]) -> int:
    """Return the fewest edits between the reference and any path."""
    wanted, places = np.array(reference, object), np.arange(len(reference) + 1)
    errors = np.full((len(lattice.frames), len(places)), np.inf)  # (nodes, reference words used)
    errors[0] = places
    for node, links in enumerate(lattice.outgoing()):
        here = errors[node] = np.minimum.accumulate(errors[node] - places) + places  # deletions
        for link in links:
            there = here + bool(link.word)
            if link.word:
                there[1:] = np.minimum(there[1:], here[:-1] + (wanted != link.word))
            errors[link.target] = np.minimum(errors[link.target], there)
    return int(errors[-1, -1])
