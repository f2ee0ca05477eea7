"""The reading LM hears the miscues that were planted in frame scores."""

import numpy as np
import pytest

from asr.graph.decoding import compile_graph
from asr.graph.words import Kind
from asr.lm.reading import REACH, LmPenalties, reading_lm
from asr.search.choice import Search
from asr.text.frequency import common_words
from asr.text.passage import Passage
from tests.planted import LEXICON, STORY, TOPOLOGY, spoken

SENTENCE = "Along came a spider who sat down beside her."


def lm_of(text, **heuristics):
    return reading_lm(Passage.from_text(text, LEXICON), LEXICON, LmPenalties(**heuristics))


def hear(text, script, **heuristics):
    """Each token as its index if it is the passage's word, and otherwise as its kind and index."""
    (found,) = Search().decode([compile_graph(lm_of(text, **heuristics).graph, TOPOLOGY)], [spoken(script)])
    assert found.complete
    tokens = [word.token for word in found.words]
    return [it.index if it.kind == Kind.WORD else (it.kind, it.index) for it in tokens]


def long_text(words):
    """Sentences of ten words, none of which comes twice."""
    chosen = [it for it in common_words("en").spellings[300:] if it.isalpha() and len(it) > 3][:words]
    return " ".join(" ".join(chosen[n : n + 10]).capitalize() + "." for n in range(0, words, 10)), chosen


@pytest.mark.parametrize(
    ("script", "heard"),
    [
        pytest.param("along came a spider who sat down beside her", range(9), id="all"),
        pytest.param("along came came a spider", [0, 1, 1, 2, 3], id="repeat"),
        pytest.param("along came a spider came a spider who", [0, 1, 2, 3, 1, 2, 3, 4], id="back"),
        pytest.param("along came a spider who beside her", [0, 1, 2, 3, 4, 7, 8], id="skip"),
        pytest.param("spider who sat", [3, 4, 5], id="late start"),
        pytest.param("along came _ _", [0, 1], id="early stop"),
        pytest.param("_ _", [], id="silence"),
        pytest.param("along came a s+p+aɪ _ spider", [0, 1, 2, (Kind.FALSE_START, 3), 3], id="false start"),
        pytest.param("along came a spiders who", [0, 1, 2, (Kind.SIMILAR, 3), 4], id="similar"),
        pytest.param("along came a spiders spider who", [0, 1, 2, (Kind.SIMILAR, 3), 3, 4], id="corrected"),
        pytest.param("along came a ʒ+ɔɪ+θ+ʊ+v who", [0, 1, 2, (Kind.UNKNOWN, 3), 4], id="unknown"),
        pytest.param("along came ʒ+ɔɪ+θ a spider", [0, 1, (Kind.INSERTION, None), 2, 3], id="insertion"),
    ],
)
def test_a_planted_miscue_is_heard(script, heard):
    assert hear(SENTENCE, script) == list(heard)


def test_one_skipped_word_is_heard_once_unknown_speech_has_a_penalty():
    """Without it, a frame borrowed from a neighbour's phone passes for an unknown word."""
    assert hear(SENTENCE, "along came a spider who down beside her", unknown=2) == [0, 1, 2, 3, 4, 6, 7, 8]


def test_a_word_that_comes_twice_is_heard_in_its_place():
    words = [word.bare for word in Passage.from_text(STORY, LEXICON).words]
    assert hear(STORY, " ".join(words)) == list(range(len(words)))


def test_any_saying_of_a_number_is_one_word():
    assert hear("In 1999 we left.", "in nineteen ninety nine we left") == [0, 1, 2, 3]


@pytest.mark.parametrize("landing", [0, 40, 45, 100, 290])
def test_a_far_jump_is_followed(landing):
    text, words = long_text(300)
    order = [*range(20), None, *range(landing, landing + 6)]
    script = " ".join("_ _ _" if n is None else words[n] for n in order)
    assert hear(text, script) == [n for n in order if n is not None]


def test_a_reading_may_start_far_into_a_long_text():
    text, words = long_text(900)
    assert hear(text, " ".join(["_", *words[850:860]])) == list(range(850, 860))


def test_a_penalty_keeps_a_distractor_out():
    assert hear(SENTENCE, "along came a spiders who", similar=100, insertion=100, unknown=100) == [
        0,
        1,
        2,
        3,
        4,
    ]


def test_the_graph_grows_linearly_with_the_passage():
    short, long = (compile_graph(lm_of(" ".join([STORY] * n)).graph, TOPOLOGY) for n in (1, 10))
    assert 9 < len(long.target) / len(short.target) < 10.5
    assert 9 < len(long.final) / len(short.final) < 10.5


def test_near_words_have_an_arc_of_their_own():
    lm = lm_of(STORY)
    source, target = lm.graph.source[: lm.bigrams], lm.graph.target[: lm.bigrams]
    assert len(set(zip(source, target, strict=True))) == lm.bigrams
    after_word = (lm.kind[source] == Kind.WORD) & (lm.place[source] == 10) & (lm.kind[target] == Kind.WORD)
    assert lm.place[target[after_word]].tolist() == list(range(11 - REACH, 11 + REACH + 1))


def test_the_chances_after_a_word_add_up_to_about_one():
    lm = lm_of(STORY)
    totals = np.bincount(lm.graph.source, np.exp(lm.graph.weight))[: len(lm.kind)]
    inner = (lm.place >= REACH) & (lm.place < lm.place.max() - REACH)
    assert totals[inner] == pytest.approx(1, abs=0.06)
