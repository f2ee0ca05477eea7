"""Export of a trained network as a bundle that runs without torch."""

import inspect
import logging
import shutil
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import torch
from safetensors.torch import save
from torch import Tensor, nn

from asr.audio.load import SAMPLE_RATE
from asr.errors import InputError
from asr.io.arrays import Array
from asr.io.atomic import replacing
from asr.io.versioned import write_versioned
from asr.models.architecture import EncoderConfig
from asr.models.bundle import BUNDLE_FILE, WEIGHTS_FILE, BundleConfig, check_replaceable
from asr.models.encoders.runner import builds_onnx, built_graph
from asr.models.in_torch import log_probs_in_torch
from asr.models.networks.base import Network
from asr.models.neural import ENCODER_FILE, NETWORK_FILE, NeuralModel
from asr.models.parity import QUANTISED_TOLERANCE, TOLERANCE, difference, long_enough
from asr.models.windows import encode_in_windows

if TYPE_CHECKING:
    from asr.models.encoders.base import PretrainedEncoder


def export(
    network: Network,
    config: BundleConfig,
    out: Path,
    recordings: Sequence[Array],
    *,
    quantise: bool = False,
    with_encoder: bool = False,
    files: Mapping[str, bytes] = {},
) -> float:
    """Write a bundle, unless ONNX Runtime and torch disagree on the `recordings`.

    Args:
        network: The trained network.
        config: For `bundle.json`.
        out: The bundle's folder.
        recordings: Speech at 16 kHz, to compare the two on.
        quantise: Store the network's matrices as 8-bit integers.
        with_encoder: Put a pretrained front end in the bundle, where otherwise it is only named.
        files: More files for the bundle, by name.

    Returns:
        The mean, over frames, of the probability that the two give to different units.
    """
    check_replaceable(out)
    recordings = long_enough(recordings, out)
    network = network.cpu().float().eval()
    architecture = network.architecture
    front_end = architecture.front_end
    with replacing(out) as draft:
        draft.mkdir()
        for name, content in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_bytes(content)
        write_versioned(draft / BUNDLE_FILE, config)
        halved = {name: t.half() if t.ndim == 2 else t for name, t in network.state_dict().items()}
        (draft / WEIGHTS_FILE).write_bytes(save(halved))

        features = torch.zeros(1, 8 * architecture.subsampling, architecture.inputs)
        to_onnx(network, network.onnx_inputs(features), list(network.onnx_outputs), draft / NETWORK_FILE)
        if quantise:
            _quantise(draft / NETWORK_FILE)
        if with_encoder and isinstance(front_end, EncoderConfig):
            _write_encoder(front_end, draft / ENCODER_FILE)
        exported = NeuralModel(architecture, draft)
        gap = difference(_both(network, exported, samples) for samples in recordings)
        rounded = quantise or (isinstance(front_end, EncoderConfig) and front_end.quantise)
        if not gap <= (QUANTISED_TOLERANCE if rounded else TOLERANCE):
            raise InputError(
                f"{out}: not written, as ONNX and PyTorch differ by {gap:.2g}; "
                "check that training did not diverge, and try without quantising"
            )
    return gap


def to_onnx(module: nn.Module, inputs: dict[str, Tensor], outputs: list[str], path: Path) -> None:
    """Trace a module into an ONNX file. The first output, and each input but `state`, have any length."""
    lengths = {name: {1: "length"} for name in inputs if name != "state"}
    # Tracing works in each torch that k2 is built for, and is ten times as quick here.
    tracing = {"dynamo": False} if "dynamo" in inspect.signature(torch.onnx.export).parameters else {}
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            module,
            tuple(inputs.values()),
            str(path),
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes=lengths | {outputs[0]: {1: "frames"}},
            opset_version=17,
            **tracing,  # type: ignore[arg-type]
        )


def _write_encoder(encoder: EncoderConfig, path: Path) -> None:
    if builds_onnx(encoder):
        shutil.copyfile(built_graph(encoder), path)
    else:
        to_onnx(_in_torch(encoder), {"samples": torch.zeros(1, SAMPLE_RATE)}, ["states"], path)


def _in_torch(encoder: EncoderConfig) -> "PretrainedEncoder":
    from asr.models.encoders.base import load_encoder  # transformers is slow to import

    return load_encoder(encoder, "cpu", False)


def _quantise(path: Path) -> None:
    from onnxruntime.quantization import quantize_dynamic

    logging.getLogger().addFilter(lambda it: "pre-processing" not in it.getMessage())  # advice that is for us

    # Seven bits, because processors without VNNI overflow on eight.
    quantize_dynamic(path, path, op_types_to_quantize=["MatMul"], per_channel=True, reduce_range=True)


def _both(network: Network, exported: NeuralModel, samples: Array) -> tuple[Array, Array]:
    """Return a recording's log posteriors in torch and in ONNX Runtime."""
    front_end, no_ivector = network.architecture.front_end, [(0, 0), (0, network.architecture.ivectors)]
    if isinstance(front_end, EncoderConfig):
        features = encode_in_windows(_in_torch(front_end).encode, samples)
    else:
        features = front_end.extract(samples)
    wanted = log_probs_in_torch(network, np.pad(features, no_ivector))
    return wanted, exported.features_to_log_probs(np.pad(exported.features(samples), no_ivector))
