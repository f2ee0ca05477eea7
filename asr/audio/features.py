"""Filterbank features that need no future audio: the same code for training and for serving."""

from typing import Literal

import kaldi_native_fbank as knf
import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from asr.audio.load import SAMPLE_RATE
from asr.settings import Settings

_NATS_PER_DB = np.log(10) / 10
_GAIN = 100.0  # keeps quiet recordings well above the filterbank's own floor
_QUIETEST_LEVEL = 0.0  # what is quieter is digital silence, which must not be turned up
_SCALE, _SHIFT = 4.0, 2.0  # bring speech to about zero mean and unit variance


class Fbank(Settings):
    """Log-mel energies, relative to a level that jumps to each peak and sinks slowly after it."""

    kind: Literal["fbank"] = "fbank"
    bins: int = Field(64, ge=8, le=128)
    level_decay: float = Field(3.0, gt=0)  # dB a second
    dynamic_range: float = Field(70.0, gt=0)  # dB below the level, where energies are floored

    @property
    def dimension(self) -> int:
        return self.bins

    @property
    def frame_shift(self) -> float:
        return 0.01

    def extract(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """The (frames, bins) features of a whole recording."""
        stream = FbankStream(self)
        return np.concatenate([stream.feed(samples), stream.flush()])


class FbankStream:
    """Features of audio that comes in chunks; they do not depend on the chunks' sizes."""

    def __init__(self, settings: Fbank) -> None:
        options = knf.FbankOptions()
        options.frame_opts.dither = 0.0
        options.frame_opts.snip_edges = False
        options.mel_opts.num_bins = settings.bins
        options.mel_opts.high_freq = -400  # resamplers and codecs differ most near the band's edge
        self._fbank = knf.OnlineFbank(options)
        self._settings = settings
        self._taken = 0
        self._peak = -np.inf

    def feed(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        self._fbank.accept_waveform(SAMPLE_RATE, (samples * _GAIN).tolist())
        return self._take()

    def flush(self) -> NDArray[np.float32]:
        self._fbank.input_finished()
        return self._take()

    def _take(self) -> NDArray[np.float32]:
        numbers = range(self._taken, self._fbank.num_frames_ready)
        if not numbers:
            return np.empty((0, self._settings.bins), np.float32)
        energies = np.array([self._fbank.get_frame(n) for n in numbers])  # (frames, bins)
        self._fbank.pop(len(numbers))
        self._taken = numbers.stop

        # A decaying maximum is a running maximum of the input with the decay added back.
        sunk = np.array(numbers) * (self._settings.level_decay * _NATS_PER_DB * self._settings.frame_shift)
        loudness = np.log(np.exp(energies).sum(axis=1)) + sunk
        peaks = np.maximum(np.maximum.accumulate(loudness), self._peak)
        self._peak = peaks[-1]
        level = np.maximum(peaks - sunk, _QUIETEST_LEVEL)
        relative = np.maximum(energies - level[:, None], -self._settings.dynamic_range * _NATS_PER_DB)
        return (relative / _SCALE + _SHIFT).astype(np.float32)
