"""The schema of a recipe, and its reader."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, model_validator

from asr.corpus.excerpts import ExcerptConfig
from asr.corpus.narration import NarrationConfig
from asr.corpus.selection import Selection
from asr.corpus.synthetic import SynthesisConfig
from asr.errors import InputError
from asr.io.settings import Settings
from asr.lattice.transcriber import LmScale
from asr.lm.story import StoryConfig
from asr.models.architecture import Architecture
from asr.text.languages import LanguageCode
from asr.training.settings import TrainingConfig
from lm_learning.learner import LearningConfig
from readtrack.pipeline.hmm_recipe import Hmm
from readtrack.pipeline.overrides import read_mapping


class Corpus(Settings):
    """A corpus to prepare, from files, by synthesis, or from another corpus."""

    source: Path | None = None  # as `prepare` takes it, or a folder that `prepare` wrote
    synthesise: SynthesisConfig | None = None
    narrate: NarrationConfig | None = None
    excerpts: ExcerptConfig | None = None
    transcribed: bool = True  # without transcripts, a teacher supplies the phones
    language: LanguageCode = "en"  # of a `source` that is not prepared yet
    reserve: float = Field(0.2, ge=0, lt=1)

    @property
    def spoken(self) -> str:
        """The language of the speech."""
        return self.synthesise.language if self.synthesise else self.language

    @model_validator(mode="after")
    def _has_one_origin(self) -> "Corpus":
        if (
            sum(origin is not None for origin in (self.source, self.synthesise, self.narrate, self.excerpts))
            != 1
        ):
            raise ValueError("give a `source`, or else `synthesise`, `narrate` or `excerpts`")
        return self


class Export(Settings):
    """The settings of the `export` stage."""

    quantise: bool = False
    predecessors: tuple[str, ...] = ()  # as in `BundleConfig`
    judge: str | None = None  # a bundle whose reading LM and judge to take, in place of learning them
    companion: str | None = None  # a bundle on the same front end, to copy in for its other languages


class Learn(LearningConfig):
    """The settings of the `learn` stage, which trains the LM weights and the judge."""

    cuts: tuple[Selection, ...] = Field(min_length=1)  # of speakers that the model was not trained on


class Grading(Settings):
    """The settings for training the pronunciation grader."""

    cuts: tuple[Selection, ...] = Field(min_length=1)  # with ratings
    unheard: tuple[Selection, ...] = ()  # rated speakers that the acoustic model was not trained on
    native: str | None = None  # a model of native speakers, on the same front end, or its recipe
    stand_in: TrainingConfig | None = None  # for cross-fitting: how to train a network like the model's
    epochs: int = Field(7, ge=1, le=1000)

    @property
    def native_recipe(self) -> Path | None:
        """The recipe to run for the native model, where `native` names one."""
        return Path(self.native) if self.native and self.native.endswith(".yaml") else None


class WordLm(LmScale):
    """A trigram of some cuts' prompts or, where they have none, their transcripts."""

    text: tuple[Selection, ...] = ()
    general: bool = False  # the LM of `transcribe`, with any `text` as its examples
    background: tuple[Selection, ...] = ()  # for a second trigram, which brings more words
    add_words: bool = False  # those of the decoded cuts too, as unigrams
    merged: bool = False  # the text of every language, and not only that of the decoded cuts

    @model_validator(mode="after")
    def _has_one_kind(self) -> "WordLm":
        if not (self.text or self.general):
            raise ValueError("give a `text`, or `general: true`")
        if self.general and (self.background or self.add_words or self.merged):
            raise ValueError("`general` takes no `background`, `add_words` or `merged`")
        return self


class Decode(Settings):
    """The settings of the `decode` stage: the test sets, and the figures to measure on them."""

    cuts: Selection | None = None
    groups: dict[str, Selection | None] = {}  # more of them, each with columns of its own
    phones: bool = True  # the phone error rate on those
    lm: WordLm | None = None  # and the word error rate
    oracle: bool = False  # and that of the lattices' best paths
    intervals: bool = False  # and for each, half the width of its 95% interval over speakers
    adapt: bool = False
    ratings: Selection | None = None  # for the grader's agreement with the raters, and that of the measures
    trials: tuple[Path, ...] = ()  # lists that both `assess --batch` and `score` take
    lm_weights: str | None = None
    story: StoryConfig | None = None  # in place of the reading bigram
    judge: bool = True  # without it, the search has the last word


