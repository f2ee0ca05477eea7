"""The one phone set of all languages, in IPA. Languages share a phone wherever they share its symbol."""

Pronunciation = tuple[str, ...]

# Stress is dropped, so AH is ə whether stressed or not: learners' vowels do not keep the two apart.
ARPABET = {
    "AA": "ɑ", "AE": "æ", "AH": "ə", "AO": "ɔ", "AW": "aʊ", "AY": "aɪ", "EH": "ɛ", "ER": "ɚ",
    "EY": "eɪ", "IH": "ɪ", "IY": "i", "OW": "oʊ", "OY": "ɔɪ", "UH": "ʊ", "UW": "u",
    "B": "b", "CH": "tʃ", "D": "d", "DH": "ð", "F": "f", "G": "ɡ", "HH": "h", "JH": "dʒ",
    "K": "k", "L": "l", "M": "m", "N": "n", "NG": "ŋ", "P": "p", "R": "ɹ", "S": "s", "SH": "ʃ",
    "T": "t", "TH": "θ", "V": "v", "W": "w", "Y": "j", "Z": "z", "ZH": "ʒ",
}  # fmt: skip
ENGLISH = tuple(ARPABET.values())
# Length is dropped too. German's long a is ɑ, and a doubled Italian consonant is a single one.
GERMAN = tuple(
    "a ɑ ɛ e ɪ i ɔ o ʊ u ʏ y œ ø ə ɐ aɪ aʊ ɔɪ b tʃ d f ɡ h dʒ k l m n ŋ p ʁ s ʃ t v j z ʒ ç x".split()  # noqa: SIM905
)
ITALIAN = tuple("a ɛ e i ɔ o u b tʃ d f ɡ dʒ k l ʎ m n ɲ p r s ʃ t v w j z".split())  # noqa: SIM905

PHONES = tuple(dict.fromkeys(ENGLISH + GERMAN + ITALIAN))
VOWELS = frozenset(phone for phone in PHONES if phone[0] in "aɑæɐeɛəɚiɪoɔøœuʊyʏ")

# A model has one of these only if its transcripts marked such sounds.
BACKGROUND, HESITATION, NOISE = "<background>", "<hesitation>", "<noise>"

UNKNOWN_WORD = "<unk>"
ANY_PHONE = "*"  # stands for whichever phone fits best: the way an unknown word is said


def from_arpabet(names: str) -> Pronunciation:
    """The phones of "S P AY1 D ER0". Raises KeyError for a name that ARPAbet lacks."""
    return tuple(ARPABET[name.rstrip("012")] for name in names.split())
