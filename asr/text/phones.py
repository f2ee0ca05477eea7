"""The phone set, in IPA."""

Pronunciation = tuple[str, ...]

# Stress is dropped, so AH is ə whether stressed or not: learners' vowels do not keep the two apart.
ARPABET = {
    "AA": "ɑ", "AE": "æ", "AH": "ə", "AO": "ɔ", "AW": "aʊ", "AY": "aɪ", "EH": "ɛ", "ER": "ɚ",
    "EY": "eɪ", "IH": "ɪ", "IY": "i", "OW": "oʊ", "OY": "ɔɪ", "UH": "ʊ", "UW": "u",
    "B": "b", "CH": "tʃ", "D": "d", "DH": "ð", "F": "f", "G": "ɡ", "HH": "h", "JH": "dʒ",
    "K": "k", "L": "l", "M": "m", "N": "n", "NG": "ŋ", "P": "p", "R": "ɹ", "S": "s", "SH": "ʃ",
    "T": "t", "TH": "θ", "V": "v", "W": "w", "Y": "j", "Z": "z", "ZH": "ʒ",
}  # fmt: skip
PHONES = tuple(ARPABET.values())
VOWELS = frozenset(ipa for name, ipa in ARPABET.items() if name[0] in "AEIOU")

UNKNOWN_WORD = "<unk>"
ANY_PHONE = "*"  # stands for whichever phone fits best: the way an unknown word is said


def from_arpabet(names: str) -> Pronunciation:
    """The phones of "S P AY1 D ER0". Raises KeyError for a name that ARPAbet lacks."""
    return tuple(ARPABET[name.rstrip("012")] for name in names.split())
