"""Back-off n-gram models of any order: estimation, interpolation and scoring. Logarithms are natural."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Literal

from asr.errors import InputError
from asr.text.phones import UNKNOWN_WORD

START, END = "<s>", "</s>"
MAX_ORDER = 10

Gram = tuple[str, ...]
Smoothing = Literal["witten_bell", "kneser_ney"]


@dataclass(frozen=True)
class NGramModel:
    """A back-off n-gram model, as an ARPA file holds it.

    Every history is itself a listed n-gram, but for `()` and `(START,)`.
    """

    order: int
    successors: dict[Gram, dict[str, float]]  # history -> word -> log probability; START is never a word
    backoffs: dict[Gram, float]  # history -> log weight of the words that it does not list

    @property
    def vocabulary(self) -> Mapping[str, float]:
        """Every word that can be predicted, with its unigram log probability."""
        return self.successors[()]

    @property
    def size(self) -> int:
        """The number of n-grams."""
        return sum(map(len, self.successors.values()))

    def context(self, history: Sequence[str]) -> Gram:
        """Return the LM state: the longest end of `history` that the model tells apart from a shorter one."""
        context = tuple(history[max(len(history) - self.order + 1, 0) :])
        while context not in self.successors and context not in self.backoffs:
            context = context[1:]
        return context

    def log_probability(self, word: str, history: Sequence[str] = ()) -> float:
        """Return the log probability of `word` after `history`, or -inf if it is outside the vocabulary."""
        context, weight = tuple(history[max(len(history) - self.order + 1, 0) :]), 0.0
        while word not in (listed := self.successors.get(context, {})):
            if not context:
                return -math.inf
            context, weight = context[1:], weight + self.backoffs.get(context, 0.0)
        return weight + listed[word]

    def sentence_log_probability(self, words: Sequence[str]) -> float:
        """Return the log probability of the words and the sentence's end. Unknown words count as `<unk>`."""
        tokens = marked(word if word in self.vocabulary else UNKNOWN_WORD for word in words)
        return sum(
            self.log_probability(tokens[i], tokens[max(i - self.order, 0) : i]) for i in range(1, len(tokens))
        )


@dataclass(frozen=True)
class InterpolatedLM:
    """A linear interpolation of models, computed on demand. `interpolate` makes one model of them."""

    models: Sequence[NGramModel]
    weights: Sequence[float]  # which add up to 1

    @cached_property
    def vocabulary(self) -> frozenset[str]:
        return frozenset(word for model in self.models for word in model.vocabulary)

    def context(self, history: Sequence[str]) -> Gram:
        """Return the longest of the models' contexts for `history`."""
        return max((model.context(history) for model in self.models), key=len)

    def log_probability(self, word: str, history: Sequence[str] = ()) -> float:
        """Return the log of the weighted sum of the models' probabilities of `word` after `history`."""
        parts = zip(self.models, self.weights, strict=True)
        mixed = sum(weight * math.exp(model.log_probability(word, history)) for model, weight in parts)
        return math.log(mixed) if mixed else -math.inf


def marked(words: Iterable[str]) -> Gram:
    """Return the words between sentence markers."""
    return (START, *words, END)


def grams_ending_at(tokens: Gram, index: int, order: int) -> list[Gram]:
    """Return the n-grams, up to `order`, that predict `tokens[index]`."""
    if tokens[index] == START:
        return []
    return [tokens[start : index + 1] for start in range(max(index - order + 1, 0), index + 1)]


def train(
    sentences: Sequence[Sequence[str]],
    order: int = 3,
    smoothing: Smoothing = "witten_bell",
    *,
    vocabulary: Iterable[str] = (),
) -> NGramModel:
    """Estimate a model from sentences.

    Args:
        sentences: The words of each, without sentence markers.
        order: The length of the longest n-grams.
        smoothing: See `estimate`.
        vocabulary: Words to add though no sentence has them, such as `<unk>`.
    """
    counts: dict[Gram, float] = defaultdict(float)
    for words in sentences:
        if START in words or END in words:
            raise InputError(f"a sentence holds {START} or {END}; give its words without the markers")
        tokens = marked(words)
        for index in range(len(tokens)):
            for gram in grams_ending_at(tokens, index, order):
                counts[gram] += 1
    return estimate(counts, order, smoothing, vocabulary)


