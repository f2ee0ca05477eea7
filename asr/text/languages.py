"""What the text front end needs of a language, and the languages that it has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from asr.errors import InputError
from asr.text import german, italian
from asr.text.choices import Choices
from asr.text.english import dictionary, morphology, sayings, sounds, vocabulary
from asr.text.phones import ENGLISH, GERMAN, ITALIAN, Pronunciation
from asr.text.regular import RegularLanguage

LookUp = Callable[[str], tuple[Pronunciation, ...]]


@dataclass(frozen=True)
class Language:
    """A language's rules. Its common words are in data/<code>/words.tsv."""

    voice: str  # espeak-ng's
    phones: tuple[str, ...]
    sounds: Mapping[str, Pronunciation]  # our phones for each IPA symbol
    function_words: frozenset[str]
    look_up: LookUp  # a word in the dictionary
    derive: Callable[[str, LookUp], tuple[Pronunciation, ...]]  # a word from one that is listed
    lemmas: Callable[[str], frozenset[str]]  # shared by the inflections of a word
    say: Callable[[str, str, str], Choices]  # a token, given those before and after it
    ends_sentence: Callable[[str, str], bool]  # a token with a full stop, given the one after it


def _regular(rules: RegularLanguage, phones: tuple[str, ...]) -> Language:
    return Language(
        voice=rules.code,
        phones=phones,
        sounds=rules.sounds,
        function_words=rules.function_words,
        look_up=rules.look_up,
        derive=lambda word, look_up: (),  # the spelling says it all, so G2P does as well
        lemmas=rules.lemmas,
        say=rules.say,
        ends_sentence=rules.ends_sentence,
    )


_NAMES = {"english": "en", "eng": "en", "german": "de", "deu": "de", "italian": "it", "ita": "it"}

LANGUAGES = {
    "en": Language(
        voice="en-us",
        phones=ENGLISH,
        sounds=sounds.SOUNDS,
        function_words=vocabulary.FUNCTION_WORDS,
        look_up=dictionary.look_up,
        derive=morphology.derive,
        lemmas=morphology.lemmas,
        say=sayings.say,
        ends_sentence=sayings.ends_sentence,
    ),
    "de": _regular(german.RULES, GERMAN),
    "it": _regular(italian.RULES, ITALIAN),
}


def code_of(language: str) -> str:
    """The code for "en-GB", "en_US" or "English"."""
    name = language.strip().lower()
    return _NAMES.get(name, name.replace("_", "-").partition("-")[0])


def rules_of(language: str) -> Language:
    """The rules for a language code."""
    if language not in LANGUAGES:
        raise InputError(f"there is no language {language!r}; choose from {', '.join(LANGUAGES)}")
    return LANGUAGES[language]
