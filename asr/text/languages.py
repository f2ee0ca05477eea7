"""What the text front end needs of a language, and the languages that it has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from asr.errors import InputError
from asr.text.choices import Choices
from asr.text.english import dictionary, morphology, sayings, sounds, vocabulary
from asr.text.phones import Pronunciation

LookUp = Callable[[str], tuple[Pronunciation, ...]]


@dataclass(frozen=True)
class Language:
    """A language's rules. Its common words are in data/<code>/words.tsv."""

    voice: str  # espeak-ng's
    sounds: Mapping[str, Pronunciation]  # our phones for each IPA symbol
    function_words: frozenset[str]
    look_up: LookUp  # a word in the dictionary
    derive: Callable[[str, LookUp], tuple[Pronunciation, ...]]  # a word from one that is listed
    lemmas: Callable[[str], frozenset[str]]  # shared by the inflections of a word
    say: Callable[[str, str, str], Choices]  # a token, given those before and after it
    ends_sentence: Callable[[str, str], bool]  # a token with a full stop, given the one after it


LANGUAGES = {
    "en": Language(
        voice="en-us",
        sounds=sounds.SOUNDS,
        function_words=vocabulary.FUNCTION_WORDS,
        look_up=dictionary.look_up,
        derive=morphology.derive,
        lemmas=morphology.lemmas,
        say=sayings.say,
        ends_sentence=sayings.ends_sentence,
    )
}


def rules_of(language: str) -> Language:
    """The rules for a language code."""
    if language not in LANGUAGES:
        raise InputError(f"there is no language {language!r}; choose from {', '.join(LANGUAGES)}")
    return LANGUAGES[language]
