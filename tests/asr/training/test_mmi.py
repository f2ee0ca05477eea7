"""The real k2 against a sum over every path, written out."""

import sys
from importlib.util import find_spec
from itertools import groupby, product

import pytest
import torch

from asr.errors import InputError
from asr.lm import ngram
from asr.training.losses import load_mmi
from tests.needs import require
from tests.tones import curve, tone_corpus

UNITS = ANY = 4
TARGETS = [[1, 2], [2, 2, 3], [], [1, ANY, ANY], [ANY, 3]]
FRAMES = [3, 5, 2, 5, 4]  # in no order, which k2 would refuse


@pytest.fixture
def k2():
    require(find_spec("k2"), "needs k2")


def enumerated(lm, scores, target, boost):
    paths = torch.tensor(list(product(range(UNITS), repeat=len(scores))))  # (paths, frames)
    spelled = [[unit for unit, _ in groupby(path) if unit] for path in paths.tolist()]
    prior = torch.tensor([lm.sentence_log_probability(list(map(str, phones))) for phones in spelled])
    right = torch.tensor(
        [
            len(it) == len(target) and all(t in (p, ANY) for p, t in zip(it, target, strict=True))
            for it in spelled
        ]
    )
    weights = prior + scores.T.gather(0, paths).sum(dim=1)
    differing = (paths[:, None] != paths[right]).sum(dim=2).float()  # (paths, right paths)
    errors = differing @ weights[right].detach().softmax(dim=0)
    return (weights + boost * errors).logsumexp(dim=0) - weights[right].logsumexp(dim=0)


@pytest.mark.k2
@pytest.mark.parametrize("boost", [0.0, 0.5])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_loss_and_gradient_are_those_of_every_path(k2, order, boost):
    lm = ngram.train([list("12"), list("1223"), list("21"), list("13")], order)
    logits = torch.randn(5, 5, UNITS, generator=torch.Generator().manual_seed(order), requires_grad=True)
    scores = logits.log_softmax(dim=2)
    padded = torch.tensor([target + [0] * (3 - len(target)) for target in TARGETS])
    found = load_mmi()(lm, UNITS, boost)(
        scores, torch.tensor(FRAMES), padded, torch.tensor([*map(len, TARGETS)])
    )
    wanted = sum(enumerated(lm, s[:n], t, boost) for s, n, t in zip(scores, FRAMES, TARGETS, strict=True))
    assert found.item() == pytest.approx(wanted.item(), abs=2e-3)
    ours, theirs = (torch.autograd.grad(loss, logits, retain_graph=True)[0] for loss in (found, wanted))
    assert torch.allclose(ours, theirs, atol=1e-3)


@pytest.mark.k2
def test_lfmmi_alone_learns_from_nothing_and_exports(k2, run, tmp_path):
    data = [{"corpus": "tones", "noise_only": 0.1, "augment": {"speed": 0.5}}]
    stages = run(
        "decode.cuts={corpus: tones, split: reserved}",
        manifests=tone_corpus(tmp_path, written={0: "me <unk>"}),
        data=data,
        loss="lfmmi",
        mmi={"ctc": 0},
        masking={"frequency_masks": 1, "frequency_width": 2},
        epochs=12,
    )
    losses = curve(stages, "epoch_loss")
    assert 0 < losses[-1] < losses[0] / 3
    assert stages.figures["phone_error"] < 70


@pytest.mark.k2
def test_boosted_mmi_goes_on_from_a_ctc_model(k2, run, trained):
    settings = {"start_from": str(trained.exported), "learning_rate": 3e-3, "epochs": 3}
    boosted, plain = run(loss="bmmi", mmi={"boost": 2}, **settings), run(loss="lfmmi", **settings)
    losses = curve(boosted, "epoch_loss")
    assert losses[-1] < losses[0] > curve(plain, "epoch_loss")[0]
    assert curve(boosted, "phone_error")[-1] < 10


def test_without_k2_the_run_stops_before_any_work(run, tmp_path, monkeypatch):
    stages = run(f"cache={tmp_path / 'cache'}", loss="lfmmi")
    monkeypatch.setitem(sys.modules, "k2", None)
    monkeypatch.delitem(sys.modules, "asr.training.mmi", raising=False)
    with pytest.raises(InputError, match=r"need k2.*readtrack doctor"):
        _ = stages.checkpoint
    assert not (tmp_path / "cache").exists()
