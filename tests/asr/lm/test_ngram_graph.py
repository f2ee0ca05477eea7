import math
import random
from graphlib import TopologicalSorter

import pytest

from asr.graph.words import EPSILON, Kind, Token
from asr.lm.ngram import END, START, train
from asr.lm.ngram_graph import ngram_graph
from asr.text.lexicon import Lexicon
from asr.text.phones import ANY_PHONE
from tests.asr.lm.paths import best_weight

SENTENCES = [text.split() for text in ("the cat sat down", "the dog ran off", "a cat ran home")]
LEXICON = Lexicon()


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_a_sentence_weighs_what_the_model_gives_it(order):
    model = train(SENTENCES, order)
    graph = ngram_graph(model, LEXICON, scale=2.0, word_penalty=0.5)
    for words in [*SENTENCES, ["the", "cat", "ran", "off"], ["cat", "dog"], []]:
        expected = 2 * model.sentence_log_probability(words) - 0.5 * len(words)
        assert best_weight(graph, words) == pytest.approx(expected, abs=1e-4)
    assert best_weight(graph, ["zebra"]) == -math.inf


def test_a_new_sentence_may_follow_the_end_of_one():
    model = train(SENTENCES)
    expected = sum(map(model.sentence_log_probability, SENTENCES[:2]))
    assert best_weight(ngram_graph(model, LEXICON), SENTENCES[0] + SENTENCES[1]) == pytest.approx(expected)


def test_the_first_word_follows_any_of_the_histories():
    model = train(SENTENCES)
    graph = ngram_graph(model, LEXICON, histories=[(START,), ("well", "dog", "ran")])
    going_on = model.log_probability("off", ["dog", "ran"]) + model.log_probability(END, ["ran", "off"])
    assert best_weight(graph, ["off"]) == pytest.approx(math.log(0.5) + going_on)
    anew = model.sentence_log_probability(SENTENCES[0])
    assert best_weight(graph, SENTENCES[0]) == pytest.approx(math.log(0.5) + anew)


def test_unknown_words_are_any_phones_and_markers_are_not_said():
    graph = ngram_graph(train([["cat", "<noise>"]], vocabulary=["<unk>"]), LEXICON)
    assert set(graph.tokens) == {
        Token("<unk>", ((ANY_PHONE,),), Kind.UNKNOWN),
        Token("cat", (("k", "æ", "t"),)),
    }


def test_every_sentence_is_accepted_and_epsilons_form_no_cycle():
    rng = random.Random(0)
    for _ in range(40):
        sentences = [rng.choices("abc", k=rng.randrange(6)) for _ in range(5)] + [list("abc")]
        model = train(sentences, rng.randint(1, 4), "kneser_ney")
        graph, words = ngram_graph(model, LEXICON), rng.choices("abc", k=6)
        epsilons = TopologicalSorter()
        for arc in (graph.label == EPSILON).nonzero()[0]:
            epsilons.add(graph.target[arc], graph.source[arc])
        epsilons.prepare()  # raises on a cycle
        assert best_weight(graph, words) >= model.sentence_log_probability(words) - 1e-4
