"""The LM for free speech, such as a spoken summary: a mixture, after section 6 of Hagen et al. (2004)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import log
from pathlib import Path

import numpy as np

from asr.errors import InputError
from asr.io.files import read_text
from asr.io.shipped import shipped
from asr.lm.arpa import read_arpa
from asr.lm.ngram import InterpolatedLM, NGramModel, marked, train
from asr.text.frequency import common_words
from asr.text.languages import code_of, rules_of
from asr.text.markup import HESITATION_TAG, MarkupError
from asr.text.passage import spoken_sentences
from asr.text.transcripts import lm_words

MAX_CHARACTERS = 10_000_000  # of each text

_WEIGHTS = {"examples": 0.3, "story": 0.3, "background": 0.3, "general": 0.3, "common words": 0.1}
_HESITATIONS, _FIRST_LANGUAGE = 0.005, 0.02
_COMMON_WORDS, _FOREIGN_WORDS = 5000, 1000
_ENOUGH_EXAMPLES, _FOLDS = 10, 5
_PRIOR_WORDS = 20  # that the default weights count as, beside the examples


@dataclass(frozen=True)
class Topic:
    """The sources of an LM for free speech. A text is a string, or the path of a file."""

    arpa: Path | None = None
    text: str | Path | None = None  # the background, with or in place of `arpa`
    story: str | Path | None = None
    examples: str | Path | None = None  # answers that children gave, one a line, with markup
    first_language: str | None = None

    def story_sentences(self, language: str) -> list[list[str]]:
        """Return the spoken words of each of the story's sentences, or nothing if there is no story."""
        return [] if self.story is None else _prose(self.story, language)

    def mixture(self, language: str) -> InterpolatedLM:
        """Estimate a model from each source, and mix them with the language's shipped one.

        With enough examples, the weights are those under which held-out examples are likeliest.

        Raises:
            InputError: If a source cannot be used, or there is none and the language has no shipped model.
        """
        parts = [("background", read_arpa(self.arpa))] if self.arpa else []
        if self.text is not None:
            parts.append(("background", train(_prose(self.text, language), smoothing="kneser_ney")))
        if self.story is not None:
            parts.append(("story", train(self.story_sentences(language))))
        examples = [] if self.examples is None else _answers(self.examples, language)
        # A story and examples are too short to hold all that a child may say; a background may be meant to.
        wants_more = bool(examples) or self.story is not None
        if (wants_more or not parts) and general_path(language).exists():
            parts.append(("general", _general(language)))
        elif wants_more:
            parts.append(("common words", _common_unigram(language, _COMMON_WORDS, "{}")))
        parts += [("examples", train(examples, smoothing="kneser_ney"))] if examples else []
        if not parts:
            raise InputError(
                f"transcribing needs an LM, and none is shipped for {language!r}; "
                "give a story, examples or other text, or ask for phones"
            )
        models, weights = [model for _, model in parts], np.array([_WEIGHTS[name] for name, _ in parts])
        if len(examples) >= _ENOUGH_EXAMPLES:
            weights = _estimate_weights(models[:-1], examples, weights / weights.sum())
        extras = {_HESITATIONS: NGramModel(1, {(): {HESITATION_TAG: 0.0}}, {})}
        if self.first_language and (first := code_of(self.first_language)) != language:
            extras[_FIRST_LANGUAGE] = _common_unigram(first, _FOREIGN_WORDS, f"@{first}({{}})")
        return InterpolatedLM(
            [*models, *extras.values()], [*(weights / weights.sum() * (1 - sum(extras))).tolist(), *extras]
        )


def general_path(language: str) -> Path:
    """Return the path of a language's shipped n-gram model, which need not exist."""
    return shipped("data") / language / "general.arpa.gz"


@cache
def _general(language: str) -> NGramModel:
    return read_arpa(general_path(language))


def _read(text: str | Path) -> tuple[str, str]:
    """Return a text, and its name for error messages."""
    content, name = (read_text(text), str(text)) if isinstance(text, Path) else (text, "the text")
    if not isinstance(content, str) or not any(map(str.isalnum, content)):
        raise InputError(f"{name}: has no words to make an LM of; give some")
    if len(content) > MAX_CHARACTERS:
        raise InputError(
            f"{name}: is over the limit of {MAX_CHARACTERS:,} characters; give an ARPA model of it"
        )
    return content, name


def _prose(text: str | Path, language: str) -> list[list[str]]:
    return spoken_sentences(_read(text)[0], language)


def _answers(text: str | Path, language: str) -> list[list[str]]:
    """Return the words of each line of marked-up answers, without false starts."""
    (content, name), answers = _read(text), []
    for number, line in enumerate(content.split("\n"), 1):
        try:
            answers.append([word for word in lm_words(line, language) if not word.endswith("-")])
        except MarkupError as error:
            raise InputError(f"{name}: line {number}: {error}") from error
    return list(filter(None, answers))


def _common_unigram(language: str, size: int, pattern: str) -> NGramModel:
    """Build a unigram of the language's `size` commonest words, each formatted by `pattern`."""
    rules_of(language)
    words = common_words(language)
    counts = {
        pattern.format(word): 10**zipf for word, zipf in zip(words.spellings[:size], words.zipf, strict=False)
    }
    whole = sum(counts.values())
    return NGramModel(1, {(): {word: log(count / whole) for word, count in counts.items()}}, {})


def _estimate_weights(
    others: Sequence[NGramModel], examples: Sequence[list[str]], prior: np.ndarray
) -> np.ndarray:
    """Estimate the mixture weights by EM, with the examples' own model last.

    Each example is scored by a model that has not seen it.
    """
    rows = []
    for fold in range(_FOLDS):
        seen = [words for n, words in enumerate(examples) if n % _FOLDS != fold]
        models = [*others, train(seen, smoothing="kneser_ney")]
        for tokens in map(marked, examples[fold::_FOLDS]):
            rows += [
                [model.log_probability(tokens[n], tokens[:n]) for model in models]
                for n in range(1, len(tokens))
            ]
    probabilities, weights = np.exp(rows), prior
    probabilities = probabilities[probabilities.any(axis=1)]
    for _ in range(30):
        weights = weights * (probabilities.T @ (1 / (probabilities @ weights))) + _PRIOR_WORDS * prior
        weights /= weights.sum()
    return weights
