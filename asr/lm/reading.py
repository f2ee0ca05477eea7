"""The reading bigram: what a child may say next, from the passage alone.

The distractors follow Project LISTEN's Reading Tutor. The starting probabilities
are how often children miscue in the MPS data set (Gothi et al., 2024).
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import log

import numpy as np
from numpy.typing import NDArray

from asr.graph.words import Kind, Token, WordGraph
from asr.io.settings import Settings
from asr.lm.distractors import false_starts, similar_words
from asr.text.lexicon import Lexicon
from asr.text.passage import Passage
from asr.text.phones import ANY_PHONE, UNKNOWN_WORD

REACH = 3  # tokens this many words from the expected place, or fewer, have an arc of their own
_SIMILAR_WORDS = 3
_REGION = 12  # words behind each of the shared states that carry farther jumps
_MOST_ASIDES = 24  # at one place
_ANYTHING = ((ANY_PHONE,),)

# For each word read.
_RATE = {
    Kind.WORD: 0.88,
    Kind.FALSE_START: 0.013,
    Kind.SIMILAR: 0.038,
    Kind.UNKNOWN: 0.054,
    Kind.INSERTION: 0.015,
}
_REPETITION, _OMISSION, _STOP = 0.010, 0.007, 0.005
# Our own guesses, where the data set has no count.
_SELF_CORRECTION = 0.2  # after a substitution
_ASIDE = 0.05  # for each word of a title, a speaker's name or the like
_JUMP = 0.002
_EACH_WORD_FARTHER, _EACH_REGION_FARTHER = 0.4, 0.6
_FARTHEST_START = 12  # regions; from the first, a farther one costs no more, so a reading may start anywhere
_MID_SENTENCE_LANDING = 0.1  # against landing where a sentence or a line starts


class LmPenalties(Settings):
    """A scale for all log probabilities, and penalties added after it. Tuned for each acoustic model."""

    format: int = 1
    scale: float = 1.0
    word: float = 0.0
    false_start: float = 0.0
    similar: float = 0.0
    unknown: float = 0.0
    insertion: float = 0.0
    back: float = 0.0
    skip: float = 0.0
    jump: float = 0.0
    any_phone: float = 1.0  # for each frame of unknown speech


@dataclass(frozen=True)
class ReadingLM:
    """A passage's reading bigram: its word graph, and what each token and bigram stands for.

    State n is the one after token n. Token 0, a pause, stands for the start. The first `bigrams` arcs
    join two tokens; the rest go through the shared states.
    """

    passage: Passage
    graph: WordGraph
    bigrams: int
    kind: NDArray[np.int32]  # (tokens,)
    place: NDArray[np.int32]  # (tokens,) the word that it tries, or that an insertion comes before
    distance: NDArray[np.int32]  # (tokens,) in phones, of a distractor from its word
    move: NDArray[np.int32]  # (bigrams,) words skipped, or gone back if negative


def reading_lm(passage: Passage, lexicon: Lexicon, heuristics: LmPenalties) -> ReadingLM:
    """Build the reading bigram of a passage, with the heuristic weights."""
    tokens, rows = zip(*_tokens(passage, lexicon), strict=True)
    place, distance, alternatives = np.array(rows, np.int32).T
    kind = np.array([token.kind for token in tokens], np.int32)
    words = len(passage.words)
    expected = place + np.isin(kind, (Kind.WORD, Kind.SIMILAR, Kind.UNKNOWN))  # the place after each token

    first = np.searchsorted(place[1:], expected - REACH) + 1
    counts = np.searchsorted(place[1:], expected + REACH, side="right") + 1 - first
    source = np.repeat(np.arange(len(tokens), dtype=np.int32), counts)
    target = (
        np.arange(len(source), dtype=np.int32) + (first + counts - counts.cumsum()).astype(np.int32)[source]
    )
    move = place[target] - expected[source]
    wanted = (move == 0) | (kind[target] != Kind.INSERTION)
    source, target, move = source[wanted], target[wanted], move[wanted]
    token_weight = _kind_weights(heuristics)[kind] - np.float32(heuristics.scale) * np.log(
        alternatives, dtype=np.float32
    )
    token_weight[[token.offset is not None for token in tokens]] = (
        heuristics.scale * log(_ASIDE) - heuristics.word
    )
    weight = _move_weights(heuristics)[kind[source], move + REACH] + token_weight[target]

    jumps = _jumps(passage, expected, np.flatnonzero(kind == Kind.WORD), heuristics)
    regions = words // _REGION + 1
    final = np.where(expected == words, 0, heuristics.scale * log(_STOP))
    graph = WordGraph(
        list(tokens),
        np.concatenate([source, jumps.source]),
        np.concatenate([target, jumps.target]),
        np.concatenate([target, jumps.label]),
        np.concatenate([weight, jumps.weight]),
        np.concatenate([final, np.full(regions, -np.inf)]).astype(np.float32),
        any_phone=-heuristics.any_phone,
    )
    return ReadingLM(passage, graph, len(source), kind, place, distance, move)


def _tokens(passage: Passage, lexicon: Lexicon) -> Iterator[tuple[Token, tuple[int, int, int]]]:
    """Yield each token in order of place, with its place, its distance and how many share its kind's rate."""
    insertion = Token(UNKNOWN_WORD, _ANYTHING, Kind.INSERTION)
    asides = _asides(passage)
    yield Token("", (), Kind.PAUSE), (0, 0, 1)
    for index, word in enumerate(passage.words):
        yield insertion, (index, 0, 1)
        yield from ((aside, (index, 0, 1)) for aside in asides[index])
        yield Token(word.bare, word.expected, Kind.WORD, index), (index, 0, 1)
        yield Token(UNKNOWN_WORD, _ANYTHING, Kind.UNKNOWN, index), (index, 0, 1)
        if not word.sayable:
            continue
        similar = similar_words(word, lexicon, _SIMILAR_WORDS)
        for kind, distractors in ((Kind.FALSE_START, false_starts(word)), (Kind.SIMILAR, similar)):
            for distractor in distractors:
                yield (
                    Token(distractor.spelling, (distractor.phones,), kind, index),
                    (index, distractor.distance, len(distractors)),
                )
    yield insertion, (len(passage.words), 0, 1)
    yield from ((aside, (len(passage.words), 0, 1)) for aside in asides[len(passage.words)])


