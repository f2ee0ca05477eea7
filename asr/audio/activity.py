"""Voice activity: sound that has a pitch, unlike a breath, and rises above the room, unlike a hum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asr.audio.samples import SAMPLE_RATE, Samples

_WINDOW, _HOP = 640, 320  # samples
_FFT = 1024  # long enough that no period in range wraps around
_PERIODS = slice(SAMPLE_RATE // 600, SAMPLE_RATE // 70)  # from a small child's voice to a man's
_HERTZ = np.fft.rfftfreq(_FFT, 1 / SAMPLE_RATE)
_BAND = (_HERTZ > 150) & (_HERTZ < 3000)
_TAPER = np.hanning(_WINDOW)
_TAPERED = np.correlate(_TAPER, _TAPER, "full")[_WINDOW - 1 :][_PERIODS] / (_TAPER @ _TAPER)

_PITCHED = 0.5  # the correlation of a window with itself one period later
_ABOVE_THE_ROOM = 6.0  # dB
_ROOM_RISE = 10.0 * _HOP / SAMPLE_RATE  # dB for each window; the room's level falls at once
_QUIETEST = -90.0  # dB of full scale
_SHORTEST = 2  # windows in a row


class VoiceActivity:
    """Where the voice is in one recording, whatever its chunks. Pitch is found as in Boersma (1993)."""

    def __init__(self) -> None:
        self._held = np.empty(0, np.float32)
        self._room = np.inf
        self._voiced = bytearray()  # for each window

    def feed(self, samples: Samples) -> None:
        self._held = np.concatenate([self._held, samples])
        if len(self._held) < _WINDOW:
            return
        windows = sliding_window_view(self._held, _WINDOW)[::_HOP]
        self._held = self._held[len(windows) * _HOP :]
        spectrum = np.abs(np.fft.rfft(windows * _TAPER, _FFT)) * _BAND  # (windows, bins)
        level = 10 * np.log10(np.maximum((spectrum**2).mean(axis=1) / _WINDOW, 10 ** (_QUIETEST / 10)))
        # With less than the square, a resonance of the breath is not taken for a pitch.
        correlation = np.fft.irfft(spectrum**1.5)
        pitched = (correlation[:, _PERIODS] / _TAPERED).max(axis=1) > _PITCHED * correlation[:, 0]
        for loudness, has_pitch in zip(level.tolist(), pitched.tolist(), strict=True):
            self._room = min(self._room + _ROOM_RISE, loudness)
            self._voiced.append(has_pitch and loudness > self._room + _ABOVE_THE_ROOM)

    def between(self, start: float, end: float) -> bool:
        """Whether there was a voice between these two times, in seconds."""
        first = max(round(start * SAMPLE_RATE) // _HOP, 0)
        beyond = max((round(end * SAMPLE_RATE) - _WINDOW) // _HOP + 1, 0)
        return self._voiced.find(b"\1" * _SHORTEST, first, beyond) >= 0
