"""Transcription of free speech by way of a lattice, which is rescored if the LM is too large to compile."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from pydantic import Field

from asr.errors import InputError
from asr.graph.decoding import DecodingGraph, compile_graph
from asr.graph.topology import CtcTopology, Topology
from asr.graph.words import Kind, Token
from asr.io.arrays import Array
from asr.io.settings import Settings
from asr.lattice.build import word_lattice
from asr.lattice.lattice import Lattice
from asr.lattice.rescore import rescored
from asr.lm.ngram import InterpolatedLM, interpolate, pruned
from asr.lm.ngram_graph import ngram_graph
from asr.lm.simple import phone_loop, transcript_graph
from asr.search.blank import with_blank_penalty
from asr.search.choice import Search
from asr.search.heard import HeardWord, WeightedAlignment, frame_units, weighted_alignment
from asr.text.lexicon import Lexicon

MAX_VOCABULARY = 100_000

_COMPILED = 100_000  # n-grams of each model; a larger one has its first pass pruned
_FIRST_PASS = 30_000  # bigrams
_CTC_BEAMS, _HMM_BEAMS = (15.0, 4000), (13.0, 5000)
_CTC_SCALE = 1.2  # of the LM, tuned with the blank penalty
_LATTICE_BEAM, _ADAPTING_BEAM = 6.0, 3.0  # a narrow lattice is enough to tell which words to trust
_LONGEST = 1000  # CTC frames that are searched at once, which bounds the memory that a lattice takes


class LmScale(Settings):
    """The weight of an LM against the acoustic model, and the word insertion penalty."""

    scale: float = Field(1.0, gt=0, le=100)
    word_penalty: float = Field(0.0, ge=-100, le=100)


class Transcription(NamedTuple):
    """A recording's best words, its lattice, and its alignment for adaptation."""

    words: list[HeardWord]  # the confidence of each is its posterior in the lattice
    lattice: Lattice
    alignment: WeightedAlignment


@dataclass(frozen=True)
class Transcriber:
    """A compiled LM with its search. `rescoring` holds the full LM if the graph has only a pruned one."""

    graph: DecodingGraph
    search: Search
    rescoring: tuple[InterpolatedLM, LmScale] | None = None
    penalises_blank: bool = False

    @classmethod
    def of(
        cls,
        lm: InterpolatedLM,
        lexicon: Lexicon,
        topology: Topology,
        search: Search,
        scale: LmScale | None = None,
    ) -> "Transcriber":
        """Compile a transcriber for an n-gram LM.

        Raises:
            InputError: If the LM has over `MAX_VOCABULARY` words.
        """
        if len(lm.vocabulary) > MAX_VOCABULARY:
            raise InputError(
                f"the LM has {len(lm.vocabulary):,} words, over the limit of {MAX_VOCABULARY:,}; prune it"
            )
        scale = scale or LmScale()
        if isinstance(topology, CtcTopology):
            scale = scale.model_copy(update={"scale": _CTC_SCALE * scale.scale})
        small = [model if model.size <= _COMPILED else pruned(model, _FIRST_PASS, 2) for model in lm.models]
        mixed = interpolate(small, lm.weights)
        words = ngram_graph(mixed, lexicon, scale=scale.scale, word_penalty=scale.word_penalty)
        graph = compile_graph(words, topology)
        whole = all(model.size <= _COMPILED for model in lm.models)
        return cls(
            graph, _for_free_speech(search, topology), None if whole else (lm, scale), penalises_blank=True
        )

    @classmethod
    def of_phones(cls, topology: Topology, search: Search) -> "Transcriber":
        """Compile a transcriber whose words are single phones, in a free loop."""
        phones = [phone for phone in topology.phones.units if not phone.startswith("<")]
        return cls(compile_graph(phone_loop(phones), topology), _for_free_speech(search, topology))

    def best(self, log_probs: Array) -> list[HeardWord]:
        """Return the best words for (frames, units) log probabilities, with a lattice only if it rescores."""
        return (
            self.decode(log_probs).words
            if self.rescoring
            else self.search.decode([self.graph], [self._scores(log_probs)])[0].words
        )

    def decode(self, log_probs: Array, beam: float = _LATTICE_BEAM) -> Transcription:
        """Decode (frames, units) log probabilities, with a lattice of the paths within `beam` of the best."""
        words, lattices, units = list[HeardWord](), [], []
        for start, end in _pieces(log_probs, round(_LONGEST / self.graph.topology.pace)):
            lattice = word_lattice(
                self.search.trellis(self.graph, self._scores(log_probs[start:end]), beam), beam
            )
            if self.rescoring:
                lm, scale = self.rescoring
                lattice = rescored(lattice, lm, scale=scale.scale, word_penalty=scale.word_penalty)
            graph = self._alignment_graph([link.word for link in lattice.best()])
            (best,) = Search().decode([graph], [log_probs[start:end]])
            posteriors = lattice.confidences((word.token.word, word.start, word.end) for word in best.words)
            words += [
                replace(word, confidence=p).shifted(start)
                for word, p in zip(best.words, posteriors, strict=True)
            ]
            lattices.append(lattice)
            units.append(frame_units(graph, best))
        trusted = ((word, word.confidence) for word in words if word.token.kind == Kind.WORD)
        return Transcription(
            words, reduce(Lattice.concatenate, lattices), weighted_alignment(np.concatenate(units), trusted)
        )

    def first_pass(self, recordings: Sequence[Array]) -> list[WeightedAlignment]:
        """Return an alignment of each recording's log probabilities, weighted by its words' posteriors."""
        return [self.decode(log_probs, _ADAPTING_BEAM).alignment for log_probs in recordings]

    def _scores(self, log_probs: Array) -> Array:
        return with_blank_penalty(log_probs, self.graph.topology) if self.penalises_blank else log_probs

    def _alignment_graph(self, words: list[str]) -> DecodingGraph:
        """Compile a forced alignment of the words. A lattice keeps no phones, so they are aligned again."""
        return compile_graph(transcript_graph([self._tokens[word] for word in words]), self.graph.topology)

    @cached_property
    def _tokens(self) -> dict[str, Token]:
        return {token.word: token for token in self.graph.words.tokens}


def _for_free_speech(search: Search, topology: Topology) -> Search:
    beam, max_active = _CTC_BEAMS if isinstance(topology, CtcTopology) else _HMM_BEAMS
    return replace(search, beam=beam, max_active=max_active)


def _pieces(log_probs: Array, longest: int) -> Iterator[tuple[int, int]]:
    """Yield (start, end) frames of pieces no longer than `longest`, cut where silence is likeliest."""
    start, width = 0, longest // 50
    while len(log_probs) - start > longest:
        first = start + longest // 2
        silence = np.convolve(np.exp(log_probs[first : start + longest, 0]), np.ones(width), "valid")
        yield start, (start := first + int(silence.argmax()) + width // 2)
    yield start, len(log_probs)