def _asides(passage: Passage) -> defaultdict[int, list[Token]]:
    """Return a token for each uncounted word, by the place that it stands before: it may be read."""
    found, places = defaultdict[int, list[Token]](list), {place: n for n, place in enumerate(passage.places)}
    place = len(passage.words)
    for number in reversed(range(len(passage.printed) if passage.uncounted else 0)):
        place, word = places.get(number, place), passage.printed[number]
        if number not in places and word.sayable and len(found[place]) < _MOST_ASIDES:
            found[place].append(Token(word.bare, word.pronunciations, Kind.INSERTION, offset=word.start))
    return found


def _kind_weights(heuristics: LmPenalties) -> NDArray[np.float32]:
    """Return the weight of saying each kind of token."""
    weights = np.zeros(len(Kind), np.float32)
    for kind, rate in _RATE.items():
        weights[kind] = heuristics.scale * log(rate) - getattr(heuristics, kind.name.lower(), 0.0)
    return weights


def _move_weights(heuristics: LmPenalties) -> NDArray[np.float32]:
    """Return the weight of each move, indexed by (kind of the token before, move + REACH)."""
    spread = (1 - _EACH_WORD_FARTHER) * _EACH_WORD_FARTHER ** np.arange(REACH)
    probabilities = np.tile(
        np.concatenate([_REPETITION * spread[::-1], [0], _OMISSION * spread]), (len(Kind), 1)
    )
    probabilities[[Kind.SIMILAR, Kind.UNKNOWN], REACH - 1] = _SELF_CORRECTION
    probabilities[:, REACH] = 1 - probabilities.sum(axis=1)
    penalties = [heuristics.back] * REACH + [0.0] + [heuristics.skip] * REACH
    return (heuristics.scale * np.log(probabilities) - penalties).astype(np.float32)


def _jumps(passage: Passage, expected: NDArray, word_tokens: NDArray, heuristics: LmPenalties) -> WordGraph:
    """Build the arcs of jumps beyond `REACH`.

    A pause leads to the shared state of the region, and on to the next. Each leads to its own words.
    """
    shared, scale, pause = len(expected), heuristics.scale, 0
    leaving = scale * log(_JUMP) - heuristics.jump
    arcs = [
        (token, shared + place // _REGION, pause, leaving) for token, place in enumerate(expected.tolist())
    ]
    farther, last = scale * log(_EACH_REGION_FARTHER), shared + len(passage.words) // _REGION
    for state in range(shared, last):
        arcs += [(state, state + 1, pause, farther), (state + 1, state, pause, farther)]
    far_in = range(shared + _FARTHEST_START + 1, last + 1)
    arcs += [(shared, state, pause, _FARTHEST_START * farther) for state in far_in]
    before = None
    for index, (word, token) in enumerate(zip(passage.words, word_tokens.tolist(), strict=True)):
        starts = before is None or before.sentence != word.sentence or before.line != word.line
        arcs.append(
            (shared + index // _REGION, token, token, 0.0 if starts else scale * log(_MID_SENTENCE_LANDING))
        )
        before = word
    return WordGraph.from_arcs([], arcs, [])
