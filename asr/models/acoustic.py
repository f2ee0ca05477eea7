"""Frame scores from a bundle's ONNX network, for whole recordings or chunk by chunk."""

import hashlib
from functools import cached_property
from pathlib import Path

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from asr.audio.features import Fbank, FbankStream
from asr.audio.load import SAMPLE_RATE
from asr.errors import InputError
from asr.models.architecture import Architecture
from asr.models.windows import encode_in_windows

Array = NDArray[np.float32]

NETWORK_FILE, ENCODER_FILE = "network.onnx", "encoder.onnx"
_BLOCK_FRAMES = 4  # of scores; a longer block costs less for each frame, but holds the cursor back


class AcousticModel:
    """Threads may share one: what changes during a recording is kept in its `ScoreStream`."""

    def __init__(self, architecture: Architecture, folder: Path) -> None:
        self.architecture, self._folder = architecture, folder
        self.network = _session(folder / NETWORK_FILE)
        self._encoder = _session(folder / ENCODER_FILE) if (folder / ENCODER_FILE).exists() else None
        features, state = self.network.get_inputs()
        self.state_size = state.shape[1]
        expected = architecture.front_end.dimension, len(architecture.units)
        if (features.shape[2], self.network.get_outputs()[0].shape[2]) != expected:
            raise InputError(f"{folder}: its network is not the one that it describes; export it again")

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256((self._folder / NETWORK_FILE).read_bytes()).hexdigest()[:12]

    @property
    def streams(self) -> bool:
        return isinstance(self.architecture.front_end, Fbank)

    def score(self, samples: Array) -> Array:
        """(frames, units) log posteriors of a whole recording."""
        front_end = self.architecture.front_end
        if isinstance(front_end, Fbank):
            stream, step = self.stream(), 10 * SAMPLE_RATE
            pieces = [stream.feed(samples[start : start + step]) for start in range(0, len(samples), step)]
            return np.concatenate([*pieces, stream.flush()])
        if encoder := self._encoder:
            states = encode_in_windows(lambda x: encoder.run(None, {"samples": x[None]})[0][0], samples)
        else:
            states = front_end.extract(samples)
        return self.score_features(states)

    def score_features(self, features: Array) -> Array:
        blocks = _Blocks(
            self, frames=min(self.architecture.frames(len(features)) + self.architecture.delay, 500)
        )
        return np.concatenate([blocks.feed(features.astype(np.float32)), blocks.flush()])

    def stream(self) -> "ScoreStream":
        front_end = self.architecture.front_end
        if not isinstance(front_end, Fbank):
            raise InputError("this model needs the whole recording; for live reading use `fast`")
        return ScoreStream(FbankStream(front_end), _Blocks(self, _BLOCK_FRAMES))


class _Blocks:
    """Runs the network on blocks of one size, so that scores do not depend on how the input was cut."""

    def __init__(self, model: AcousticModel, frames: int) -> None:
        self._network, self._shape = model.network, model.architecture
        self._size = frames * self._shape.subsampling
        self._state = np.zeros((1, model.state_size), np.float32)
        self._waiting = np.empty((0, self._shape.front_end.dimension), np.float32)
        self._fed = 0
        self._given = -self._shape.delay

    def feed(self, features: Array) -> Array:
        self._fed += len(features)
        waiting = np.concatenate([self._waiting, features])
        whole = len(waiting) - len(waiting) % self._size
        self._waiting = waiting[whole:]
        pieces = [np.empty((0, len(self._shape.units)), np.float32)]
        for start in range(0, whole, self._size):
            block = waiting[None, start : start + self._size]
            scores, self._state = self._network.run(None, {"features": block, "state": self._state})
            pieces.append(scores[0, max(-self._given, 0) :])
            self._given += scores.shape[1]
        return np.concatenate(pieces)

    def flush(self) -> Array:
        frames, given = self._shape.frames(self._fed), max(self._given, 0)
        needed = (frames + self._shape.delay) * self._shape.subsampling
        padding = needed + -needed % self._size - self._fed
        return self.feed(np.zeros((padding, self._waiting.shape[1]), np.float32))[: frames - given]


class ScoreStream:
    """Frame scores of one recording, as its samples come."""

    def __init__(self, features: FbankStream, blocks: _Blocks) -> None:
        self._features, self._blocks = features, blocks

    def feed(self, samples: Array) -> Array:
        return self._blocks.feed(self._features.feed(samples))

    def flush(self) -> Array:
        return np.concatenate([self._blocks.feed(self._features.flush()), self._blocks.flush()])


def _session(path: Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # recordings and readers run side by side instead
    options.log_severity_level = 4
    try:
        # Loaded from bytes, a model cannot name other files to be read.
        return onnxruntime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])
    except Exception as error:  # ONNX Runtime's errors share no narrower base
        raise InputError(f"{path}: is missing or damaged; copy or export the bundle again") from error
