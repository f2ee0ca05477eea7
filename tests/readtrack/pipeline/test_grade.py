"""Cross-fitting the grader, and going on from a released one."""

from pathlib import Path

import numpy as np
import pytest
import torch

from asr.corpus.selection import half_of
from asr.grading.grader import WEIGHTS_FILE, GraderConfig
from asr.grading.ratings import Ratings
from asr.training.grader_network import GraderNetwork
from asr.training.grading import _load
from readtrack.engine import Engine, EngineConfig
from readtrack.options import Options
from readtrack.pipeline.dependencies import stand_ins
from readtrack.pipeline.grade import _cross_fitted
from readtrack.pipeline.rated import Rated
from readtrack.pipeline.recipe import read_recipe
from tests.needs import ROOT
from tests.tones import tone_corpus

RELEASED = ROOT / "tests/releases/81d9a24/bundles/tdnn"


def test_each_stand_in_hears_its_half_of_the_rated_speakers_and_all_of_the_others(tmp_path):
    tones, recipe = tone_corpus(tmp_path, takes=1), read_recipe(Path("accurate"))
    first, second = stand_ins(recipe, tmp_path)
    assert first.model == recipe.model and first.work != second.work
    assert [it.half for it in second.training.data] == [2, 2, None]
    for half, stand_in in enumerate([first, second], 1):
        heard = {cut.supervisions[0].speaker for cut in stand_in.training.data[0].cuts(tones)}
        everyone = {cut.supervisions[0].speaker for cut in recipe.grader.cuts[0].cuts(tones)}
        assert heard == {it for it in everyone if half_of(it) == half} != set()


def test_each_speaker_is_assessed_by_the_network_that_did_not_hear_them(samples, text, tmp_path):
    speakers = {half_of(name): name for name in "abcdefgh"}
    rated = [Rated(it, it, lambda: samples[:48000], text, Options(), Ratings()) for it in speakers.values()]
    models = [tmp_path / "first", tmp_path / "second"]
    for folder, source in zip(models, [ROOT / "checkpoints/fast", RELEASED], strict=True):
        folder.symlink_to(source)
    config = GraderConfig(language="en", choices=40)
    assessed = _cross_fitted(EngineConfig("fast"), config, rated, models, 1)
    heard_by = {half_of(it.rated.speaker): it.reading.model.split()[1] for it in assessed}
    assert heard_by[2] == Engine(EngineConfig("fast")).version != heard_by[1] and len(assessed) == 2


def test_released_weights_give_what_their_onnx_file_does():
    grader, chance = Engine(EngineConfig(RELEASED)).grader, np.random.default_rng(0)
    sizes = [it.shape[2] for it in grader._network.get_inputs()[:2]]
    inputs = [*(chance.normal(size=(1, 9, size)).astype("f4") for size in sizes), np.arange(1, 10)[None]]
    _load(network := GraderNetwork(*sizes, grader.config.choices), RELEASED / WEIGHTS_FILE)
    (expected,) = grader._network.run(None, dict(zip(["cues", "states", "units"], inputs, strict=True)))
    assert network.eval()(*map(torch.from_numpy, inputs)).detach().numpy() == pytest.approx(
        expected, abs=0.01
    )
