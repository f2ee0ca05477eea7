import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from asr.errors import InputError
from asr.text.choices import MAX_CHOICES
from asr.text.lexicon import Lexicon
from asr.text.passage import MAX_WORDS, Passage, spoken_sentences, spoken_words
from asr.text.phones import ENGLISH

LEXICON = Lexicon()
seeded = settings(derandomize=True, deadline=None, max_examples=150)


def words_of(text):
    return Passage.from_text(text, LEXICON).words


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("“A spider,” — she said . . . in 1999!", "“A|spider,”|she|said|in|1999!"),
        ("away—then--no–yes", "away—|then--|no–|yes"),
        ("—Wait—” he—“Stop”", "—Wait—”|he—|“Stop”"),
        ("well-known wait...what and/or", "well-known|wait...what|and/or"),
        ("a\xa0b\tc\u2028d", "a|b|c|d"),
        ("a spi-\nder, spi\xad\r\n  der SPI- \nDER", "a|spider,|spider|SPIDER"),
        ("could-\nn’t su-\nper-\nman Zor-\nblax", "couldn’t|superman|Zorblax"),
        ("well-\nknown 5-\nyear-old mother-in-\nlaw", "well-known|5-year-old|mother-in-law"),
        ("far -\naway—\nthen--\nso spi-\n\nder", "far|away—|then--|so|spi-|der"),
    ],
)
def test_one_word_for_each_token_as_written(text, written):
    assert [word.text for word in words_of(text)] == written.split("|")


def test_a_joined_word_stays_on_its_first_line():
    passage = Passage.from_text("A spi-\nder ran\n\na-\nway", LEXICON)
    assert passage.text == "A spider\nran\n\naway"
    assert [word.line for word in passage.words] == [0, 0, 1, 3]


def test_bare_forms():
    words = words_of("“Spider,” Tom’s (well‑known) 1999. ﬁsh spi\xadder cafe\u0301 $3.50, boys’ _so_")
    expected = "spider tom's well-known 1999 fish spider café $3.50 boys so"
    assert " ".join(word.bare for word in words) == expected


def test_every_saying_has_a_pronunciation():
    (word,) = words_of("1999")
    for saying in word.sayings:
        assert sum((LEXICON.pronounce(spoken)[0] for spoken in saying), ()) in word.pronunciations


def test_a_users_lexicon_may_name_a_whole_token(tmp_path):
    (tmp_path / "names.txt").write_text("R2-D2 AA R T UW")
    (word,) = Passage.from_text("R2-D2!", Lexicon(user=tmp_path / "names.txt")).words
    assert word.pronunciations == (("ɑ", "ɹ", "t", "u"),)


@pytest.mark.parametrize(
    "marked",
    [
        "It ran. |Did it? |Yes! |“Help!” she said. |“No.” |He left",
        "Mr. Lee and Dr. J. K. Fox paid $3.50 at 7 a.m. on Main St. |Then they left.",
        "So do I. |Tom said no. |See No. 5 etc. and go.",
        "Wait... for me . . . |Now go.",
        "the cat sat. |the dog ran.",
        "The Spider\n|Little Miss Muffet sat on a tuffet beside\nTom and ate her\ncurds.\n\n|the end",
        "THE CAT SAT ON THE MAT\n|THE DOG SAT ON THE LOG\n|and so on",
    ],
)
def test_sentences(marked):
    passage = Passage.from_text(marked.replace("|", ""), LEXICON)
    assert [len(sentence) for sentence in passage.sentences] == [
        len(words_of(part)) for part in marked.split("|")
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no words"),
        (" … — \n", "no words"),
        ("a " * (MAX_WORDS + 1), "20,000 words"),
        ("a " * 10**6, "1,000,000 characters"),
        ("a" * 101, "over 100 characters"),
        ("a—" * 10**5, "over 100 characters"),
        ("Мама мыла раму", "Latin alphabet"),
    ],
    ids=range(7),
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        words_of(text)


def test_the_longest_passage_is_taken_and_lm_text_has_no_limit():
    assert len(words_of("go " * MAX_WORDS)) == MAX_WORDS
    assert spoken_sentences("GO ON\n" * MAX_WORDS) == [["go", "on"]] * MAX_WORDS


def test_transcripts_keep_their_marks():
    assert spoken_words("A SPI- <UNK> SPIDER'S 2 WELL-KNOWN") == [
        "a",
        "spi-",
        "<unk>",
        "spider's",
        "two",
        "well",
        "known",
    ]
    assert spoken_words(" … ") == spoken_sentences("") == []


def test_librispeech_transcripts_are_already_spoken_words(shared):
    for line in (shared / "corpora/librispeech/train/text").read_text().splitlines():
        said = line.split()[1:]
        assert [word.strip("'") for word in spoken_words(" ".join(said))] == [
            word.strip("'").lower() for word in said
        ]


PIECES = [
    *"aAIéß 0159\n.,:/-–—'’“$£%°½²&#…\xad\u0301",
    " ",
    "Dr. ",
    "May ",
    "th",
    "pm",
    "km",
    "ﬁ",
    "VIII",
    "cat",
]
messy = st.lists(st.sampled_from(PIECES), max_size=30).map("".join) | st.text(max_size=30).map(
    "a b c {}".format
)


@seeded
@given(messy)
def test_any_text_gives_a_sound_passage_or_a_refusal(text):
    try:
        passage = Passage.from_text(text, LEXICON)
    except InputError:
        assume(False)
    assert [index for sentence in passage.sentences for index in sentence] == list(range(len(passage.words)))
    assert list(filter(str.isalnum, text)) == [c for word in passage.words for c in word.text if c.isalnum()]
    for index, word in enumerate(passage.words):
        assert passage.text[word.start : word.end] == word.text
        assert index in passage.sentences[word.sentence]
        assert word.text in passage.text.split("\n")[word.line]
        assert word.bare and all(word.sayings) and hash(word)
        assert 0 < len(set(word.pronunciations)) == len(word.pronunciations) <= MAX_CHOICES
        assert all(phones and set(phones) <= set(ENGLISH) for phones in word.pronunciations)
    assert not any(character in "0123456789" for word in spoken_words(text) for character in word)


@seeded
@given(st.text(st.characters(exclude_characters="-‐‑\xad‒–—―⸺"), max_size=30))
def test_without_dashes_the_words_are_the_tokens_with_a_letter_or_digit(text):
    text = "a " * 30 + text
    assert [word.text for word in words_of(text)] == [t for t in text.split() if any(map(str.isalnum, t))]


PLAIN = st.lists(
    st.sampled_from(["fish", "don't", "Tom's", "1999", "$3.50", "flat,", "spider.", "Zorblax"]), min_size=1
)
TYPOGRAPHY = [
    ("'", "’"),
    ("fi", "ﬁ"),
    ("fl", "ﬂ"),
    (" ", "\xa0"),
    (" ", "\r\n"),
    ("spi", "spi\xad"),
    ("id", "i-\nd"),
]


@seeded
@given(PLAIN, st.lists(st.sampled_from(TYPOGRAPHY)), st.sampled_from([str, str.upper, "“{}”".format]))
def test_typography_does_not_change_the_sounds(tokens, changes, style):
    clean = text = " ".join(tokens)
    for old, new in changes:
        text = text.replace(old, new)
    assert [w.pronunciations for w in words_of(style(text))] == [w.pronunciations for w in words_of(clean)]
