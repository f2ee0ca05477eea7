"""A bundle's acoustic model as one ONNX file, from samples to log probabilities, for other runtimes."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnx
from onnx import ModelProto, TensorProto, helper

from asr.audio.features import FbankConfig
from asr.audio.samples import SAMPLE_RATE
from asr.errors import InputError
from asr.io.arrays import Array
from asr.io.atomic import replacing
from asr.models.architecture import Architecture
from asr.models.bundle import Bundle
from asr.models.encoders.runner import LARGEST_GRAPH, built_graph
from asr.models.neural import BLOCK, NETWORK_FILE, NeuralModel, encoder_file, network_windows
from asr.models.onnx_features import encoded, encoder_frames, fbank, fbank_frames, in_windows
from asr.models.onnx_graph import GraphBuilder
from asr.models.parity import QUANTISED_TOLERANCE, TOLERANCE, difference, long_enough
from asr.models.session import onnx_session

FORMAT = 1


def export_one_file(bundle: Bundle, out: Path, recordings: Sequence[Array]) -> float:
    """Write the file, unless it and the bundle disagree on the `recordings`, which are at 16 kHz.

    Returns:
        The mean, over frames, of the probability that the two give to different units.
    """
    own, recordings = bundle.ctc_model(), long_enough(recordings, out)
    own.load()  # which says what is wrong with a damaged encoder
    paths = [bundle.folder / NETWORK_FILE]
    if not isinstance(own.architecture.front_end, FbankConfig):
        named = bundle.named_encoder
        paths.append(built_graph(named) if named else encoder_file(bundle.folder))
    if sum(path.stat().st_size for path in paths) > LARGEST_GRAPH:
        raise InputError(f"{out}: not written, as ONNX limits a file to 2 GB; use a smaller encoder")
    parts = [onnx.load(path, load_external_data=False) for path in paths]
    rounds = any(node.op_type == "MatMulInteger" for part in parts for node in part.graph.node)
    with replacing(out) as draft:
        draft.write_bytes(_model(own, *parts).SerializeToString())
        session = onnx_session(draft)

        def log_probs(samples: Array) -> Array:
            return session.run(None, {"samples": samples[None], "lengths": np.array([len(samples)], "i8")})[
                0
            ][0]

        gap = difference((own.log_probs(samples), log_probs(samples)) for samples in recordings)
        if not gap <= (QUANTISED_TOLERANCE if rounds else TOLERANCE):
            raise InputError(f"{out}: not written, as it and the bundle differ by {gap:.2g}; report this")
    return gap


def _model(own: NeuralModel, network: ModelProto, encoder: ModelProto | None = None) -> ModelProto:
    """Run each row of the batch by itself: attention and dynamic quantising would let padding change it."""
    graph, architecture = GraphBuilder(), own.architecture
    op, front_end, units = graph.op, architecture.front_end, len(architecture.units)
    lengths = op("Min", op("Max", "lengths", [0]), op("Shape", "samples", start=1))
    count = encoder_frames if encoder else fbank_frames
    frames = graph.steps(count(graph, lengths), architecture.subsampling)
    longest = op("ReduceMax", frames)

    def row(number: str) -> list[str]:
        samples = op("Gather", "samples", op("Squeeze", number))
        samples = op("Slice", samples, [0], op("Gather", lengths, number))
        if isinstance(front_end, FbankConfig):
            features = fbank(graph, front_end, samples)
        else:
            assert encoder
            features = encoded(graph, encoder, front_end.dimension, samples)
        if architecture.is_tdnn:
            log_probs = _in_blocks(graph, architecture, network, own.state_size, features)
        else:
            log_probs = _in_windows(graph, architecture, network, features)
        return [graph.padded(op("Slice", log_probs, [0], op("Gather", frames, number)), longest, rank=2)]

    model = graph.model(
        {"samples": ["batch", "length"], "lengths": ["batch"]},
        {"log_probs": ["batch", "frames", units], "frames": ["batch"]},
        [graph.loop(graph.length("samples"), row), frames],
        types=dict.fromkeys(["lengths", "frames"], TensorProto.INT64),
    )
    about = {"format": FORMAT, "units": architecture.units, "sample_rate": SAMPLE_RATE}
    about["frame_shift"] = round(architecture.frame_shift, 9)
    helper.set_model_props(model, {key: json.dumps(it, ensure_ascii=False) for key, it in about.items()})
    return model


def _in_blocks(
    graph: GraphBuilder, architecture: Architecture, network: ModelProto, state_size: int, features: str
) -> str:
    """Run a TDNN in the blocks that `NeuralModel` uses, since a quantised one rounds by the block."""
    op, step, delay = graph.op, architecture.subsampling, architecture.delay
    frames = op("Add", graph.steps(graph.length(features), step), [delay])
    features = graph.padded(features, op("Mul", frames, [step]), rank=2)

    def block(number: str, state: str) -> list[str]:
        start = op("Mul", number, [BLOCK * step])
        inputs = op("Unsqueeze", op("Slice", features, start, op("Add", start, [BLOCK * step])), [0])
        log_probs, state = graph.include(network, inputs, state)
        return [state, graph.padded(op("Squeeze", log_probs, [0]), [BLOCK], rank=2)]

    blocks = graph.loop(graph.steps(frames, BLOCK), block, np.zeros((1, state_size)))
    return op("Slice", op("Reshape", blocks, [-1, len(architecture.units)]), [delay], frames)


def _in_windows(graph: GraphBuilder, architecture: Architecture, network: ModelProto, features: str) -> str:
    op, step = graph.op, architecture.subsampling

    def run(window: str) -> str:
        return op("Squeeze", graph.include(network, op("Unsqueeze", window, [0]))[0], [0])

    features = graph.padded(features, op("Mul", graph.steps(graph.length(features), step), [step]), rank=2)
    return in_windows(graph, network_windows(architecture), run, features, len(architecture.units))
