from itertools import groupby, product

import pytest
import torch

from asr.training.losses import ctc_loss, distillation_loss

UNITS = ANY = 3


def enumerated(scores, target):
    """Each path over the units and the wildcard that spells the target; a wildcard frame is any phone."""
    columns = torch.cat([scores.exp(), 1 - scores[:, :1].exp()], dim=1)
    paths = product(range(UNITS + 1), repeat=len(scores))
    right = torch.tensor([path for path in paths if [unit for unit, _ in groupby(path) if unit] == target])
    return -columns.T.gather(0, right).prod(dim=1).sum().log()


@pytest.mark.parametrize("targets", [[[1, 2], [2, 2]], [[1, ANY], [ANY, ANY]], [[], [ANY]], [[], []]])
def test_ctc_and_its_gradient_are_those_of_every_path(targets):
    logits = torch.randn(2, 5, UNITS, generator=torch.Generator().manual_seed(0), requires_grad=True)
    scores, frames, lengths = logits.log_softmax(dim=2), [3, 5], [len(target) for target in targets]
    padded = torch.tensor([target + [0] * (max(lengths) - len(target)) for target in targets]).long()
    found = ctc_loss(scores, torch.tensor(frames), padded, torch.tensor(lengths))
    wanted = sum(enumerated(s[:n], t) for s, n, t in zip(scores, frames, targets, strict=True))
    assert found.item() == pytest.approx(wanted.item(), abs=1e-4)
    ours, theirs = (torch.autograd.grad(loss, logits, retain_graph=True)[0] for loss in (found, wanted))
    assert torch.allclose(ours, theirs, atol=1e-4)


def test_distillation_counts_only_the_frames_that_have_a_teacher():
    teacher = torch.randn(2, 4, UNITS, generator=torch.Generator().manual_seed(0)).log_softmax(dim=2)
    student = teacher.clone()
    student[0, 3:] = student[1] = torch.tensor([0.9, 0.05, 0.05]).log()
    assert distillation_loss(student, torch.tensor([3, 0]), teacher) == 0
    assert distillation_loss(student, torch.tensor([4, 0]), teacher) > 0.01
