import re
from typing import get_args

from readtrack.pipeline.recipe import Recipe
from tests.needs import ROOT


def keys(annotation):
    for name, field in getattr(annotation, "model_fields", {}).items():
        yield name
        yield from keys(field.annotation)
    for inner in get_args(annotation):
        yield from keys(inner)


def test_the_reference_names_every_key_of_a_recipe():
    quoted = " ".join(re.findall(r"`([^`\n]+)`", (ROOT / "docs/recipes.md").read_text(encoding="utf-8")))
    wanted = set(keys(Recipe))
    assert {"work", "snr", "bins", "boost"} <= wanted
    assert wanted - set(re.findall(r"\w+", quoted)) == set()
