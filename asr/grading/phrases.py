"""The grader's features: a reading cut into phrases, with a feature vector for each expected phone."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from asr.audio.prosody import HOP, LEVEL, PITCH, VOICED, VOICING
from asr.audio.samples import SAMPLE_RATE
from asr.grading.gop import SUMMARIES, gop_features
from asr.grading.measures import Measures, measures
from asr.graph.topology import CtcTopology
from asr.io.arrays import Array
from asr.miscues.rivals import CtcScorer, WordFrames
from asr.models.acoustic_model import AcousticOutput
from asr.models.architecture import Architecture
from asr.record.fluency import skipped_words
from asr.record.result import Heard, Reading
from asr.text.frequency import log_frequency
from asr.text.spelling import bare

Span = tuple[float, float]  # seconds

_LONGEST_PHRASE = 14  # words; the rated sentences are seldom longer
_MARGIN = 0.3  # seconds of a pause that may still belong to a word
_LONGEST_GAP = 1.0  # seconds in which a word that was not found is looked for


def own_cues(choices: int) -> int:
    """Return how many of the cues, from the first, come from the bundle's own acoustic model and judge."""
    return choices + SUMMARIES + 5


@dataclass(frozen=True)
class Phrase:
    """The grader's input for a sentence, or a part of a long one. Cues are per-phone features."""

    words: list[int]  # into the reading's
    sizes: list[int]  # the phones of each
    units: np.ndarray  # (phones,)
    cues: Array  # (phones, cues), of which the first are the log posteriors of `gop_features`
    states: Array  # (phones, dimension): the front end's features, averaged over the phone
    measures: Measures
    spoken: list[bool]  # for each word, whether any speech stands in its place


