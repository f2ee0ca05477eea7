"""Respells phones with English letters, as a dictionary for children does, for those who do not read IPA."""

from collections.abc import Sequence

from asr.text.phones import VOWELS

_LETTERS = {
    "æ": "a", "ɛ": "e", "ɪ": "i", "ɑ": "o", "ə": "u", "ʊ": "uu", "ɔ": "aw", "ɚ": "er", "i": "ee", "u": "oo",
    "eɪ": "ay", "aɪ": "igh", "oʊ": "oh", "aʊ": "ow", "ɔɪ": "oy",
    "ɡ": "g", "ɹ": "r", "j": "y", "ŋ": "ng", "θ": "th", "ð": "th", "ʃ": "sh", "ʒ": "zh",
    "tʃ": "ch", "dʒ": "j",
}  # fmt: skip
_OPEN = {"ɛ": "eh", "ɪ": "ih", "ɑ": "ah", "ə": "uh"}  # with no consonant after it, "he" would be read long
_LONGEST = 24  # phones; more are no word, and would swamp a line


def respelled(phones: Sequence[str], *, english: bool = True) -> str:
    """Return "spiddle" as "spidul". A phone that English lacks keeps its symbol; unless `english`, all do."""
    spelling, more = "", "…" * (len(phones) > _LONGEST)
    if not english:
        return "".join(phones[:_LONGEST]) + more
    for phone, following in zip(phones[:_LONGEST], [*phones[1:], None], strict=False):
        is_open = following is None or following in VOWELS
        spelling += (is_open and _OPEN.get(phone)) or _LETTERS.get(phone, phone)
        spelling += "-" * (phone in VOWELS and following in VOWELS)
    return spelling + more
