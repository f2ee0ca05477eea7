"""The grader's network."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from asr.grading.grader import ASPECTS
from asr.grading.phrases import own_cues

_MEMBERS, _WIDTH, _STATES, _BLOCKS = 6, 64, 64, 2
_DROPOUT, _STATE_DROPOUT, _CUE_NOISE = 0.2, 0.4, 0.5
_BELOW_ALL = 100.0  # taken from the padding, so that it is never a maximum


class _Member(nn.Module):
    """One network of the ensemble. Each phone sees its neighbours, and its phrase's mean and maximum."""

    def __init__(self, cues: int, states: int, choices: int) -> None:
        super().__init__()
        self.states, self.units = nn.Linear(states, _STATES), nn.Embedding(choices, 2 * _STATES + _WIDTH)
        self.enter = nn.Linear(cues + _STATES, _WIDTH)
        self.norms = nn.ModuleList(nn.LayerNorm(_WIDTH) for _ in range(_BLOCKS))
        self.mixes = nn.ModuleList(nn.Linear(4 * _WIDTH, _WIDTH) for _ in range(_BLOCKS))
        self.peaks = nn.ModuleList(nn.Linear(_WIDTH, _WIDTH, bias=False) for _ in range(_BLOCKS))
        self.leave = nn.Linear(_WIDTH, len(ASPECTS))
        nn.init.normal_(self.units.weight, std=0.1)
        for peak in self.peaks.parameters():  # so weights from before these layers mean what they did
            nn.init.zeros_(peak)

    def forward(self, cues: Tensor, states: Tensor, units: Tensor, mask: Tensor) -> Tensor:
        """Predict (batch, phones, ASPECTS) ratings from normalised inputs."""
        gain, offset, own = self.units(units).split([_STATES, _STATES, _WIDTH], dim=2)
        kept = functional.dropout(torch.ones_like(states[:, :1]), _STATE_DROPOUT, self.training)
        states = self.states(states * kept) * (1 + gain) + offset
        x = functional.gelu(self.enter(torch.cat([cues, states], dim=2)) + own)  # (batch, phones, width)
        for norm, mix, peak in zip(self.norms, self.mixes, self.peaks, strict=True):
            normal = norm(x)
            # Raters mark a sentence by its worst word more than by its average one.
            most = (normal - _BELOW_ALL * (1 - mask)).max(dim=1, keepdim=True).values / 2
            normal = functional.dropout(normal, _DROPOUT, self.training) * mask
            padded, mean = functional.pad(normal, (0, 0, 1, 1)), masked_mean(normal, mask).expand_as(normal)
            around = torch.cat([padded[:, :-2], normal, padded[:, 2:], mean], dim=2)
            x = x + functional.gelu(mix(around) + peak(most))
        return torch.sigmoid(self.leave(functional.dropout(x, _DROPOUT, self.training)) + 1.5)


class GraderNetwork(nn.Module):
    """An ensemble of small networks, which is steadier than one on a few thousand ratings.

    An acoustic model is too kind to the speakers that it was trained on. Unless examples are cross-fitted,
    half of the members never see its verdicts, and speakers it has not heard decide how the halves are mixed.
    """

    centre: Tensor
    spread: Tensor
    shown: Tensor  # (2, cues): which each half sees
    mix: Tensor  # (3, ASPECTS): a weight for each half, and an offset

    def __init__(self, cues: int, states: int, choices: int) -> None:
        super().__init__()
        self.members = nn.ModuleList(_Member(cues, states, choices) for _ in range(_MEMBERS))
        self.register_buffer("centre", torch.zeros(cues + states))
        self.register_buffer("spread", torch.ones(cues + states))
        self.register_buffer(
            "shown", (torch.arange(cues) >= torch.tensor([[0], [own_cues(choices)]])).float()
        )
        self.register_buffer("mix", torch.tensor([[0.5], [0.5], [0.0]]).repeat(1, len(ASPECTS)))
        self._sizes = [cues, states]

    def each(self, cues: Tensor, states: Tensor, units: Tensor, mask: Tensor) -> Tensor:
        """Predict the ratings with each member.

        Args:
            cues: (batch, phones, cues).
            states: (batch, phones, dimension), the front end's features.
            units: (batch, phones), the expected phones.
            mask: (batch, phones, 1), which is 0 for padding.

        Returns:
            (members, batch, phones, ASPECTS), from the two halves in turn.
        """
        inputs = ((torch.cat([cues, states], dim=2) - self.centre) / self.spread).clamp(-6, 6)
        cues, states = inputs.split(self._sizes, dim=2)
        if self.training:
            cues = cues + _CUE_NOISE * torch.randn_like(cues)
        return torch.stack(
            [member(cues * self.shown[n % 2], states, units, mask) for n, member in enumerate(self.members)]
        )

    def mixed(self, cues: Tensor, states: Tensor, units: Tensor, mask: Tensor) -> Tensor:
        """Mix the two halves' predictions into (1, batch, phones, ASPECTS). The inputs are as for `each`."""
        seeing, blind = halves(self.each(cues, states, units, mask))
        return (self.mix[0] * seeing + self.mix[1] * blind + self.mix[2])[None]

    def forward(self, cues: Tensor, states: Tensor, units: Tensor) -> Tensor:
        """Predict (batch, phones, ASPECTS) ratings for phrases with no padding. This is what is exported."""
        return self.mixed(cues, states, units, torch.ones_like(cues[..., :1]))[0]


def halves(predicted: Tensor) -> tuple[Tensor, Tensor]:
    """Average each half of the members' (members, batch, phones, ASPECTS) predictions."""
    return predicted[0::2].mean(dim=0), predicted[1::2].mean(dim=0)


def masked_mean(values: Tensor, mask: Tensor) -> Tensor:
    """Average (..., phones, n) values over the phones that are no padding."""
    return (values * mask).sum(dim=-2, keepdim=True) / mask.sum(dim=-2, keepdim=True)
