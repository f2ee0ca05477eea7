"""What a late stage needs is checked before the first, and a recipe that it depends on is run."""

import pytest

from asr.errors import InputError
from asr.models.bundle import Bundle
from readtrack.pipeline import checks, stages
from readtrack.pipeline.recipe import read_recipe
from readtrack.pipeline.stages import Stages
from tests.tones import tone_corpus, tone_recipe

GRADER, LEARN = "grader.cuts=[{corpus: tones}]", "learn.cuts=[{corpus: tones}]"


@pytest.fixture(scope="module")
def tones(tmp_path_factory):
    return tone_corpus(tmp_path_factory.mktemp("tones"), takes=1)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ([GRADER, "grader.native=work/native/bundle"], "work/native/bundle: is no bundle"),
        ([GRADER, "grader.native=fast"], "another front end or stride"),
        ([GRADER, "grader.native=gone.yaml"], r"gone\.yaml"),
        ([GRADER, "grader.native=gmm.yaml"], "needs a `model`"),
        ([GRADER, "grader.native=native.yaml", "model.layers.0.stride=5"], "another stride"),
        ([GRADER], "none of those cuts has ratings"),
        (["learn.cuts=[{corpus: tones, split: reserved}]"], "fewer than two speakers"),
        ([LEARN, "learn.simulation.stories=gone.txt"], "correct `learn.simulation.stories`"),
        ([LEARN, "learn.simulation.augment={noise_folder: gone}"], "gone: holds no audio"),
        (["training.data.0.augment={babble: 1, babble_folder: gone}"], "gone: holds no audio"),
        (["training.teacher=gone"], "gone: is no bundle"),
        (["decode.cuts={corpus: tones, split: dev}"], "the dev split has no such cuts"),
        (["decode.trials=[gone.csv]"], r"gone\.csv"),
        (["decode.lm_weights=gone.json"], "correct `decode.lm_weights`"),
        (["corpora.zoo.source=gone", "decode.cuts={corpus: zoo}"], "correct `corpora.zoo.source`"),
    ],
)
def test_a_fault_of_a_late_stage_stops_the_run_before_any_work(tones, tmp_path, changes, complaint):
    recipe = read_recipe(tone_recipe(tones, tmp_path / "work"), [f"cache={tmp_path / 'cache'}", *changes])
    with pytest.raises(InputError, match=complaint):
        _ = Stages(recipe, "streaming", "cpu").figures
    assert not recipe.work.exists() and not recipe.cache.exists()


def test_a_transformers_that_has_dropped_this_torch_is_found_where_a_gpu_needs_it(
    tones, tmp_path, monkeypatch
):
    recipe = read_recipe(tone_recipe(tones, tmp_path / "work", teacher="accurate"))
    monkeypatch.setattr(checks, "check_gpu", lambda _: None)
    checks.check_training(recipe, "cuda:0")
    monkeypatch.setattr("transformers.is_torch_available", lambda: False)
    checks.check_training(recipe, "cpu")
    with pytest.raises(InputError, match="pip install transformers"):
        checks.check_training(recipe, "cuda:0")


def test_the_recipe_of_the_native_model_is_run_on_this_recipes_corpora_and_front_end(
    tones, tmp_path, monkeypatch
):
    native = tone_recipe(tmp_path / "elsewhere", tmp_path / "own", epochs=1)
    changes = GRADER, f"grader.native={native}", "model.front_end.bins=12"
    recipe, given = read_recipe(tone_recipe(tones, tmp_path / "work", epochs=1), changes), []
    for module in "stages", "checks":  # tones have no ratings
        monkeypatch.setattr(f"readtrack.pipeline.{module}.rated_cuts", list)
    monkeypatch.setattr(stages, "add_grader", lambda *arguments: given.append(arguments[3].native))
    for _ in range(2):
        _ = Stages(recipe, "streaming", "cpu").figures
    assert given == [str(tmp_path / "work/native/bundle")]
    assert Bundle.open(given[0]).architecture.front_end.bins == 12
