import kaldialign
import pytest

from asr.lm.distractors import false_starts, similar_words
from asr.text.frequency import common_words
from asr.text.lexicon import Lexicon
from asr.text.passage import Passage

LEXICON = Lexicon()
SAMPLE = " ".join(common_words("en").spellings[::40]) + " 1999 7 Mr. Zorblax’s well-known shh Zoë a I $3.50"
WORDS = Passage.from_text(SAMPLE, LEXICON).words


def word(text):
    return Passage.from_text(text, LEXICON).words[0]


def similar(text, limit=4):
    return [distractor.spelling for distractor in similar_words(word(text), LEXICON, limit)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bugs", "bug"),
        ("Bug,", "bugs"),
        ("liked", "likes"),
        ("running", "run"),
        ("then", "them"),
        ("the", "a"),
    ],
)
def test_likely_miscues_rank_high(text, expected):
    assert expected in similar(text)


def test_a_homophone_is_no_miscue():
    assert not {"red", "reed", "read"} & set(similar("read", 999))
    assert "read" not in similar("reed", 999)  # only its second pronunciation is the same


def test_a_lower_limit_keeps_the_best():
    assert similar("cat", 2) == similar("cat", 9)[:2]
    assert similar("cat", 0) == []


def test_similar_words_are_real_near_and_distinct():
    for target in WORDS:
        found = similar_words(target, LEXICON, 6)
        assert len({distractor.phones for distractor in found}) == len(found) <= 6
        for distractor in found:
            assert distractor.phones in LEXICON.pronounce(distractor.spelling)
            distances = [
                kaldialign.edit_distance(distractor.phones, p)["total"] for p in target.pronunciations
            ]
            assert distractor.distance == min(distances)
            assert distractor.distance in (1, 2)


def test_the_papers_false_start():
    first = false_starts(word("“Spider,"))[0]
    assert (first.spelling, first.phones) == ("spi-", ("s", "p", "aɪ"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [("elephant", "ele-"), ("banana", "ba- bana-"), ("birds", "bir- bird-"), ("tree", "tr-"), ("the", "")],
)
def test_false_starts_are_spelled_like_the_word(text, expected):
    assert [start.spelling for start in false_starts(word(text))] == expected.split()


def test_false_starts_are_proper_prefixes():
    for target in WORDS:
        assert len(false_starts(target)) <= 2
        for start in false_starts(target):
            assert start.phones == target.pronunciations[0][: len(start.phones)]
            assert start.phones not in target.pronunciations
            assert start.spelling.endswith("-")
            assert target.bare[:-1].startswith(start.spelling[:-1])
