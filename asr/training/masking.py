"""Augmentation of a batch of features on the device."""

import torch
from torch import Tensor
from torch.nn import functional

from asr.training.settings import Masking

_CURVE_POINTS = 5


def mask(features: Tensor, settings: Masking, frame_shift: float) -> Tensor:
    """Warp, colour and SpecAugment (Park et al., 2019) for (batch, frames, bins) features."""
    _, frames, bins = features.shape
    if settings.warp:
        bin_numbers = torch.arange(bins, device=features.device)
        shift = settings.warp * (_curve(features, 1) + _curve(features, _CURVE_POINTS) / 3)
        taken_from = (bin_numbers + shift).clamp(0, bins - 1)  # (batch, 1, bins)
        features = features @ (1 - (taken_from - bin_numbers[:, None]).abs()).clamp(min=0)
    if settings.colour:
        features = features + settings.colour * _curve(features, _CURVE_POINTS)
    time_masks = round(settings.time_masks * frames * frame_shift)
    if settings.frequency_masks or time_masks:
        from torchaudio.transforms import SpecAugment  # not to be had beside every build of k2

        masks = SpecAugment(
            time_masks,
            settings.time_width,
            settings.frequency_masks,
            settings.frequency_width,
            zero_masking=True,
        )
        features = masks(features.transpose(1, 2)[:, None])[:, 0].transpose(1, 2)
    return features


def _curve(features: Tensor, points: int) -> Tensor:
    """A random line through that many points between -1 and 1, as (batch, 1, bins)."""
    heights = features.new_empty(len(features), 1, points).uniform_(-1, 1)
    return functional.interpolate(heights, size=features.shape[2], mode="linear", align_corners=True)
