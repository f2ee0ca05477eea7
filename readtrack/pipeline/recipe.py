"""The keys of a recipe."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, model_validator

from asr.corpus.synthetic import Synthesis
from asr.errors import InputError
from asr.lm.story import StorySettings
from asr.models.architecture import Architecture
from asr.settings import Settings
from asr.training.settings import TrainingSettings
from asr.training.shards import Selection
from lm_learning.lessons import Lessons
from readtrack.pipeline.overrides import read_mapping


class Corpus(Settings):
    source: Path | None = None  # as `prepare` takes it, or a folder that `prepare` wrote
    synthesise: Synthesis | None = None
    reserve: float = Field(0.2, ge=0, lt=1)

    @model_validator(mode="after")
    def _has_one_origin(self) -> "Corpus":
        if (self.source is None) == (self.synthesise is None):
            raise ValueError("give a `source`, or else `synthesise`")
        return self


class Export(Settings):
    quantise: bool = False


class Learn(Lessons):
    cuts: tuple[Selection, ...] = Field(min_length=1)  # of speakers that the model was not trained on


class Decode(Settings):
    """What the model is measured on."""

    cuts: Selection | None = None  # for the phone error rate
    trials: tuple[Path, ...] = ()  # lists that both `assess --batch` and `score` take
    lm_weights: str | None = None
    story: StorySettings | None = None  # in place of the reading bigram
    judge: bool = True  # without it, the search has the last word


class Recipe(Settings):
    format: Literal[1] = 1
    work: Path  # where the stages write
    root: Path = Path()  # for `${root}` in other paths
    cache: Path | None = None  # for manifests and features, which recipes may share; by default under `work`
    # A number of processes, where 0 is one for each core, or the address of a Dask scheduler.
    jobs: Annotated[int, Field(ge=0, le=1024)] | Annotated[str, Field(pattern="^(tcp|tls)://")] = 0
    lexicon: Path | None = None
    corpora: dict[str, Corpus] = {}
    model: Architecture | None = None
    training: TrainingSettings | None = None
    export: Export = Export()
    bundle: str | None = None  # the model to go on with, in a recipe that trains none
    learn: Learn | None = None
    decode: Decode | None = None
    variants: dict[str, list[str]] = {}  # rows of a table: each is the recipe with these `key=value` changes

    @property
    def corpora_in_use(self) -> set[str]:
        used = [*self.training.data, self.training.validation] if self.training else []
        used += self.learn.cuts if self.learn else []
        used += [self.decode.cuts] if self.decode else []
        return {selection.corpus for selection in used if selection}

    @model_validator(mode="after")
    def _is_whole(self) -> "Recipe":
        if unknown := self.corpora_in_use - set(self.corpora):
            raise ValueError(f"the corpus {min(unknown)!r} is not under `corpora`")
        if bool(self.model and self.training) == bool(self.bundle):
            raise ValueError("give `model` and `training`, or else a `bundle`")
        return self


def read_recipe(name: Path, overrides: Sequence[str] = ()) -> Recipe:
    """The recipe in a file, or the shipped one of that name, with `key=value` changes."""
    try:
        return Recipe.model_validate(read_mapping(name, overrides))
    except ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        key = ".".join(map(str, fault["loc"]))
        if fault["type"] != "extra_forbidden":
            raise InputError(f"{name}: {key or 'recipe'}: {fault['msg']}") from error
        (nearest,) = get_close_matches(str(fault["loc"][-1]), set(_keys_beside(fault["loc"])), n=1, cutoff=0)
        raise InputError(f"{name}: there is no key {key}; did you mean {nearest}?") from error


def read_variants(name: Path, overrides: Sequence[str] = ()) -> dict[str, Recipe]:
    """Each variant, working in a folder of its own beside one cache; or the recipe alone."""
    recipe = read_recipe(name, overrides)
    variants = {}
    for label, changes in recipe.variants.items():
        work = recipe.work / re.sub(r"\W+", "-", label).strip("-")
        places = {"work": work, "cache": recipe.cache or recipe.work / "cache"}
        variants[label] = read_recipe(name, [*overrides, *changes]).model_copy(update=places)
    return variants or {name.stem: recipe}


def _keys_beside(place: Sequence[Any]) -> Iterator[str]:
    """The keys of the section that `place` ends in."""
    sections: list[Any] = [Recipe]
    for key in place[:-1]:
        fields = [section.model_fields[key] for section in sections if key in section.model_fields]
        sections = [inner for field in fields for inner in _sections(field.annotation)] or sections
    return (key for section in sections for key in section.model_fields)


def _sections(annotation: Any) -> list[Any]:
    if hasattr(annotation, "model_fields"):
        return [annotation]
    return [section for inner in getattr(annotation, "__args__", ()) for section in _sections(inner)]
