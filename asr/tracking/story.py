"""Decoding with a story LM, an utterance at a time, as Hagen et al. (2004) do."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from asr.evaluation.trace import trace
from asr.graph.decoding import compile_graph
from asr.graph.topology import Topology
from asr.graph.words import Kind
from asr.lm.story import StoryLM
from asr.search.blank import with_blank_penalty
from asr.search.choice import Search
from asr.search.heard import HeardWord
from asr.text.passage import Passage

_PAUSE = 1.5  # seconds without a phone that end an utterance; a shorter gap may hold a faint word


def decode_story(
    lm: StoryLM, log_probs: NDArray[np.float32], topology: Topology, frame_shift: float, search: Search
) -> list[HeardWord]:
    """Split (frames, units) `log_probs` at pauses, and decode each utterance given the words before it."""
    speech_frames = np.flatnonzero(log_probs.argmax(axis=1) != topology.silence)
    pauses = np.flatnonzero(np.diff(speech_frames) * frame_shift > _PAUSE)
    heard: list[HeardWord] = []
    edges = [0, *((speech_frames[pauses] + speech_frames[pauses + 1]) // 2).tolist(), len(log_probs)]
    scores = with_blank_penalty(log_probs, topology)
    for start, end in pairwise(edges):
        graph = compile_graph(lm.graph_after([word.token.word for word in heard]), topology)
        heard += [word.shifted(start) for word in search.decode([graph], [scores[start:end]])[0].words]
    return heard


def story_of(passage: Passage) -> list[list[str]]:
    """Return the passage's sentences as spoken words."""
    return [
        [said for index in sentence for said in passage.words[index].sayings[0]]
        for sentence in passage.sentences
    ]


def placed(heard: Sequence[HeardWord], passage: Passage) -> list[HeardWord]:
    """Give each heard word its passage index by tracing, since an n-gram's tokens have none.

    The spoken parts of one printed word, such as "1999", are joined.
    """
    parts = [(index, said) for index, word in enumerate(passage.words) for said in word.sayings[0]]
    runs: list[tuple[int, list[HeardWord]]] = []
    previous = 0
    for word, step in zip(
        heard, trace([found.token.word for found in heard], [said for _, said in parts]), strict=True
    ):
        index = parts[abs(step) - 1][0]
        if not runs or runs[-1][0] != index or abs(step) <= previous:
            runs.append((index, []))
        runs[-1][1].append(word)
        previous = abs(step)
    return [_joined(run, index, passage) for index, run in runs]


def _joined(run: list[HeardWord], index: int, passage: Passage) -> HeardWord:
    said, word = tuple(part.token.word for part in run), passage.words[index]
    spelling, kind = (word.bare, Kind.WORD) if said in word.sayings else (" ".join(said), Kind.SIMILAR)
    token = replace(run[0].token, word=spelling, kind=kind, index=index)
    return replace(run[0], token=token, phones=tuple(phone for part in run for phone in part.phones))
