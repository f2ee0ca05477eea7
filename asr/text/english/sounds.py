"""The phones that stand for each IPA symbol in English."""

from asr.text.ipa import sounds_of
from asr.text.phones import ENGLISH

_NEAREST = {
    "ə": "ʌ ɐ", "ɪ": "ᵻ ɨ ʏ", "ɑ": "ɒ", "æ": "a", "ɛ": "e", "u": "y ʉ ɯ", "oʊ": "o əʊ",
    "ɚ": "ɜ ɝ ɜɹ ɜr ɚɹ ɝɹ ə˞ ɜ˞ ɹ̩ ø œ", "aɪ": "ai", "aʊ": "au", "eɪ": "ei", "ɔɪ": "oɪ",
    "ɔ ɹ": "oɹ or", "ə n": "n̩", "ə l": "l̩", "ə m": "m̩", "n j": "ɲ", "l j": "ʎ",
    "ɹ": "r ʁ ɹɹ", "ɡ": "g ɣ", "t": "ɾ ʔ", "k": "x c q", "l": "ɫ ɬ", "w": "ʍ", "tʃ": "ʧ", "dʒ": "ʤ",
}  # fmt: skip
SOUNDS = sounds_of(ENGLISH, _NEAREST)
