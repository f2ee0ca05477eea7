"""The aligner with which `prepare` finds the pauses in a long recording."""

from functools import lru_cache, partial
from itertools import groupby
from pathlib import Path

from asr.audio.samples import SAMPLE_RATE, Samples
from asr.corpus.pauses import LONGEST, Aligner
from asr.corpus.utterance import TimedWord
from asr.errors import InputError
from asr.record.fluency import while_reading
from asr.record.result import READ_RIGHT, Reading
from asr.text.languages import code_of
from readtrack.model import Model, load

_WELL_HEARD, _WORDS_TOO_MANY, _SECONDS_TOO_FEW = 0.7, 10, 3.0


def shipped_aligner(lexicon: Path | None, language: str, name: str = "fast") -> Aligner:
    """Return a forced aligner that uses the model of that name, and that worker processes can run.

    The model loads at the first long recording, since most corpora have none. It reads a language that it
    lacks as if it were English, which is near enough to find the pauses and to refuse another transcript.
    """
    return partial(_align, name, lexicon if code_of(language) == "en" else None, code_of(language))


def _align(
    name: str, lexicon: Path | None, language: str, samples: Samples, transcript: str
) -> list[TimedWord]:
    model = _model(name, lexicon)
    heard_as = language if language in model.languages else None
    aligned = model.align(samples, transcript, sample_rate=SAMPLE_RATE, language=heard_as)
    doubts = [warning for warning in aligned.warnings if "transcript" in warning]  # the rest are of the audio
    if len(samples) > LONGEST * SAMPLE_RATE:  # a sentence is too little to be sure by
        if doubts:
            raise InputError(doubts[0])
        _check_each_stretch(
            model.assess(samples, transcript, sample_rate=SAMPLE_RATE, language=heard_as, count="all")
        )
    return [(word.word, word.start, word.end) for word in aligned.heard]


def _check_each_stretch(reading: Reading) -> None:
    """Refuse a transcript that is mostly right, but has a line too many or too few."""
    if reading.summary.accuracy < _WELL_HEARD:  # on such a voice or channel, any stretch may go unheard
        return
    time = 0.0
    for heard, run in groupby(reading.words, lambda word: word.status in READ_RIGHT or not word.counted):
        words = list(run)
        if not heard and len(words) >= _WORDS_TOO_MANY:
            raise InputError(
                f"{len(words)} words of its transcript were not heard, after {time:.0f} s; check it"
            )
        time = words[-1].end or time
    # The search finds a few of the transcript's words in any speech, so one does not end a stretch.
    surplus = 0.0
    for said in (reading.heard[slot] for slot in while_reading(reading.heard)):
        time = time if surplus else said.start
        surplus = max(surplus + (said.end - said.start) * (-1 if said.kind == "read" else 1), 0)
        if surplus >= _SECONDS_TOO_FEW:
            raise InputError(f"its transcript lacks what is said from {time:.0f} s; check it")


@lru_cache(maxsize=1)
def _model(name: str, lexicon: Path | None) -> Model:
    return load(name, lexicon=lexicon)
