"""Confidence intervals, from a bootstrap over speakers. One speaker's errors are not independent."""

import random
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

Speaker = TypeVar("Speaker")

_DRAWS = 1000


def resamples(speakers: Sequence[Speaker]) -> Iterator[list[Speaker]]:
    """Yield many draws of as many speakers, with replacement. They are the same in every run."""
    chance = random.Random(0)
    return (chance.choices(speakers, k=len(speakers)) for _ in range(_DRAWS))


def interval(figures: Sequence[float]) -> tuple[float, float]:
    """Return the range of the middle 95% of a figure's values on the resamples."""
    low, high = np.percentile(figures, [2.5, 97.5]).tolist()
    return low, high
