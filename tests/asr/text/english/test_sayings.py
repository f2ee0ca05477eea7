import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asr.text.lexicon import Lexicon
from asr.text.passage import Passage, spoken_words

LEXICON = Lexicon()


def ways(text, index=0):
    return [" ".join(saying) for saying in Passage.from_text(text, LEXICON).words[index].sayings]


@pytest.mark.parametrize(
    ("token", "expected"),
    [
        (
            "1999",
            "nineteen ninety nine|one thousand nine hundred and ninety nine|nineteen hundred ninety nine",
        ),
        ("1905", "nineteen oh five"),
        ("2005", "two thousand five|two thousand and five|twenty oh five"),
        ("2024.", "twenty twenty four|two thousand twenty four"),
        ("1,500", "one thousand five hundred|fifteen hundred"),
        ("101", "one hundred one|a hundred and one|one oh one"),
        ("007", "zero zero seven|oh oh seven"),
        ("0.25", "zero point two five|point two five"),
        ("-5", "minus five|negative five"),
        ("$3.50", "three dollars and fifty cents|three fifty|three dollars fifty"),
        ("$1", "one dollar|a dollar"),
        ("£0.01", "one penny"),
        ("50¢", "fifty cents"),
        ("5%", "five percent"),
        ("7:00", "seven o'clock|seven"),
        ("7:05", "seven oh five|five past seven"),
        ("12:45", "twelve forty five|quarter to one"),
        ("14:30", "fourteen thirty|two thirty|half past two"),
        ("7pm", "seven p m"),
        ("21st", "twenty first"),
        ("100th", "one hundredth|hundredth"),
        ("1990s", "nineteen nineties"),
        ("’80s", "eighties"),
        ("3/4", "three quarters|three fourths"),
        ("1½", "one and one half|one and a half"),
        ("3-4", "three to four|three four"),
        ("5-year-old", "five year old"),
        ("30°C", "thirty degrees celsius|thirty degrees"),
        ("555-1204", "five five five one two zero four|five five five one two oh four"),
        ("R2D2", "r two d two"),
        ("U.S.", "u s"),
        ("XKCD", "xkcd|x k c d"),
        ("ZORP", "zorp|z o r p"),
        ("to-day", "to day|today"),
        ("’cause", "'cause|cause"),
        ("goin’", "goin'"),
        ("‘Hi’", "hi"),
        ("wait…what", "wait what"),
    ],
)
def test_a_token_alone(token, expected):
    likeliest, *others = expected.split("|")
    assert ways(token)[0] == likeliest
    assert set(others) <= set(ways(token))


@pytest.mark.parametrize(
    ("text", "spoken"),
    [
        ("Mr. and Mrs. Lee met Dr. Fox on Elm Dr.", "mister and missus lee met doctor fox on elm drive"),
        (
            "St. John lives on Main St. He is 6 ft. tall",
            "saint john lives on main street he is six feet tall",
        ),
        ("No. 5 said no. Gen. Lee sat.", "number five said no general lee sat"),
        ("Jan. 5 or 4 July", "january fifth or fourth of july"),
        ("In May, 5 may go", "in may five may go"),
        ("$5 million", "five million dollars"),
        ("1 lb at 30 °F", "one pound at thirty degrees fahrenheit"),
        ("3–4 cats & 2 1/2 dogs", "three to four cats and two and one half dogs"),
        ("Henry VIII read Chapter I. Then I did.", "henry the eighth read chapter one then i did"),
        ("THE BOOK I READ TO US IS IN IT AM I NO MAY", "the book i read to us is in it am i no may"),
    ],
)
def test_a_token_among_its_neighbours(text, spoken):
    assert " ".join(spoken_words(text)) == spoken


def test_a_known_word_in_capitals_is_never_spelled_out():
    assert ways("STOP") == ["stop"]


SMALL = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen"  # noqa: E501
TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
VALUES = {word: n for n, word in enumerate(SMALL.split())} | {"a": 1, "oh": 0, "and": 0}
VALUES |= {word: 10 * n for n, word in enumerate(TENS.split(), 2)}
SCALES = {"thousand": 10**3, "million": 10**6, "billion": 10**9, "trillion": 10**12}


def value_of(saying):
    total = group = 0
    for word in saying.split():
        if word in SCALES:
            total, group = total + group * SCALES[word], 0
        else:
            group = group * 100 if word == "hundred" else group + VALUES[word]
    return total + group


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.integers(1000, 9999) | st.integers(1000, 10**15 - 1))
def test_every_way_to_say_an_amount_adds_up_to_it(amount):
    assert {value_of(saying) for saying in ways(f"{amount:,}")} == {amount}
