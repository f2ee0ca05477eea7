"""The units that a transcript asks for."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

from lhotse import SupervisionSegment

from asr.text.lexicon import Lexicon
from asr.text.passage import spoken_words
from asr.text.phones import ANY_PHONE, UNKNOWN_WORD

_PHONES_OF_AN_UNKNOWN_WORD = 3


@dataclass(frozen=True)
class Targets:
    units: tuple[str, ...]
    lexicon: Lexicon
    mispronounced: Literal["wildcard", "prompt", "skip"] = "wildcard"

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {unit: number for number, unit in enumerate((*self.units, ANY_PHONE))}

    def of(self, supervision: SupervisionSegment) -> list[int] | None:
        """Each word's likeliest pronunciation, or None for a cut that is to be left out."""
        words = spoken_words(supervision.text or "")
        prompt = spoken_words((supervision.custom or {}).get("prompt", ""))
        phones: list[str] = []
        for word, shown in zip(words, prompt if len(prompt) == len(words) else words, strict=True):
            if word != UNKNOWN_WORD:
                phones += self.lexicon.pronounce(word)[0]
            elif self.mispronounced == "skip":
                return None
            elif shown == UNKNOWN_WORD:
                phones += [ANY_PHONE] * _PHONES_OF_AN_UNKNOWN_WORD
            else:
                meant = self.lexicon.pronounce(shown)[0]
                phones += meant if self.mispronounced == "prompt" else [ANY_PHONE] * len(meant)
        return [self._numbers[phone] for phone in phones]


def frames_needed(targets: list[int]) -> int:
    """CTC takes a frame for each unit, and a blank between two that are the same."""
    return max(1, len(targets) + sum(a == b for a, b in pairwise(targets)))
