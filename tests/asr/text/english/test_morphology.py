import pytest

from asr.text.english.dictionary import look_up
from asr.text.english.morphology import derive, lemmas


@pytest.mark.parametrize(
    "word",
    ["cats", "dogs", "wishes", "ponies", "tom's", "hoped", "hopped", "cried", "waited", "making", "running"],
)
def test_a_word_hidden_from_the_dictionary_is_rebuilt_from_its_stem(word):
    derived = derive(word, lambda other: () if other == word else look_up(other))
    assert derived[0] in look_up(word)


@pytest.mark.parametrize(
    ("word", "listed"), [("café", "cafe"), ("encyclopædia", "encyclopaedia"), ("nooooo", "no")]
)
def test_respellings(word, listed):
    assert look_up(listed)[0] in derive(word, look_up)


def test_a_dropped_g_and_a_sounded_e():
    assert derive("jumpin'", look_up) == (("dʒ", "ə", "m", "p", "ɪ", "n"),)
    assert derive("rosé", look_up) == ()


def test_inflections_share_a_lemma():
    assert lemmas("liked") & lemmas("likes") == {"like"}
    assert not lemmas("hoped") & lemmas("hopping")
