"""Log probabilities from a bundle's ONNX network, for whole recordings or chunk by chunk."""

import shlex
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from asr.audio.features import FbankConfig, FbankStream
from asr.errors import InputError
from asr.graph.topology import CtcTopology
from asr.hmm.profile import Profile
from asr.io.arrays import Array
from asr.io.digest import fingerprint
from asr.io.shipped import shipped
from asr.io.versioned import read_versioned
from asr.models.acoustic_model import AcousticModel, AcousticOutput, AcousticStream, FirstPass
from asr.models.architecture import Architecture, EncoderConfig
from asr.models.encoders.runner import Encode, in_onnx, runner
from asr.models.encoders.stream import EncoderStream
from asr.models.session import onnx_session
from asr.models.voices import VOICES_FILE, FeatureMeans, moments
from asr.models.windows import Windows, encode_in_windows

NETWORK_FILE, ENCODER_FILE = "network.onnx", "encoder.onnx"
COMPANION = "multilingual"  # the folder, in a bundle, of another bundle that knows more languages

# Output frames in one run of the network. A run reads every weight, which costs as much as ten frames.
BLOCK, _SHORTEST_BLOCK = 128, 2
_WINDOW_SECONDS = 30, 20, 2  # for a network that does not stream: whole, step and margin


class NeuralModel(AcousticModel):
    """An acoustic model whose log probabilities are the posteriors of an ONNX network."""

    def __init__(self, architecture: Architecture, folder: Path, network: str = NETWORK_FILE) -> None:
        self.architecture, self.network = architecture, onnx_session(folder / network)
        self.topology, self.frame_shift = CtcTopology(architecture.units), architecture.frame_shift
        self.fingerprint = fingerprint(folder / network)
        self.streams = architecture.is_tdnn and isinstance(architecture.front_end, FbankConfig)
        self.look_ahead = architecture.delay * self.frame_shift
        self._folder, voices = folder, folder / VOICES_FILE
        self.voices = read_versioned(voices, FeatureMeans) if voices.exists() else None
        try:
            inputs = self.network.get_inputs()
            self.state_size = inputs[1].shape[1] if architecture.is_tdnn else 0
            found = inputs[0].shape[2], self.network.get_outputs()[0].shape[2]
        except (ValueError, IndexError):
            found = 0, 0
        fitting = not self.voices or self.voices.mean.shape == (architecture.front_end.dimension,)
        if found != (architecture.inputs, len(architecture.units)) or not fitting:
            raise InputError(f"{folder}: its network is not the one that it describes; export it again")

    def forward(self, samples: Array, profile: Profile | None = None) -> AcousticOutput:
        return self.output_of(self.features(samples), profile)

    def features(self, samples: Array) -> Array:
        """Compute the front end's (frames, dimension) features of a recording."""
        if isinstance(front_end := self.architecture.front_end, FbankConfig):
            return front_end.extract(samples)
        return encode_in_windows(self._encode, samples)

    def load(self) -> None:
        if isinstance(self.architecture.front_end, EncoderConfig):
            _ = self._encode

    def features_to_log_probs(self, features: Array) -> Array:
        """Compute (frames, units) log posteriors from a whole recording's features."""
        if self.architecture.is_tdnn:
            return _Blocks(self).finish(features)
        hop, windows = self.architecture.subsampling, network_windows(self.architecture)
        padded = np.pad(features, [(0, max(-len(features) % hop, hop - len(features))), (0, 0)]).astype("f4")
        log_probs = windows.apply(lambda x: self.network.run(None, {"features": x[None]})[0][0], padded)
        return log_probs[: self.architecture.frames(len(features))]

    def stream(self, profile: Profile | None = None) -> AcousticStream:
        front_end = self.architecture.front_end
        if isinstance(front_end, EncoderConfig):
            return _EncodedStream(self, self._encode, profile)
        if not self.streams:
            return super().stream(profile)
        return _Stream(
            self, front_end, self.voices.shift(profile) if self.voices else np.zeros(1, np.float32)
        )

    def check_adapts(self) -> None:
        if not self.voices:
            super().check_adapts()

    def fits(self, profile: Profile) -> bool:
        return np.shape(profile.moments) == (3, self.architecture.front_end.dimension)  # type: ignore[arg-type]

    def adapt(
        self, outputs: Sequence[AcousticOutput], first_pass: FirstPass, profile: Profile | None
    ) -> tuple[Profile, list[AcousticOutput]]:
        self.check_adapts()
        earlier = [profile.moments] if profile and profile.moments is not None else []
        total = np.sum([*earlier, *map(moments, outputs)], axis=0)
        adapted = Profile(model=self.fingerprint, moments=total)
        return adapted, [
            self.output_of(output.features, adapted) for output in outputs if output.features is not None
        ]

    @cached_property
    def _encode(self) -> Encode:
        """The encoder, which a model that is only given features never loads."""
        if (own := encoder_file(self._folder)).exists():
            return in_onnx(onnx_session(own))
        assert isinstance(self.architecture.front_end, EncoderConfig)
        name = self._folder
        if name.is_relative_to(shipped("checkpoints")):
            name = name.relative_to(shipped("checkpoints"))
        return runner(self.architecture.front_end, model=shlex.quote(str(name)))

    def output_of(self, features: Array, profile: Profile | None) -> AcousticOutput:
        """Run the network on a recording's features, adapted by the profile if there is one."""
        moved = features + self.voices.shift(profile) if profile and self.voices else features
        return AcousticOutput(self.features_to_log_probs(moved), features)


