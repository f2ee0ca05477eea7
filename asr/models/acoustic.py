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
# Frames of scores in one run of the network. A run reads every weight, which costs as much as ten frames.
_BLOCK, _SHORTEST_BLOCK = 128, 2
_PIECE = 10 * SAMPLE_RATE  # samples whose features are held at a time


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
            stream, blocks = FbankStream(front_end), _Blocks(self)
            pieces = [
                blocks.feed(stream.feed(samples[n : n + _PIECE])) for n in range(0, len(samples), _PIECE)
            ]
            return np.concatenate([*pieces, blocks.finish(stream.flush())])
        if encoder := self._encoder:
            states = encode_in_windows(lambda x: encoder.run(None, {"samples": x[None]})[0][0], samples)
        else:
            states = front_end.extract(samples)
        return self.score_features(states)

    def score_features(self, features: Array) -> Array:
        return _Blocks(self).finish(features.astype(np.float32))

    def stream(self) -> "ScoreStream":
        front_end = self.architecture.front_end
        if not isinstance(front_end, Fbank):
            raise InputError("this model needs the whole recording; for live reading use `fast`")
        return ScoreStream(self, front_end)


class ScoreStream:
    """Frame scores of one recording, as its samples come.

    The network runs twice: at once on whatever has come, and in the fixed blocks of `AcousticModel.score`.
    Rounding and quantisation may depend on a block's length, so only the second is the same for any chunks.
    """

    def __init__(self, model: AcousticModel, front_end: Fbank) -> None:
        self._features = FbankStream(front_end)
        self._prompt, self._fixed = _Blocks(model, _SHORTEST_BLOCK), _Blocks(model)
        self._kept: list[Array] = []

    def feed(self, samples: Array) -> Array:
        """The (frames, units) scores that these samples complete, which may be none."""
        features = self._features.feed(samples)
        if len(fixed := self._fixed.feed(features)):
            self._kept.append(fixed)
        return self._prompt.feed(features)

    def finish(self) -> Array:
        """The scores of the whole recording, exactly as `AcousticModel.score` gives them."""
        return np.concatenate([*self._kept, self._fixed.finish(self._features.flush())])


class _Blocks:
    """Runs the network whenever there are features for `shortest` frames of scores."""

    def __init__(self, model: AcousticModel, shortest: int = _BLOCK) -> None:
        self._network, self._shape, self._shortest = model.network, model.architecture, shortest
        self._state = np.zeros((1, model.state_size), np.float32)
        self._waiting = np.empty((0, self._shape.front_end.dimension), np.float32)
        self._early = self._shape.delay  # frames that the network gives before that of the first sound

    def feed(self, features: Array) -> Array:
        self._waiting, step = np.concatenate([self._waiting, features]), self._shape.subsampling
        pieces = [np.empty((0, len(self._shape.units)), np.float32)]
        while (frames := min(len(self._waiting) // step, _BLOCK)) >= self._shortest:
            block, self._waiting = self._waiting[None, : frames * step], self._waiting[frames * step :]
            scores, self._state = self._network.run(None, {"features": block, "state": self._state})
            pieces.append(scores[0, self._early :])
            self._early = max(self._early - frames, 0)
        return np.concatenate(pieces)

    def finish(self, features: Array) -> Array:
        """Like `feed` for the last features, with zeros after them to push out the delayed frames."""
        step, self._shortest = self._shape.subsampling, 1
        padding = -(len(self._waiting) + len(features)) % step + self._shape.delay * step
        return self.feed(np.concatenate([features, np.zeros((padding, features.shape[1]), np.float32)]))


def _session(path: Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # recordings and readers run side by side instead
    options.log_severity_level = 4
    try:
        # Loaded from bytes, a model cannot name other files to be read.
        return onnxruntime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])
    except Exception as error:  # ONNX Runtime's errors share no narrower base
        raise InputError(f"{path}: is missing or damaged; copy or export the bundle again") from error
