"""The lower layers of Whisper's encoder (Radford et al., 2022) as a front end, on unpadded audio."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional
from transformers import WhisperFeatureExtractor, WhisperModel
from transformers.utils import logging

from asr.errors import InputError
from asr.models.windows import encode_in_windows

_FFT, _HOP = 400, 160


class WhisperFrontEnd(nn.Module):
    """Samples in, states out. The spectrogram is a convolution, so that all of it exports to ONNX."""

    fourier: Tensor
    mel: Tensor

    def __init__(self, model: WhisperModel, layers: int) -> None:
        super().__init__()
        encoder = model.encoder
        self.conv1, self.conv2 = encoder.conv1, encoder.conv2
        self.positions = encoder.embed_positions
        self.layers = encoder.layers[:layers]
        basis = torch.fft.rfft(torch.eye(_FFT)).T * torch.hann_window(_FFT)  # (frequencies, taps)
        self.register_buffer("fourier", torch.cat([basis.real, basis.imag])[:, None])
        filters = WhisperFeatureExtractor(feature_size=model.config.num_mel_bins).mel_filters
        self.register_buffer("mel", torch.from_numpy(filters.T).float())

    @classmethod
    def load(cls, name: str, layers: int, dimension: int) -> "WhisperFrontEnd":
        logging.disable_progress_bar()
        try:
            model = WhisperModel.from_pretrained(name, use_safetensors=True, dtype=torch.float32)
        except (OSError, ValueError) as error:
            raise InputError(f"{name}: cannot load this encoder; check its name and the network") from error
        config = model.config
        if layers > config.encoder_layers or dimension != config.d_model:
            raise InputError(
                f"{name}: has {config.encoder_layers} layers of dimension {config.d_model}; "
                "set the front end's `layers` and `dimension` to fit"
            )
        return cls(model, layers).eval().requires_grad_(False)

    def in_bfloat16(self) -> "WhisperFrontEnd":
        """Twice as fast where the hardware has it. The spectrogram keeps its precision."""
        for part in self.children():
            part.bfloat16()
        return self

    def forward(self, samples: Tensor) -> Tensor:
        padded = functional.pad(samples[:, None], (_FFT // 2, _FFT // 2), mode="reflect")
        real, imaginary = functional.conv1d(padded, self.fourier, stride=_HOP)[..., :-1].chunk(2, dim=1)
        levels = (self.mel @ (real**2 + imaginary**2)).clamp(min=1e-10).log10()  # (1, bins, frames)
        x = ((torch.maximum(levels, levels.max() - 8) + 4) / 4).to(self.conv1.weight.dtype)
        x = functional.gelu(self.conv2(functional.gelu(self.conv1(x)))).transpose(1, 2)
        x = x + self.positions.weight[: x.shape[1]]
        for layer in self.layers:
            x = layer(x, None)
        return functional.layer_norm(x.float(), (self.conv2.out_channels,))  # (1, frames, dimension)

    @torch.inference_mode()
    def extract(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        def encode(window: NDArray[np.float32]) -> NDArray[np.float32]:
            return self(torch.from_numpy(window)[None].to(self.mel.device))[0].cpu().numpy()

        return encode_in_windows(encode, samples)