def main_folder(folder: Path) -> Path:
    """Return the folder of the bundle whose companion is in `folder`, or else that folder itself."""
    return folder.parent if folder.name == COMPANION and (folder.parent / NETWORK_FILE).exists() else folder


def encoder_file(folder: Path) -> Path:
    """Return where a bundle would hold its encoder. A companion shares that of the main bundle."""
    return folder / ENCODER_FILE if (folder / ENCODER_FILE).exists() else main_folder(folder) / ENCODER_FILE


def network_windows(architecture: Architecture) -> Windows:
    """Return how a long recording's features are cut for a network that does not stream."""
    hop = architecture.subsampling
    return Windows(hop, *(hop * round(seconds / architecture.frame_shift) for seconds in _WINDOW_SECONDS))


class _EncodedStream(AcousticStream):
    """Encodes finished stretches as they come, and runs the small network above them at the end."""

    def __init__(self, model: NeuralModel, encode: Encode, profile: Profile | None) -> None:
        self._model, self._states, self._profile = model, EncoderStream(encode), profile

    def feed(self, samples: Array) -> Array:
        self._states.feed(samples)
        return np.empty((0, len(self._model.topology.units)), np.float32)

    def finish(self) -> AcousticOutput:
        return self._model.output_of(self._states.finish(), self._profile)


class _Stream(AcousticStream):
    """Runs the network twice: at once on whatever has come, and in the fixed blocks of a whole recording.

    Rounding and quantisation may depend on a block's length, so only the second is the same for any chunks.
    """

    def __init__(self, model: NeuralModel, front_end: FbankConfig, shift: Array) -> None:
        self._stream, self._shift = FbankStream(front_end), shift
        self._prompt, self._fixed = _Blocks(model, _SHORTEST_BLOCK), _Blocks(model)
        self._log_probs, self._features = list[Array](), bytearray()

    def feed(self, samples: Array) -> Array:
        features = self._stream.feed(samples)
        self._features += features.tobytes()
        if len(fixed := self._fixed.feed(features + self._shift)):
            self._log_probs.append(fixed)
        return self._prompt.feed(features + self._shift)

    def finish(self) -> AcousticOutput:
        last = self._stream.flush()
        self._features += last.tobytes()
        features = np.frombuffer(self._features, np.float32).reshape(-1, last.shape[1])
        return AcousticOutput(
            np.concatenate([*self._log_probs, self._fixed.finish(last + self._shift)]), features
        )


class _Blocks:
    """Runs a TDNN whenever there are features for `shortest` output frames."""

    def __init__(self, model: NeuralModel, shortest: int = BLOCK) -> None:
        self._network, self._architecture, self._shortest = model.network, model.architecture, shortest
        self._state = np.zeros((1, model.state_size), np.float32)
        self._waiting = np.empty((0, self._architecture.inputs), np.float32)
        self._early = self._architecture.delay  # frames that the network gives before that of the first sound

    def feed(self, features: Array) -> Array:
        self._waiting = np.concatenate([self._waiting, features], dtype=np.float32)
        step = self._architecture.subsampling
        pieces = [np.empty((0, len(self._architecture.units)), np.float32)]
        while (frames := min(len(self._waiting) // step, BLOCK)) >= self._shortest:
            block, self._waiting = self._waiting[None, : frames * step], self._waiting[frames * step :]
            log_probs, self._state = self._network.run(None, {"features": block, "state": self._state})
            pieces.append(log_probs[0, self._early :])
            self._early = max(self._early - frames, 0)
        return np.concatenate(pieces)

    def finish(self, features: Array) -> Array:
        """Feed the last features, with zeros after them to push out the delayed frames."""
        step, self._shortest = self._architecture.subsampling, 1
        padding = -(len(self._waiting) + len(features)) % step + self._architecture.delay * step
        return self.feed(np.pad(features, [(0, padding), (0, 0)]))
