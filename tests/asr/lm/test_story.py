import random

import pytest

from asr.errors import InputError
from asr.lm import story
from asr.lm.ngram import train
from asr.lm.story import StoryConfig, StoryLM
from asr.text.lexicon import Lexicon
from tests.asr.lm.paths import best_weight

LEXICON = Lexicon()
SHORT = [text.split() for text in ("the dog dug a hole", "where is my bone", "he barked", "it was gone")]
A = {"cross_sentence": False, "carry_history": False, "position_sensitive": False}
B = A | {"cross_sentence": True}
C = B | {"carry_history": True}
D = C | {"position_sensitive": True}


def long_story(sentences=60):
    rng = random.Random(0)
    words = sorted({word for words in SHORT for word in words})
    return [rng.choices(words, k=10) for _ in range(sentences)]


def lm(sentences, **switches):
    return StoryLM(sentences, LEXICON, StoryConfig(**switches))


def test_row_a_is_a_trigram_of_the_sentences():
    assert lm(SHORT, **A).model(None) == train(SHORT)
    assert lm(SHORT, **A, sentence_units=False).model(None) == train([[w for words in SHORT for w in words]])


def test_row_b_expects_reading_across_a_sentence_end():
    a, b = (lm(SHORT, **row).model(None).log_probability("he", ["my", "bone"]) for row in (A, B))
    assert b > a + 2


def test_row_c_expects_an_utterance_to_go_on_from_the_last():
    heard = ["the", "dog", "dug"]
    b, c = (lm(SHORT, **row).graph_after(heard) for row in (B, C))
    assert best_weight(c, ["a", "hole"]) > best_weight(b, ["a", "hole"]) + 2
    assert best_weight(c, SHORT[1]) > best_weight(b, SHORT[1]) - 0.7  # a new sentence keeps half its chance


def test_in_row_c_an_utterance_may_stop_inside_a_sentence_for_nothing():
    model, said = lm(SHORT, **C), ["where", "is", "my"]
    each = [model.model(None).log_probability(word, ["<s>", *said[:n]]) for n, word in enumerate(said)]
    assert best_weight(model.graph_after([]), said) == pytest.approx(sum(each))
    assert best_weight(lm(SHORT, **B).graph_after([]), said) < sum(each) - 2


def test_a_window_adds_150_words_tenfold():
    sentences = long_story()
    expected = train(sentences + 10 * sentences[10:25])
    assert lm(sentences, **A | {"position_sensitive": True}).model(3) == expected


def test_row_d_expects_the_text_near_the_readers_place():
    sentences = long_story()
    words = [word for words in sentences for word in words]
    c, d = lm(sentences, **C), lm(sentences, **D)
    places = range(40, 600, 70)
    assert all(abs(d.window_after(words[:place]) - (place - 8) // story.REGION) <= 1 for place in places)
    before, after = (
        sum(best_weight(row.graph_after(words[:place]), words[place : place + 10]) for place in places)
        for row in (c, d)
    )
    assert after > before + 2 * len(places)


def test_the_shortlist_holds_the_window_that_trying_all_would_choose(monkeypatch):
    sentences, rng = long_story(), random.Random(1)
    heard = [word if rng.random() < 0.85 else "<unk>" for words in sentences for word in words]

    def choices():
        model = lm(sentences)
        return [model.window_after(heard[:place]) for place in range(20, 600, 20)]

    shortlisted = choices()
    monkeypatch.setattr(story, "SHORTLIST", 100)
    assert shortlisted == choices()


def test_with_nothing_recognised_the_whole_story_is_expected():
    model = lm(long_story(), unknown_words=True)
    assert model.window_after([]) is model.window_after(["<unk>", "zebra"]) is None
    assert "<unk>" in {token.word for token in model.graph_after(["zebra"]).tokens}


@pytest.mark.parametrize(("sentences", "cause"), [([[]], "no words"), ([["a"] * 50_001], "over the limit")])
def test_a_story_of_an_impossible_size_is_refused(sentences, cause):
    with pytest.raises(InputError, match=cause):
        lm(sentences)