class Recipe(Settings):
    """An experiment: its corpora, its model and the settings of each stage."""

    format: Literal[1] = 1
    work: Path  # where the stages write
    root: Path = Path()  # for `${root}` in other paths
    cache: Path | None = None  # for manifests and features, which recipes may share; by default under `work`
    # A number of processes, where 0 is one for each core, or the address of a Dask scheduler.
    jobs: Annotated[int, Field(ge=0, le=1024)] | Annotated[str, Field(pattern="^(tcp|tls)://")] = 0
    lexicon: Path | None = None
    corpora: dict[str, Corpus] = {}
    hmm: Hmm | None = None
    model: Architecture | None = None
    training: TrainingConfig | None = None
    export: Export = Export()
    bundle: str | None = None  # the model to go on with, in a recipe that trains none
    learn: Learn | None = None
    grader: Grading | None = None
    decode: Decode | None = None
    variants: dict[str, list[str]] = {}  # rows of a table: each is the recipe with these `key=value` changes

    @property
    def corpora_in_use(self) -> set[str]:
        """The names of the corpora that any stage selects from."""
        sections = self.hmm, self.training, self.learn, self.grader, self.decode
        return {selection.corpus for selection in _selections(sections)}

    @model_validator(mode="after")
    def _is_whole(self) -> "Recipe":
        if unknown := self.corpora_in_use - set(self.corpora):
            raise ValueError(f"the corpus {min(unknown)!r} is not under `corpora`")
        self._check_origins()
        if bool(self.model) != bool(self.training) or bool(self.training or self.hmm) == bool(self.bundle):
            raise ValueError("give `model` and `training`, or an `hmm`, or else a `bundle`")
        if self.training and (self.training.loss == "ce") != bool(self.hmm):
            raise ValueError("a hybrid needs both `hmm` and `training.loss: ce`")
        if self.model and self.model.ivectors and not self.hmm:
            raise ValueError("only a hybrid takes `model.ivectors`")
        if self.hmm and self.grader and self.grader.stand_in:
            raise ValueError("`grader.stand_in` is for a CTC network; leave it out beside `hmm`")
        return self

    def _check_origins(self) -> None:
        for name, corpus in self.corpora.items():
            if corpus.excerpts and (
                (of := self.corpora.get(corpus.excerpts.of.corpus)) is None or of.excerpts
            ):
                raise ValueError(f"the excerpts {name!r} must be `of` another corpus, which is not excerpts")
        for selection in _selections((self.hmm, self.training, self.learn, self.grader, self.decode)):
            if not (self.corpora[selection.corpus].transcribed or getattr(selection, "distil", False)):
                raise ValueError(
                    f"{selection.corpus!r} has no transcripts; use it in `training.data`, with `distil`"
                )


def _selections(value: object) -> Iterator[Selection]:
    if isinstance(value, Selection):
        yield value
    elif isinstance(value, Settings | dict | tuple):
        for item in value if isinstance(value, tuple) else dict(value).values():
            yield from _selections(item)


def read_recipe(name: Path, overrides: Sequence[str] = ()) -> Recipe:
    """Read the recipe in a file, or the shipped one of that name, with `key=value` overrides.

    Raises:
        InputError: Naming the faulty key, and the nearest known one if it is misspelt.
    """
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
    """Read each variant by its label, or the recipe alone if it has none.

    Each variant works in a folder of its own, and all share one cache.
    """
    recipe = read_recipe(name, overrides)
    variants = {}
    for label, changes in recipe.variants.items():
        work = recipe.work / re.sub(r"\W+", "-", label).strip("-")
        places = {"work": work, "cache": recipe.cache or recipe.work / "cache"}
        variants[label] = read_recipe(name, [*overrides, *changes]).model_copy(update=places)
    return variants or {name.stem: recipe}


def _keys_beside(place: Sequence[Any]) -> Iterator[str]:
    """Return the keys of the section that the key path `place` ends in."""
    sections: list[Any] = [Recipe]
    for key in place[:-1]:
        fields = [section.model_fields[key] for section in sections if key in section.model_fields]
        sections = [inner for field in fields for inner in _sections(field.annotation)] or sections
    return (key for section in sections for key in section.model_fields)


def _sections(annotation: Any) -> list[Any]:
    if hasattr(annotation, "model_fields"):
        return [annotation]
    return [section for inner in getattr(annotation, "__args__", ()) for section in _sections(inner)]
