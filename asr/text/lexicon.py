"""Pronunciations for any word."""

import re
from functools import lru_cache
from pathlib import Path

from asr.errors import InputError
from asr.files import read_text
from asr.text import espeak
from asr.text.ipa import from_ipa
from asr.text.languages import rules_of
from asr.text.phones import ANY_PHONE, UNKNOWN_WORD, Pronunciation, from_arpabet
from asr.text.spelling import bare, plain, without_accents

MAX_LEXICON_BYTES = 32 * 2**20

# "word phones", with CMUdict's "(2)" after the word or Kaldi's probability before the phones.
_ENTRY = re.compile(r"(?P<word>\S+?)(?:\(\d+\))?(?:\s*[,;]\s*|\s+)(?:\d[\d.]*\s+)*(?P<phones>\S.*)")
_UNSAYABLE = ("ə",)  # for a word in another alphabet


class Lexicon:
    """Asks the user's lexicon, the language's dictionary, its word endings and espeak-ng, in that order."""

    def __init__(self, language: str = "en", user: Path | None = None) -> None:
        self.language = language
        self.rules = rules_of(language)
        self.user_words = _read_entries(user, language) if user else {}

    @lru_cache(maxsize=2**16)  # noqa: B019 (bounded, and a process has few lexicons)
    def pronounce(self, word: str) -> tuple[Pronunciation, ...]:
        """One or more pronunciations, likeliest first. That of `UNKNOWN_WORD` is `ANY_PHONE`."""
        if word.lower() == UNKNOWN_WORD:
            return ((ANY_PHONE,),)
        return self._known(word) or self._known(bare(word)) or self._guessed(bare(word))

    def knows(self, word: str) -> bool:
        """Whether the word can be pronounced without espeak-ng."""
        return bool(self._known(word))

    def _known(self, word: str) -> tuple[Pronunciation, ...]:
        word = plain(word).lower()
        return self._listed(word) or self.rules.derive(word, self._listed)

    def _listed(self, word: str) -> tuple[Pronunciation, ...]:
        return self.user_words.get(word) or self.rules.look_up(word)

    def _guessed(self, word: str) -> tuple[Pronunciation, ...]:
        # espeak-ng would obey some punctuation, name the rest, and spell out a word with a strange letter.
        latin = "".join(letter if letter <= "ÿ" else without_accents(letter) for letter in word)
        ipa = espeak.transcribe(re.sub("[^a-z0-9ß-öø-ÿ']", " ", latin), self.rules.voice)
        phones, _ = from_ipa(ipa, self.rules.sounds)
        return (phones or _UNSAYABLE,)


def _read_entries(path: Path, language: str) -> dict[str, tuple[Pronunciation, ...]]:
    entries: dict[str, tuple[Pronunciation, ...]] = {}
    for number, line in enumerate(read_text(path, max_bytes=MAX_LEXICON_BYTES).split("\n"), 1):
        line = line.partition("#")[0].strip()
        if not line or line.startswith(";;;"):
            continue
        entry = _ENTRY.fullmatch(line)
        phones = _parse_phones(entry["phones"], language) if entry else ()
        if not entry or not phones:
            raise InputError(
                f"{path}: line {number}, {line[:60]!r}, is not a word and its phones; "
                "write them in ARPAbet (Zog Z AA1 G) or IPA (Zog zɑɡ)"
            )
        word = bare(entry["word"])
        entries[word] = tuple(dict.fromkeys((*entries.get(word, ()), phones)))
    if not entries:
        raise InputError(f"{path}: the lexicon is empty; put a word and its phones on each line")
    return entries


def _parse_phones(text: str, language: str) -> Pronunciation:
    try:
        return from_arpabet(text.upper())
    except KeyError:
        phones, unknown = from_ipa(text, rules_of(language).sounds)
        return () if unknown else phones