def estimate(
    counts: Mapping[Gram, float], order: int, smoothing: Smoothing, vocabulary: Iterable[str] = ()
) -> NGramModel:
    """Estimate a model from the counts of `grams_ending_at`.

    Both smoothings are the interpolated forms in Chen and Goodman (1998), "An Empirical Study of Smoothing
    Techniques for Language Modeling". They end in a uniform distribution over the vocabulary.
    """
    if not 1 <= order <= MAX_ORDER:
        raise InputError(f"an n-gram order of {order} is not possible; choose one from 1 to {MAX_ORDER}")
    if not counts:
        raise InputError("there are no words to learn an n-gram model from; give some text")
    discounts = {}
    if smoothing == "kneser_ney":
        counts = _continuation_counts(counts)
        discounts = _discounts(counts)
    seen: dict[Gram, dict[str, float]] = defaultdict(dict)
    for gram, count in counts.items():
        seen[gram[:-1]][gram[-1]] = count
    seen[()] = dict.fromkeys([END, *vocabulary], 0.0) | seen[()]

    model = NGramModel(order, {}, {})
    uniform = dict.fromkeys(seen[()], -math.log(len(seen[()])))
    for history in sorted(seen, key=len):
        kept, total = seen[history], sum(seen[history].values())
        if discounts:
            kept = {word: max(count - discounts[len(history) + 1], 0) for word, count in kept.items()}
        else:
            total += sum(count > 0 for count in kept.values())  # each first sighting counts as a back-off
        left = 1 - sum(kept.values()) / total
        lower = model.successors[history[1:]] if history else uniform
        model.successors[history] = {
            word: math.log(count / total + left * math.exp(lower[word])) for word, count in kept.items()
        }
        if history:
            model.backoffs[history] = math.log(left)
    return model


def interpolate(models: Sequence[NGramModel], weights: Sequence[float]) -> NGramModel:
    """Merge a mixture into one model: exact for the n-grams that any lists, backing off for the rest."""
    if not models or len(weights) != len(models) or not all(0 < weight < math.inf for weight in weights):
        raise InputError("models cannot be mixed without weights; give one above 0 for each model")
    shares = [(model, weight / sum(weights)) for model, weight in zip(models, weights, strict=True)]
    successors = {
        history: {
            word: math.log(sum(share * math.exp(it.log_probability(word, history)) for it, share in shares))
            for word in dict.fromkeys(w for model in models for w in model.successors.get(history, ()))
        }
        for history in dict.fromkeys(h for model in models for h in model.successors)
    }
    return with_backoffs(max(model.order for model in models), successors)


def with_backoffs(order: int, successors: Mapping[Gram, dict[str, float]]) -> NGramModel:
    """Make a model of these n-grams, with the back-off weights under which each history sums to one."""
    model = NGramModel(order, {}, {})
    for history in sorted(successors, key=len):
        listed = model.successors[history] = successors[history]
        if history:
            left = 1 - sum(map(math.exp, listed.values()))
            left_below = 1 - sum(math.exp(model.log_probability(word, history[1:])) for word in listed)
            model.backoffs[history] = math.log(max(left, 1e-12) / max(left_below, 1e-12))
    return model


def pruned(model: NGramModel, size: int, order: int) -> NGramModel:
    """Keep the unigrams, and the `size` longer n-grams, up to `order`, whose loss would cost most.

    This is Stolcke's entropy pruning. The histories of the n-grams that are kept stay too.
    """
    histories = (history for history in model.successors if 0 < len(history) < order)
    losses = [loss for history in histories for loss in _losses(model, history)]
    successors: dict[Gram, dict[str, float]] = {(): model.successors[()]}
    for _, history, word in sorted(losses, key=itemgetter(0), reverse=True)[:size]:
        gram = (*history, word)
        for end in range(1, len(gram)):
            successors.setdefault(gram[:end], {})[gram[end]] = model.successors[gram[:end]][gram[end]]
    return with_backoffs(min(order, model.order), successors)


def _losses(model: NGramModel, history: Gram) -> Iterator[tuple[float, Gram, str]]:
    """Yield the relative entropy that would come of dropping each n-gram of one history, with the n-gram."""
    # A sentence starts as often as one ends.
    words = [END if word == START else word for word in history]
    share = math.exp(sum(model.log_probability(word, history[:n]) for n, word in enumerate(words)))
    listed, lower = model.successors[history], model.successors.get(history[1:], {})
    backoff, left = model.backoffs.get(history, 0.0), max(1 - sum(map(math.exp, listed.values())), 1e-12)
    left_below = left * math.exp(-backoff)
    for word, weight in listed.items():
        probability, below = math.exp(weight), lower.get(word) or model.log_probability(word, history[1:])
        new_backoff = math.log((left + probability) / (left_below + math.exp(below)))
        yield (
            share * (probability * (weight - below - new_backoff) + left * (backoff - new_backoff)),
            history,
            word,
        )


def _continuation_counts(counts: Mapping[Gram, float]) -> dict[Gram, float]:
    """Count an n-gram once for each word seen before it. At the top order or the start, keep its count."""
    predecessors = Counter(gram[1:] for gram in counts)
    return {gram: predecessors[gram] or count for gram, count in counts.items()}


def _discounts(counts: Mapping[Gram, float]) -> dict[int, float]:
    """Return each order's discount: Ney's n1 / (n1 + 2 n2), or the usual 0.75 with too little text for it."""
    n = Counter((len(gram), math.ceil(count)) for gram, count in counts.items())
    return {k: n[k, 1] / (n[k, 1] + 2 * n[k, 2]) if n[k, 1] and n[k, 2] else 0.75 for k, _ in n}
