"""German and Italian. The expected forms are those of any school grammar."""

import pytest

from asr.text.frequency import common_words
from asr.text.languages import rules_of
from asr.text.lexicon import Lexicon
from asr.text.passage import Passage, spoken_sentences


@pytest.mark.parametrize(
    ("language", "text", "said"),
    [
        ("de", "21", "einundzwanzig"),
        ("de", "1999", "neunzehnhundertneunundneunzig"),
        ("de", "1.000", "tausend"),
        ("de", "3,5", "drei komma fünf"),
        ("de", "2,50€", "zwei euro fünfzig"),
        ("de", "8:15", "acht uhr fünfzehn"),
        ("de", "3. Mai", "dritten"),
        ("de", "z.B. hier", "zum beispiel"),
        ("de", "1", "eine"),
        ("it", "21", "ventuno"),
        ("it", "1999", "millenovecentonovantanove"),
        ("it", "3,5", "tre virgola cinque"),
        ("it", "2ª", "seconda"),
        ("it", "8:15", "otto e quindici"),
        ("it", "Sig. Rossi", "signor"),
        ("it", "l’acqua", "l'acqua"),
    ],
)
def test_ways_to_say_a_token(language, text, said):
    assert tuple(said.split()) in Passage.from_text(text, Lexicon(language)).words[0].sayings


@pytest.mark.parametrize(
    ("language", "text", "sentences"),
    [
        ("de", "Dr. Weiß kam am 3. Mai. „Wer ist da?“, fragte sie. Es war z.B. kalt.", 3),
        ("it", "Il sig. Rossi è qui. «Chi è?» chiese lei. Ne ha 3. Poi basta.", 4),
    ],
)
def test_sentences(language, text, sentences):
    assert len(spoken_sentences(text, language)) == sentences


@pytest.mark.parametrize(
    ("language", "word", "phones"),
    [
        ("de", "Bücher", "b y ç ɐ"),
        ("de", "Straße", "ʃ t ʁ ɑ s ə"),
        ("de", "Nacht", "n a x t"),
        ("de", "zwölf", "t s v œ l f"),
        ("it", "ragni", "r a ɲ i"),
        ("it", "famiglia", "f a m i ʎ a"),
        ("it", "ciao", "tʃ a o"),
    ],
)
def test_pronunciations(language, word, phones):
    assert Lexicon(language).pronounce(word)[0] == tuple(phones.split())


@pytest.mark.parametrize("language", ["de", "it"])
def test_the_common_words_use_only_their_languages_phones(language):
    assert set(" ".join(common_words(language).phones).split()) <= set(rules_of(language).phones)


def test_a_foreign_word_keeps_the_phones_that_the_model_has():
    assert (
        Lexicon("en").pronounce("@de(ich)")
        != Lexicon("en", units=["ç"]).pronounce("@de(ich)")
        == (("ɪ", "ç"),)
    )