@dataclass(frozen=True)
class GraderFeatures:
    """The feature computation for one marked reading and the acoustic model's output for it."""

    reading: Reading
    output: AcousticOutput
    native: Array | None  # a native model's log_probs, for the first `choices` units
    architecture: Architecture
    choices: int  # the blank and the phones that the grader knows, which are the model's first units

    def phrases(self) -> Iterator[Phrase]:
        """Yield the phrases of the words that the child reached, without the lines that were skipped."""
        reading, spans, skipped = self.reading, self._spans(), skipped_words(self.reading)
        for first, beyond in pairwise([*reading.sentences, len(reading.words)]):
            words = [
                n
                for n in range(first, beyond)
                if reading.words[n].counted and n not in skipped and self._was_reached(n, spans[n])
            ]
            if any(reading.words[n].start is not None for n in words):
                for part in np.array_split(words, -(-len(words) // _LONGEST_PHRASE)):
                    yield self._phrase(part.tolist(), [spans[n] for n in part])

    def _was_reached(self, index: int, span: Span) -> bool:
        """Return whether the child got to a word.

        Garbled last words are marked unread, but there is speech where they would stand.
        """
        return self.reading.words[index].status != "unread" or self._has_speech(span)

    def _has_speech(self, span: Span) -> bool:
        return bool(self._log_probs[0][self._frames(span)].argmax(axis=1).any())

    @cached_property
    def _log_probs(self) -> list[Array]:
        own = CtcTopology(self.architecture.units).phone_log_probs(self.output.log_probs)
        return [log_probs[:, : self.choices] for log_probs in (own, self.native) if log_probs is not None]

    @cached_property
    def _topology(self) -> CtcTopology:
        return CtcTopology(self.architecture.units[: self.choices])

    def _frames(self, span: Span, shift: float = 0.0) -> slice:
        return slice(*(round(time / (shift or self.architecture.frame_shift)) for time in span))

    def _spans(self) -> list[Span]:
        """Return when each word was said. Words not found share the time between their neighbours."""
        words, spans = self.reading.words, list[Span]()
        for found, run in groupby(range(len(words)), lambda n: words[n].start is not None):
            indices = list(run)
            if found:
                spans += [(words[n].start or 0.0, words[n].end or 0.0) for n in indices]
                continue
            room, following = _LONGEST_GAP * len(indices), words[indices[-1] + 1 :][:1]
            end = (following[0].start or 0.0) if following else self.reading.duration
            start = min(spans[-1][1], end) if spans else max(end - room, 0.0)
            spans += pairwise(np.linspace(start, min(end, start + room), len(indices) + 1).tolist())
        return spans

    @cached_property
    def _edges(self) -> tuple[list[float], list[float]]:
        return [said.start for said in self.reading.heard], [said.end for said in self.reading.heard]

    def _pauses(self, span: Span) -> tuple[float | None, float | None]:
        """Return the seconds of silence before and after a span; None at the ends of the reading."""
        starts, ends = self._edges
        before, after = bisect_right(ends, span[0] + 1e-3), bisect_left(starts, span[1] - 1e-3)
        return (
            span[0] - ends[before - 1] if before else None,
            starts[after] - span[1] if after < len(starts) else None,
        )

    def _phrase(self, indices: list[int], spans: list[Span]) -> Phrase:
        words = [self.reading.words[n] for n in indices]
        units = [tuple(self._topology.numbers(tuple(phone.phone for phone in word.phones))) for word in words]
        whole = min(start for start, _ in spans), max(end for _, end in spans)
        frames = self._frames((max(whole[0] - _MARGIN, 0), whole[1] + _MARGIN))
        models = [CtcScorer(log_probs[frames], self._topology) for log_probs in self._log_probs]
        verdicts, rows, times = [], [], list[Span]()
        for number, (word, own, (start, end)) in enumerate(zip(words, units, spans, strict=True)):
            before, after = self._pauses((start, end))
            margin = _MARGIN * (word.start is not None)
            room = [margin if pause is None else min(pause, margin) for pause in (before, after)]
            around = self._frames((max(start - room[0], 0), end + room[1]))
            window = WordFrames(max(around.start - frames.start, 0), max(around.stop - frames.start, 0))
            edges = np.linspace(start, end, len(own) + 1)
            if word.phones[0].start is not None:
                edges[:-1] = [phone.start for phone in word.phones]
            times += pairwise(edges.tolist())
            place, first, last = np.arange(len(own)), number == 0, number == len(words) - 1
            pauses = np.sqrt(np.clip([0 if first else before or 0, 0 if last else after or 0], 0, 3))
            cues = (
                np.log(np.diff(edges).clip(0.02, 2)), np.log(max(end - start, 0.02) / len(own)), *pauses,
                place == 0, place == len(own) - 1, np.log(len(own)),
                log_frequency(bare(word.text), self.reading.counting.language), first, last,
            )  # fmt: skip
            own_gop, *native_gop = (gop_features(model, window, own, self.choices) for model in models)
            verdicts.append(
                np.column_stack([own_gop, np.tile([word.confidence, word.start is None], (len(own), 1))])
            )
            rows.append(np.column_stack([*native_gop, *np.broadcast_arrays(*cues)]))
        expected = [unit for own in units for unit in own]
        own_log_probs, *native = (log_probs[frames] for log_probs in self._log_probs)
        found = measures(self._heard_in(whole), expected, own_log_probs, native[0] if native else None)
        seconds = np.array([found.silence, found.hesitation, found.length])
        fit = found.edit, found.conf - found.diff, found.diff
        pace = *np.log1p(seconds), *np.sqrt(seconds / len(expected)).clip(0, 1.5), np.log(len(expected))
        columns = (
            np.concatenate(verdicts), np.tile(fit, (len(expected), 1)), np.concatenate(rows),
            self._prosody(times), np.tile([*pace, found.conf if native else 0.0], (len(expected), 1)),
        )  # fmt: skip
        states = _means(np.asarray(self.output.features), times, self.architecture.front_end.frame_shift)
        return Phrase(
            indices,
            list(map(len, units)),
            np.array(expected),
            np.hstack(columns, dtype=np.float32),
            states,
            found,
            [
                word.start is not None or self._has_speech(span)
                for word, span in zip(words, spans, strict=True)
            ],
        )

    def _heard_in(self, span: Span) -> list[Heard]:
        starts, _ = self._edges
        return self.reading.heard[bisect_left(starts, span[0] - 1e-3) : bisect_left(starts, span[1] - 1e-3)]

    def _prosody(self, times: list[Span]) -> Array:
        """Return each phone's loudness, voicing and pitch against the phrase's, and how much they vary."""
        shift, first = HOP / SAMPLE_RATE, min(start for start, _ in times)
        track = np.asarray(self.output.prosody)[self._frames((first, max(end for _, end in times)), shift)]
        track = track if len(track) else np.zeros((1, 3), np.float32)
        level = (track[:, LEVEL] - track[:, LEVEL].max()).clip(-50) / 10
        voiced = (track[:, VOICING] > VOICED) & (level > -3)
        pitch = ((track[:, PITCH] - (np.median(track[voiced, PITCH]) if voiced.any() else 0)) * voiced).clip(
            -0.7, 0.7
        )
        own = _means(
            np.column_stack([level, track[:, VOICING], pitch]),
            [(a - first, b - first) for a, b in times],
            shift,
        )
        return np.column_stack([own, np.tile([*own.std(axis=0), voiced.mean()], (len(own), 1))])


def _means(frames: Array, times: list[Span], shift: float) -> Array:
    """Average (frames, dimension) features over each span of time."""
    edges = np.round(np.array(times) / shift).astype(int).clip(0, len(frames) - 1).tolist()
    return np.stack([frames[start : max(end, start + 1)].mean(axis=0) for start, end in edges])
