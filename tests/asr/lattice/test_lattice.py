"""Each operation against the list of all the paths of small random lattices."""

import re

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from asr.lattice.lattice import Lattice, Link
from asr.lattice.rescore import rescored
from asr.lattice.sentences import determinised, n_best, oracle_errors
from asr.lattice.slf import slf
from asr.lm.ngram import train

EMPTY = Lattice.of([], [])


@pytest.fixture(params=range(8))
def lattice(request):
    random = np.random.default_rng(request.param)
    pairs = [(a, b) for a in range(5) for b in (a + 1, a + 1, a + 2) if b <= 5]
    words = random.choice(["a", "b", "c", ""], len(pairs)).tolist()
    links = [
        Link(a, b, it, 10 * a, 10 * b, *-random.random(2)) for (a, b), it in zip(pairs, words, strict=True)
    ]
    return Lattice.of(links, range(0, 60, 10))


def paths(lattice, node=0):
    leaving = lattice.outgoing()[node]
    return [[link, *rest] for link in leaving for rest in paths(lattice, link.target)] or [[]]


def score(path):
    return sum(link.acoustic + link.lm for link in path)


def said(path):
    return tuple(link.word for link in path if link.word)


def sentences(lattice, score=score):
    return {said(path): score(path) for path in sorted(paths(lattice), key=score)}


def test_posteriors_and_confidence(lattice):
    every = paths(lattice)
    chances = np.exp([score(path) for path in every])
    chances /= chances.sum()
    assert lattice.posteriors() == pytest.approx(
        [chances @ [it in path for path in every] for it in lattice.links]
    )
    holds = [any(it.word == "a" and it.start <= 20 < it.end for it in path) for path in every]
    assert list(lattice.confidences([("a", 20, 30)])) == pytest.approx([chances @ holds])


def test_the_best_and_the_n_best(lattice):
    ranked = sorted(sentences(lattice).items(), key=lambda it: -it[1])[:7]
    assert said(lattice.best()) == ranked[0][0]
    assert {tuple(words): it for words, it in n_best(lattice, 7)} == pytest.approx(dict(ranked), abs=1e-4)


def test_pruning_keeps_just_the_links_of_good_paths(lattice):
    floor = max(map(score, paths(lattice))) - 0.8
    wanted = {link[2:] for path in paths(lattice) if score(path) >= floor for link in path}
    assert {link[2:] for link in lattice.pruned(0.8).links} == wanted


def test_determinising_leaves_one_path_for_each_sentence(lattice):
    found = determinised(lattice)
    assert len(paths(found)) == len(sentences(lattice))
    assert sentences(found) == pytest.approx(sentences(lattice), abs=1e-3)


@pytest.mark.parametrize("reference", ["", "abc", "ccdab", "aaaaaaa"])
def test_the_oracle_has_the_fewest_errors_of_any_path(lattice, reference):
    assert oracle_errors(lattice, list(reference)) == min(
        Levenshtein.distance("".join(it), reference) for it in sentences(lattice)
    )


def test_rescoring_gives_each_sentence_the_new_models_score(lattice):
    model = train([[*a, *b, *c] * 3 for a in "abc" for b in "abc" for c in ("a", "bb", "c")])

    def wanted(path):
        return sum(link.acoustic for link in path) + 2 * model.sentence_log_probability(said(path))

    assert sentences(rescored(lattice, model, 2)) == pytest.approx(sentences(lattice, wanted))


def test_the_text_format_holds_every_link(lattice):
    rows = re.findall(r"J=\d+ S=(\d+) E=(\d+) W=(\S+) a=(\S+) l=(\S+)", text := slf(lattice, 0.01))
    links = [Link(int(a), int(b), w.replace("!NULL", ""), 0, 0, float(x), float(y)) for a, b, w, x, y in rows]
    assert sentences(Lattice.of(links, lattice.frames)) == pytest.approx(sentences(lattice), abs=0.01)
    assert f"N=6 L={len(links)}" in text and "I=5 t=0.50" in text


def test_an_empty_lattice_says_nothing():
    assert EMPTY.best() == determinised(EMPTY).best() == rescored(EMPTY, train([["a"]])).best() == []
    assert [words for words, _ in n_best(EMPTY, 3)] == [[]]
    assert oracle_errors(EMPTY.pruned(1), ["a", "b"]) == 2
    assert "L=0" in slf(EMPTY, 0.01)
