import pytest

from readtrack.pipeline.recipe import read_recipe
from readtrack.pipeline.stages import Stages
from tests.tones import tone_corpus, tone_recipe


@pytest.fixture(scope="session")
def tones(tmp_path_factory):
    return tone_corpus(tmp_path_factory.mktemp("tones"))


@pytest.fixture(scope="session")
def run(tones, tmp_path_factory):
    """Gives the stages of a new run with these training settings."""

    def stages(*changes, manifests=tones, **training):
        recipe = tone_recipe(manifests, tmp_path_factory.mktemp("run") / "work", **training)
        return Stages(read_recipe(recipe, changes), "auto", "cpu")

    return stages


@pytest.fixture(scope="session")
def trained(run):
    stages = run("decode.cuts={corpus: tones, split: reserved}", epochs=20)
    assert stages.checkpoint.is_file()
    return stages
