"""The Python API."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, Literal

from numpy.typing import ArrayLike

from asr.audio.decode import warn
from asr.audio.load import from_samples, load_audio
from asr.audio.samples import Samples
from asr.errors import InputError
from asr.reading.result import Reading, Transcript
from readtrack.engine import Engine, Recording, Setup
from readtrack.live import Listener
from readtrack.options import Options

Audio = str | PathLike | bytes | BinaryIO | ArrayLike


def load(
    model: str | Path = "fast",
    *,
    search: Literal["auto", "k2", "streaming"] = "auto",
    device: str = "auto",
    lm_weights: str | Path | None = None,
    lexicon: str | Path | None = None,
) -> "Model":
    """Load a shipped model by its name, or a bundle by its path.

    `lm_weights` is a file to use in place of the bundle's learned weights, or "none" for the heuristic LM.
    `lexicon` is a file of the user's own pronunciations.
    """
    return Model(Engine(Setup(model, search, device, lm_weights, Path(lexicon) if lexicon else None)))


class Model:
    """Made by `load`. Threads may share one.

    Audio is a path, the bytes of a file, an open binary file, or samples with their `sample_rate`.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def assess(
        self,
        audio: Audio,
        text: str,
        *,
        sample_rate: int | None = None,
        language: str = "en",
        age: float | None = None,
        grade: float | None = None,
        season: Literal["fall", "winter", "spring"] | None = None,
        strictness: float | None = None,
        lm: Literal["reading", "story"] = "reading",
        skipped_lines: Literal["errors", "ignored"] = "errors",
        adapt: bool = False,
    ) -> Reading:
        """Mark a reading of `text`. A word is a miscue when its confidence is below `strictness`."""
        given = {"language": language, "age": age, "grade": grade, "season": season, "adapt": adapt}
        options = Options.of(given | {"strictness": strictness, "lm": lm, "skipped_lines": skipped_lines})
        passage = self._engine.passage(text, options.language)
        damage: list[str] = []  # goes in the reading, as a teacher sees no standard error
        samples = _samples(audio, sample_rate, damage.append)
        (reading,) = self._engine.assess([Recording(self._engine.score(samples), passage, options)])
        reading.warnings += damage
        return reading

    def listen(self, text: str, *, sample_rate: int, **options: Any) -> Listener:
        """Follow a reading of `text` as its samples come. The options are those of `assess`."""
        chosen = Options.of(options)
        return Listener(self._engine, self._engine.passage(text, chosen.language), sample_rate, chosen)

    def align(
        self, audio: Audio, text: str, *, sample_rate: int | None = None, language: str = "en"
    ) -> Transcript:
        """Time each word and phone of a transcript."""
        options = Options.of({"language": language})
        passage = self._engine.passage(text, options.language)
        scores = self._engine.score(_samples(audio, sample_rate))
        (aligned,) = self._engine.align([Recording(scores, passage, options)])
        if isinstance(aligned, InputError):
            raise aligned
        return aligned

    def transcribe(
        self,
        audio: Audio,
        *,
        sample_rate: int | None = None,
        lm: str | Path | None = None,
        lm_text: str | None = None,
        phones: bool = False,
    ) -> Transcript:
        """What was said, under one of: an ARPA file, a story LM of `lm_text`, or a free loop of phones."""
        prepared = self._engine.transcription_lm(Path(lm) if lm else None, lm_text, phones)
        return self._engine.transcribe([self._engine.score(_samples(audio, sample_rate))], prepared)[0]


def _samples(audio: Audio, sample_rate: int | None, on_damage: Callable[[str], None] = warn) -> Samples:
    if isinstance(audio, str | PathLike):
        return load_audio(Path(audio), on_damage=on_damage)
    if sample_rate is not None and not isinstance(audio, bytes) and not hasattr(audio, "read"):
        return from_samples(audio, sample_rate)
    if sample_rate is None and (isinstance(audio, bytes) or hasattr(audio, "read")):
        return load_audio(audio, on_damage=on_damage)  # type: ignore[arg-type]
    raise InputError("samples need a `sample_rate`, and a file's bytes take none; pass raw PCM as an array")
