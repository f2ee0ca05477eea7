"""The recipes that a recipe depends on."""

import json
from pathlib import Path

from asr.errors import InputError
from asr.models.bundle import Bundle
from readtrack.pipeline.recipe import Recipe, read_recipe


def read_native(recipe: Recipe, cache: Path) -> Recipe | None:
    """Read the recipe that `grader.native` names, if it names one, to be run as a part of `recipe`.

    It works in `WORK/native`, with the cache, jobs, lexicon, front end and corpora of `recipe`.
    """
    if not (name := recipe.grader and recipe.grader.native_recipe):
        return None
    native = read_recipe(name, [f"root={json.dumps(str(recipe.root))}"])
    if not native.model or native.grader:
        raise InputError(f"{name}: a native model's recipe needs a `model`, and no `grader`")
    own = recipe.model or (Bundle.open(recipe.bundle).architecture if recipe.bundle else native.model)
    model = native.model.model_copy(update={"front_end": own.front_end})
    if model.frame_shift != own.frame_shift:
        raise InputError(
            f"{name}: its model has another stride; give `grader.native` one with the same, or null"
        )
    shared = {key: getattr(recipe, key) for key in ("jobs", "lexicon")}
    places = {"work": recipe.work / "native", "cache": cache, "corpora": native.corpora | recipe.corpora}
    return native.model_copy(update=shared | places | {"model": model, "decode": None})


def stand_ins(recipe: Recipe, cache: Path) -> list[Recipe]:
    """Return the recipes of `grader.stand_in`: one that hears each half of the rated speakers, or none."""
    if not (recipe.grader and (training := recipe.grader.stand_in)):
        return []
    model = recipe.model or (Bundle.open(recipe.bundle).architecture if recipe.bundle else None)
    rated, recipes = {selection.corpus for selection in recipe.grader.cuts}, []
    for half in 1, 2:
        data = [it.model_copy(update={"half": half}) if it.corpus in rated else it for it in training.data]
        recipes.append(
            Recipe(
                work=recipe.work / f"stand-in-{half}",
                cache=cache,
                jobs=recipe.jobs,
                lexicon=recipe.lexicon,
                corpora=recipe.corpora,
                model=model,
                training=training.model_copy(update={"data": tuple(data)}),
            )
        )
    return recipes
