"""Training the grader's network."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from safetensors import SafetensorError
from safetensors.torch import load_file, save
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from asr.errors import InputError
from asr.grading.grader import ASPECTS, NETWORK_FILE, WEIGHTS_FILE
from asr.grading.phrases import Phrase
from asr.io.arrays import Array
from asr.models.export import to_onnx
from asr.training.grader_network import GraderNetwork, halves, masked_mean

_BATCH, _RATE, _FINETUNE_RATE, _DECAY = 32, 2e-3, 5e-4, 0.1
_MIX_PRIOR = 0.1  # holds the mix where it was, as about ten phrases would
_LOSS_WEIGHTS = (1.0, 1.0, 0.5, 0.5, 0.5, 0.5)  # of each aspect in the loss


class GraderExample(NamedTuple):
    """A phrase's features and its human ratings."""

    phrase: Phrase
    marks: Array  # (phones, ASPECTS), with NaN where there is none


def fit_grader(
    examples: Sequence[GraderExample],
    unheard: Sequence[GraderExample] | None,
    choices: int,
    folder: Path,
    epochs: int,
    device: str = "cpu",
) -> None:
    """Train a grader, and write its weights and its ONNX network into a bundle's folder.

    Args:
        examples: The training set.
        unheard: Examples by speakers that the acoustic model was not trained on, to fit the mix on. If there
            are none, `examples` serve. None says that `examples` are such too, so no member need be blind.
        choices: How many of the acoustic model's units the grader knows.
        folder: The bundle's. Any grader's weights in it are fine-tuned.
        epochs: Passes over `examples`.
        device: Where it is trained. Only one batch at a time is there.
    """
    torch.manual_seed(0)
    rows = _rows(examples)
    network = GraderNetwork(rows[0][0].shape[1], rows[0][1].shape[1], choices)
    if (folder / WEIGHTS_FILE).exists():
        _load(network, folder / WEIGHTS_FILE)
        _calibrate(network.to(device), rows)
        _fit(network, network.mixed, rows, epochs, _FINETUNE_RATE)
    else:
        if unheard is None:
            network.shown.fill_(1)
        inputs = torch.cat([torch.cat(row[:2], dim=1) for row in rows])
        network.centre, network.spread = inputs.mean(dim=0), inputs.std(dim=0, unbiased=False) + 1e-2
        _fit(network.to(device), network.each, rows, epochs, _RATE)
    _calibrate(network, _rows(unheard or ()) or rows)
    halved = {name: tensor.half() for name, tensor in network.cpu().state_dict().items()}
    (folder / WEIGHTS_FILE).write_bytes(save(halved))
    example = {
        name: tensor[None] for name, tensor in zip(("cues", "states", "units"), rows[-1], strict=False)
    }
    to_onnx(network.eval(), example, ["marks"], folder / NETWORK_FILE)


def _rows(examples: Sequence[GraderExample]) -> list[list[Tensor]]:
    """Return each example as tensors (cues, states, units, marks), the shortest first."""
    return [
        [torch.from_numpy(np.asarray(array)) for array in (phrase.cues, phrase.states, phrase.units, marks)]
        for phrase, marks in sorted(examples, key=lambda example: len(example.marks))
    ]


def _padded(rows: Sequence[list[Tensor]], device: torch.device) -> tuple[list[Tensor], Tensor]:
    """Pad rows into a batch. Return the network's inputs, of which the last is the mask, and the marks."""
    cues, states, units, marks = (
        pad_sequence(list(column), batch_first=True).to(device) for column in zip(*rows, strict=True)
    )
    return [cues, states, units, (units > 0)[..., None].float()], marks


def _fit(
    network: GraderNetwork, output: Callable[..., Tensor], rows: list[list[Tensor]], epochs: int, rate: float
) -> None:
    """Train `output`, a method of the network.

    `rows` are sorted by length, and a batch takes near neighbours, so that little is padding.
    """
    steps = -(-len(rows) // _BATCH)
    optimiser = torch.optim.AdamW(network.train().parameters(), rate, weight_decay=_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, max(epochs * steps, 20), pct_start=0.15)
    for _ in range(epochs):
        batches = (torch.arange(len(rows)) + len(rows) / 4 * torch.randn(len(rows))).argsort().split(_BATCH)
        for number in torch.randperm(steps).tolist():
            inputs, marks = _padded([rows[row] for row in batches[number].tolist()], network.mix.device)
            optimiser.zero_grad()
            _loss(output(*inputs), marks, inputs[-1]).backward()
            optimiser.step()
            schedule.step()


@torch.no_grad()
def _calibrate(network: GraderNetwork, rows: list[list[Tensor]]) -> None:
    """Fit the mix by least squares, where each phrase counts once."""
    grams, targets = network.mix.new_zeros(len(ASPECTS), 3, 3), network.mix.new_zeros(len(ASPECTS), 3)
    for start in range(0, len(rows), _BATCH):
        inputs, marks = _padded(rows[start : start + _BATCH], grams.device)
        mask = inputs[-1]
        terms = torch.stack([*halves(_pooled(network.eval().each(*inputs), mask)), torch.ones_like(marks)])
        weighted = terms * ~marks.isnan() * mask / mask.sum(dim=1, keepdim=True)
        grams += torch.einsum("ibpa,jbpa->aij", weighted, terms)
        targets += torch.einsum("ibpa,bpa->ai", weighted, marks.nan_to_num())
    prior = _MIX_PRIOR * torch.eye(3, device=grams.device)
    network.mix = torch.linalg.solve(grams + prior, targets + network.mix.T @ prior).T.contiguous()


def _pooled(predicted: Tensor, mask: Tensor) -> Tensor:
    """Replace the phrase-level aspects by their mean over the phones, which is what was rated."""
    return torch.cat(
        [predicted[..., :2], masked_mean(predicted[..., 2:], mask).expand_as(predicted[..., 2:])], dim=-1
    )


def _loss(predicted: Tensor, marks: Tensor, mask: Tensor) -> Tensor:
    """Return the mean squared error on the ratings that were given, weighted by aspect."""
    given = mask * ~marks.isnan()
    errors = ((_pooled(predicted, mask) - marks.nan_to_num()) ** 2 * given).sum(dim=(0, 1, 2))
    return errors / given.sum(dim=(0, 1)).clamp(min=1) @ errors.new_tensor(_LOSS_WEIGHTS)


def _load(network: GraderNetwork, path: Path) -> None:
    try:
        added = {name: zeros for name, zeros in network.state_dict().items() if ".peaks." in name}
        network.load_state_dict(added | load_file(path))
    except (RuntimeError, SafetensorError) as error:
        raise InputError(f"{path.name}: is damaged, or not this model's; copy the bundle again") from error
