"""How a model's units spell out a token, frame by frame."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from asr.errors import InputError
from asr.text.phones import ANY_PHONE, Pronunciation

OUTSIDE = -1  # as a source, the state before the token; as a target, the state after it
_LARGEST_SCORE = 1e4


@dataclass(frozen=True)
class Body:
    """The states inside one token. Each arc takes one frame."""

    states: int
    arcs: NDArray[np.int32]  # (arcs, 4): source, target, unit, whether it begins a phone


@dataclass(frozen=True)
class CtcTopology:
    """Unit 0 is the blank. One unit more than the model has stands for `ANY_PHONE`."""

    units: tuple[str, ...]
    silence = 0

    @property
    def any_phone(self) -> int:
        return len(self.units)

    def widen(self, scores: NDArray[np.float32]) -> NDArray[np.float32]:
        """Add the best phone's score as a column, which makes a whole phone loop a single state.

        What a broken model gives, NaN or infinite, becomes finite.
        """
        scores = np.fmin(np.fmax(scores, -_LARGEST_SCORE), _LARGEST_SCORE, dtype=np.float32)
        return np.concatenate([scores, scores[:, 1:].max(axis=1, keepdims=True)], axis=1)

    def name(self, unit: int) -> str:
        return ANY_PHONE if unit == self.any_phone else self.units[unit]

    def numbers(self, phones: Pronunciation) -> list[int]:
        try:
            return [self.any_phone if phone == ANY_PHONE else self.units.index(phone) for phone in phones]
        except ValueError:
            raise InputError(f"the model lacks a phone of /{' '.join(phones)}/; use `finetune`") from None

    @lru_cache(maxsize=2**16)  # noqa: B019 (bounded, and a process has few topologies)
    def body(self, pronunciations: tuple[Pronunciation, ...]) -> Body:
        """A token is left on its last frame of speech, so the next one needs no blank before it."""
        if not pronunciations:
            return Body(0, np.array([(OUTSIDE, OUTSIDE, self.silence, False)], np.int32))
        arcs: list[tuple[int, int, int, bool]] = []
        states = 0
        for phones in pronunciations:
            before, previous = [OUTSIDE], None
            for place, unit in enumerate(self.numbers(phones), 1):
                inside, gap = states, states + 1
                sources = before[-1:] if unit == previous else before  # equal phones need a blank between
                arcs += [(source, inside, unit, True) for source in sources]
                arcs.append((inside, inside, unit, False))
                if unit == self.any_phone:
                    arcs.append((gap, inside, unit, True))
                if unit == self.any_phone or place < len(phones):
                    arcs += [(inside, gap, self.silence, False), (gap, gap, self.silence, False)]
                    states += 1
                states += 1
                before, previous = [inside, gap], unit
            arcs.append((inside, OUTSIDE, unit, False))
            if unit == self.any_phone:
                arcs.append((gap, OUTSIDE, self.silence, False))
            else:
                arcs += [(source, OUTSIDE, unit, True) for source in sources]
        return Body(states, np.array(arcs, np.int32))
