"""N-gram models of one story, for a reader who goes through it an utterance at a time.

From section 5 of Hagen, Pellom, Van Vuuren and Cole (2004), "Advances in Children's Speech Recognition
within an Interactive Literacy Tutor".
"""

import heapq
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain

from pydantic import Field

from asr.errors import InputError
from asr.graph.words import WordGraph
from asr.io.settings import Settings
from asr.lm.ngram import MAX_ORDER, START, Gram, NGramModel, Smoothing, estimate, grams_ending_at, marked
from asr.lm.ngram_graph import ngram_graph
from asr.text.lexicon import Lexicon
from asr.text.phones import UNKNOWN_WORD

MAX_WORDS = 50_000

REGION = 50  # words; a window is a region with the one before it and the one after
WINDOW_WEIGHT = 10
RECENT_WORDS = 15
SHORTLIST = 6  # windows whose models are built and compared; three windows hold each word


class StoryConfig(Settings):
    """The settings of a story LM. Its four switches, turned on in turn, give the paper's Table 1, A to D."""

    sentence_units: bool = True  # A: markers go round each sentence, not only round the whole story
    cross_sentence: bool = True  # B: the text is counted a second time, without markers
    carry_history: bool = True  # C: an utterance may go on from the last words of the one before
    position_sensitive: bool = True  # D: the text near the reader's place weighs more
    order: int = Field(3, ge=1, le=MAX_ORDER)
    smoothing: Smoothing = "witten_bell"
    unknown_words: bool = False  # whether <unk> is in the vocabulary
    scale: float = Field(1.0, gt=0, allow_inf_nan=False)
    word_penalty: float = Field(0.0, allow_inf_nan=False)


class StoryLM:
    """The models of a story, given as sentences of spoken words. It keeps nothing about any reader."""

    def __init__(self, sentences: Sequence[Sequence[str]], lexicon: Lexicon, settings: StoryConfig) -> None:
        length = sum(map(len, sentences))
        if not length:
            raise InputError("the story has no words; give the text that is read")
        if length > MAX_WORDS:
            raise InputError(
                f"the story has {length:,} words, over the limit of {MAX_WORDS:,}; "
                "give only the part read, or an ARPA model of it"
            )
        self.lexicon, self.settings = lexicon, settings
        grams = _grams_by_position(sentences, settings)
        self._counts = Counter(chain.from_iterable(grams))
        self._windows = [
            Counter(chain.from_iterable(grams[max(start - REGION, 0) : start + 2 * REGION]))
            for start in range(0, length if settings.position_sensitive else 0, REGION)
        ]
        self.model = lru_cache(maxsize=2 * SHORTLIST)(self._estimate)

    def graph_after(self, heard: Sequence[str]) -> WordGraph:
        """Build the graph for the next utterance, given all the words heard so far."""
        model = self.model(self.window_after(heard))
        histories: list[Gram] = [(START,)]
        if heard and self.settings.carry_history:
            histories.append(model.context(heard))
        return ngram_graph(
            model,
            self.lexicon,
            histories=histories,
            scale=self.settings.scale,
            word_penalty=self.settings.word_penalty,
            open_ended=self.settings.carry_history,  # the next utterance may finish the sentence
        )

    def window_after(self, heard: Sequence[str]) -> int | None:
        """Return the window whose model finds the last words heard likeliest, or None for the whole story's.

        The paper tries every window. Trying only those that share the most n-grams with these words spares
        building a model of a long story for every 50 words of it.
        """
        recent = tuple(heard[-RECENT_WORDS:])
        known = [index for index, word in enumerate(recent) if (word,) in self._counts]
        if not known:
            return None
        grams = [gram for index in known for gram in grams_ending_at(recent, index, self.settings.order)]

        def overlap(window: int) -> int:
            return sum(gram in self._windows[window] for gram in grams)

        def log_probability(window: int | None) -> float:
            model = self.model(window)
            return sum(model.log_probability(recent[index], recent[:index]) for index in known)

        return max(
            [None, *heapq.nlargest(SHORTLIST, range(len(self._windows)), key=overlap)], key=log_probability
        )

    def _estimate(self, window: int | None) -> NGramModel:
        counts = self._counts.copy()
        if window is not None:
            counts.update({gram: WINDOW_WEIGHT * count for gram, count in self._windows[window].items()})
        extra = [UNKNOWN_WORD] if self.settings.unknown_words else []
        return estimate(counts, self.settings.order, self.settings.smoothing, extra)


def _grams_by_position(sentences: Sequence[Sequence[str]], settings: StoryConfig) -> list[list[Gram]]:
    """Return for each word the n-grams that end in it or in the marker after it, so no window cuts one."""
    story = tuple(chain.from_iterable(sentences))
    grams: list[list[Gram]] = []
    for words in filter(None, sentences if settings.sentence_units else [story]):
        tokens = marked(words)
        grams += [grams_ending_at(tokens, index + 1, settings.order) for index in range(len(words))]
        grams[-1] += grams_ending_at(tokens, len(tokens) - 1, settings.order)
    if settings.cross_sentence:
        for index in range(len(story)):
            grams[index] += grams_ending_at(story, index, settings.order)
    return grams
