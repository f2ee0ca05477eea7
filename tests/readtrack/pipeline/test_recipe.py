import re
from pathlib import Path

import pytest

from asr.errors import InputError
from asr.io.shipped import shipped
from readtrack.pipeline.dependencies import read_native
from readtrack.pipeline.recipe import Recipe, _sections, read_recipe, read_variants
from tests.needs import ROOT

DEMO = Path("demo")


@pytest.fixture
def written(tmp_path):
    def written(text, name="mine.yaml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


@pytest.mark.parametrize("path", sorted(shipped("recipes").rglob("*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_recipe_is_valid_in_every_variant(path):
    variants = read_variants(path)
    assert len({recipe.work for recipe in variants.values()}) == len(variants) > 0


@pytest.mark.parametrize(
    ("change", "nearest"),
    [
        ("trainnig.epochs=1", "training"),
        ("training.epoch=1", "epochs"),
        ("training.data.0.copie=2", "copies"),
        ("model.layers.1.botleneck=8", "bottleneck"),
        ("model.front_end.bin=20", "bins"),
        ("corpora.spoken.synthesize.speakers=2", "synthesise"),
        ("corpora.spoken.synthesise.sentence=2", "sentences"),
    ],
)
def test_a_misspelt_key_names_the_nearest(change, nearest):
    with pytest.raises(InputError, match=rf"there is no key .*; did you mean {nearest}\?"):
        read_recipe(DEMO, [change])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("training.epochs=0", "training.epochs: .* greater than or equal to 1"),
        ("training.epochs", "write it like"),
        ("model.layers.9.width=8", "sets nothing"),
        ("training.data.0.corpus=other", "'other' is not under `corpora`"),
        ("corpora.spoken.source=here", "give a `source`, or else `synthesise`"),
        ("corpora.spoken.synthesise=null", "give a `source`, or else `synthesise`"),
        ("work=${place}", r"\$\{place\} is not set"),
        ("format=2", "format"),
    ],
)
def test_a_wrong_value_is_refused_by_its_key(change, message):
    with pytest.raises(InputError, match=message):
        read_recipe(DEMO, [change])


def test_a_change_to_an_anchored_layer_leaves_its_copies():
    layers = read_recipe(DEMO, ["model.layers.1.width=7"]).model.layers
    assert [layer.width for layer in layers] == [128, 7, 128, 128]


def test_an_override_replaces_a_mapping_whole_and_null_removes_an_item():
    changes = ["training.masking={warp: 2}", "training.masking={colour: 0.5}", "model.layers.1=null"]
    recipe, demo = read_recipe(DEMO, changes), read_recipe(DEMO)
    assert (recipe.training.masking.warp, recipe.training.masking.colour) == (0, 0.5)
    assert len(recipe.model.layers) == len(demo.model.layers) - 1


def test_a_recipe_overrides_its_bases_key_by_key_and_the_command_overrides_both(written):
    written("base: demo\ntraining: {epochs: 2, seed: 3}\nroot: a", "middle.yaml")
    path = written("base: middle.yaml\ntraining: {seed: 4}\nwork: ${root}/run")
    recipe, demo = read_recipe(path, ["root=b"]), read_recipe(DEMO)
    assert recipe.training == demo.training.model_copy(update={"epochs": 2, "seed": 4})
    assert (recipe.model, recipe.work) == (demo.model, Path("b/run"))


def test_variants_work_apart_and_share_a_cache(written):
    path = written("base: demo\nvariants: {as it is: [], ../short: [training.epochs=1]}")
    plain, short = read_variants(path, ["work=w", "training.epochs=9"]).values()
    assert (plain.training.epochs, short.training.epochs) == (9, 1)
    assert (plain.work, short.work) == (Path("w/as-it-is"), Path("w/short"))
    assert plain.cache == short.cache == Path("w/cache")


def test_a_misspelt_key_in_a_variant_is_refused_before_any_runs(written):
    with pytest.raises(InputError, match="did you mean epochs"):
        read_variants(written("base: demo\nvariants: {good: [], bad: [training.epocs=1]}"))


def test_bases_in_a_circle_are_refused(written):
    written("base: mine.yaml", "other.yaml")
    with pytest.raises(InputError, match="circle"):
        read_recipe(written("base: other.yaml"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("work: w\nmodel: [\n", r"mine\.yaml, line 3"),
        ("- a list", "holds no `key: value` lines"),
        ("a: &a [*a]", "too large"),
        ("base: nowhere.yaml", r"nowhere\.yaml"),
    ],
)
def test_a_file_that_is_no_recipe_is_refused(written, text, message):
    with pytest.raises(InputError, match=message):
        read_recipe(written(text))


@pytest.mark.parametrize("name", ["fast", "accurate", "native"])
def test_a_shipped_models_recipe_takes_a_stated_amount_of_each_corpus_that_may_be_of_any_size(name):
    recipe = read_recipe(Path(name))
    selections = [*recipe.training.data, *(recipe.learn.cuts if recipe.learn else ())]
    unbounded = {it.corpus for it in selections if not it.hours and recipe.corpora[it.corpus].source}
    assert unbounded <= {"speechocean762"}


def test_accurate_brings_its_native_model_from_its_own_corpora():
    recipe = read_recipe(Path("accurate"), ["corpora.librispeech.source=/data/books", "work=w"])
    native = read_native(recipe, Path("shared"))
    assert (native.work, native.cache, native.corpora_in_use) == (
        Path("w/native"),
        Path("shared"),
        {"librispeech"},
    )
    assert native.corpora["librispeech"].source == Path("/data/books")


def test_every_key_is_in_the_reference():
    sections, page = [Recipe], (ROOT / "docs/recipes.md").read_text()
    for section in sections:  # which grows on the way
        for key, field in section.model_fields.items():
            assert re.search(rf"[`.]{key}[`.:]", page), key
            sections += [it for it in _sections(field.annotation) if it not in sections]


@pytest.mark.parametrize(
    ("change", "cause"),
    [("decode.lm={}", "give a `text`, or `general"), ("decode.lm.add_words=true", "takes no `background`")],
)
def test_the_word_lm_is_the_general_one_or_one_of_its_own(change, cause):
    with pytest.raises(InputError, match=cause):
        read_recipe(Path("free-speech"), [change])
