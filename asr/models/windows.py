"""Running an encoder that attends to all of its input on recordings of any length."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from asr.audio.load import SAMPLE_RATE

HOP = 320  # samples for each frame of states
# Windows stay as short as the utterances that the TDNN above was trained on.
_WHOLE = 16 * SAMPLE_RATE
_STEP = 7 * SAMPLE_RATE
_MARGIN = SAMPLE_RATE
_PEAK = 0.5
_QUIETEST_PEAK = 1e-3


def encode_in_windows(
    encode: Callable[[NDArray[np.float32]], NDArray[np.float32]], samples: NDArray[np.float32]
) -> NDArray[np.float32]:
    """The (frames, dimension) states of overlapping windows, each brought to one level, joined."""
    samples = np.pad(samples, (0, max(-len(samples) % HOP, 2 * HOP - len(samples))))
    step = len(samples) if len(samples) <= _WHOLE else _STEP
    pieces = []
    for start in range(0, len(samples), step):
        first = max(start - _MARGIN, 0)
        window = samples[first : start + step + _MARGIN]
        window = window - window.mean()
        states = encode(window * np.float32(_PEAK / max(np.abs(window).max(), _QUIETEST_PEAK)))
        pieces.append(states[(start - first) // HOP :][: step // HOP])
    return np.concatenate(pieces)
