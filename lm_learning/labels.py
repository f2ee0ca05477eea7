"""Which bigrams of a decoded reading get credit, and which get blame."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from asr.edits import Column, Edit
from asr.graph.words import Kind
from asr.lm.features import BigramFeatures
from asr.lm.reading import ReadingLM
from asr.reading.trace import align_traces
from lm_learning.decoding import Decoded

Labelling = Literal["paper", "insertions", "missed"]


def hypothesis_labels(columns: list[Column], blame_insertions: bool = False) -> Iterator[tuple[int, bool]]:
    """Section 4.1 of the paper: each hypothesis token, and whether the bigram into it kept the track."""
    after_deletion = False
    for edit, _, token in columns:
        if token is not None and (edit != Edit.INSERTION or after_deletion or blame_insertions):
            yield token, edit == Edit.MATCH and not after_deletion
        after_deletion = edit == Edit.DELETION


def labelled_bigrams(labelling: Labelling, decoded: Decoded) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """A (features, bigrams) table and its labels.

    "insertions" also blames the bigram into an inserted token. "missed" looks at the errors alone: it blames
    what was heard and credits what should have been, so a kind of bigram moves until its misses and its
    false alarms balance. The paper's labels can never raise a bigram that the search did not take.
    """
    lm, heard = decoded.lm, decoded.heard
    columns = align_traces(decoded.transcript_trace, decoded.trace([word.token.word for word in heard]))
    rows = [(heard[token].arc, good) for token, good in hypothesis_labels(columns, labelling != "paper")]
    if labelling == "missed":
        wanted = _transcript_arcs(lm, decoded.example.transcript.split(), decoded.transcript_trace)
        taken = [word.arc for word in heard]
        missed = {wanted[said] for edit, said, _ in columns if said is not None and edit != Edit.MATCH}
        wrong = {arc for arc, good in rows if not good}
        if missed or wrong:  # the move that made the error may be a token later than the error
            missed |= {arc for arc in wanted if arc < lm.bigrams and lm.move[arc]}
            wrong |= {arc for arc in taken if arc < lm.bigrams and lm.move[arc]}
        rows = [(arc, True) for arc in sorted(missed - set(taken))]
        rows += [(arc, False) for arc in sorted(wrong - set(wanted))]
    kept = np.array([row for row in rows if row[0] < lm.bigrams], np.int32).reshape(-1, 2)
    return BigramFeatures(lm, decoded.example.reader).table(kept[:, 0]), kept[:, 1] > 0


def _transcript_arcs(lm: ReadingLM, said: list[str], steps: list[int]) -> list[int]:
    """The arc into each word of the transcript; `lm.bigrams` where it lies too far off to have one."""
    arcs, state = [], 0
    for number, (word, step) in enumerate(zip(said, steps, strict=True)):
        token = _token_for(lm, word, step, steps[number - 1] if number else 0)
        first, last = np.searchsorted(lm.graph.source[: lm.bigrams], (state, state + 1))
        found = np.flatnonzero(lm.graph.target[first:last] == token)
        arcs.append(int(first + found[0]) if len(found) else lm.bigrams)
        state = token
    return arcs


def _token_for(lm: ReadingLM, word: str, step: int, previous: int) -> int:
    if step < 0 and previous == -step:  # a trace shows an inserted word as a second, wrong try
        return int(np.flatnonzero((lm.place == previous) & (lm.kind == Kind.INSERTION))[0])

    def fitness(token: int) -> tuple[bool, bool, bool]:
        kind = lm.kind[token]
        return (
            lm.graph.tokens[token].word == word,
            kind == Kind.FALSE_START and word.endswith("-"),
            kind == Kind.UNKNOWN,
        )

    kinds = (Kind.WORD,) if step > 0 else (Kind.FALSE_START, Kind.SIMILAR, Kind.UNKNOWN)
    return max(np.flatnonzero((lm.place == abs(step) - 1) & np.isin(lm.kind, kinds)).tolist(), key=fitness)
