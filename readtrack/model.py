"""The Python API."""

import datetime
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, Literal

from numpy.typing import ArrayLike

from asr.audio.load import from_samples, load_audio
from asr.audio.samples import Samples
from asr.errors import InputError
from asr.io.documents import read_document
from asr.lm.topic import Topic
from asr.record.result import Reading, Transcript
from readtrack.batch import options_of
from readtrack.engine import DecoderInput, Engine, EngineConfig
from readtrack.live import Listener
from readtrack.options import Options
from readtrack.preview import Preview, preview
from readtrack.recordings import rows_of
from readtrack.results import Failure
from readtrack.speakers import SpeakerAdapter
from readtrack.transcribing import TranscriptionPipeline, TranscriptionRequest

Audio = str | PathLike | bytes | BinaryIO | ArrayLike
Text = str | PathLike

_FILE_NAME = re.compile(r"[^\n]{0,250}\w\.(?:txt|md|docx?|odt|rtf|pdf|html?)", re.IGNORECASE)


def load(
    model: str | Path = "fast",
    *,
    search: Literal["auto", "k2", "streaming"] = "auto",
    device: str = "auto",
    lm_weights: str | Path | None = None,
    lexicon: str | Path | None = None,
    lexicon_language: str | None = None,
) -> "Model":
    """Load a model.

    Args:
        model: A shipped model's name, or the folder of a bundle.
        search: The decoder. "auto" is k2 on a GPU where it is installed, and otherwise the streaming search.
        device: "auto", "cpu", "cuda" or "cuda:N".
        lm_weights: A file to use in place of the bundle's learned weights, or "none" for the heuristic LM.
        lexicon: A file of your own pronunciations.
        lexicon_language: The language that `lexicon` and `lm_weights` are for; by default, the model's first.

    Raises:
        InputError: If the model or a file cannot be used. The message says what to do.
    """
    words = Path(lexicon) if lexicon else None
    return Model(Engine(EngineConfig(model, search, device, lm_weights, words, language=lexicon_language)))


class Model:
    """A loaded model, made by `load`. Threads may share one.

    `audio` is a path, the bytes of a file, an open binary file, or samples with their `sample_rate`.
    `text` is a string, or the `Path` of a plain file or a document.
    Each method raises `InputError` for input that it cannot use.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        # The last LM stays compiled until another is asked for, or one of its files changes.
        self._pipeline = lru_cache(maxsize=1)(lambda request, *_: TranscriptionPipeline(engine, request))

    @property
    def name(self) -> str:
        """The shipped model's name, or that of the bundle's folder."""
        return self._engine.bundle.name

    @property
    def version(self) -> str:
        """A digest of the network, the LM weights and the judge. It changes whenever one of them does."""
        return self._engine.version

    @property
    def languages(self) -> tuple[str, ...]:
        """The codes of the languages that it knows, the default first."""
        return self._engine.bundle.languages

    def passage(self, text: Text, **options: Any) -> Preview:
        """Return the words that a reading of this text will have, and which of them count.

        Args:
            text: What the child will be shown.
            **options: Those of `assess`, of which `language`, `task` and `count` have a say.
        """
        chosen = Options.of(options)
        return preview(self._engine.for_language(chosen.language).passage(_text(text), chosen))

    def assess(
        self,
        audio: Audio,
        text: Text,
        *,
        sample_rate: int | None = None,
        language: str | None = None,
        age: float | None = None,
        grade: float | None = None,
        season: Literal["fall", "winter", "spring"] | None = None,
        strictness: float | None = None,
        lm: Literal["reading", "story"] = "reading",
        skipped_lines: Literal["errors", "ignored"] = "errors",
        adapt: bool = False,
        profile: str | Path | None = None,
        task: Literal["passage", "words", "nonsense", "letters"] = "passage",
        timed: float | None = None,
        count: Literal["story", "all"] = "story",
        date: str | datetime.date | None = None,
    ) -> Reading:
        """Mark a reading of a text.

        Args:
            audio: The recording.
            text: What the child was shown.
            sample_rate: In Hz, where `audio` is samples.
            language: Of the text; by default, the model's first.
            age: The child's, in years.
            grade: The child's school grade, where 0 is kindergarten.
            season: With `grade`, it gives the percentile.
            strictness: From 0 to 1. A word whose confidence is lower is a miscue.
            lm: The reading bigram, or an n-gram model of the story.
            skipped_lines: Whether the words of a skipped line count as errors.
            adapt: Adapt to the speaker, and make or renew `profile` if it is given.
            profile: A file of what the model knows of this speaker.
            task: What the text is: a passage, or a list of words, of non-words or of letters.
            timed: Count only so many seconds from the first word. Later words are unread.
            count: With "all", titles, numbers and labels count too; only what is in square brackets does not.
            date: Of the reading, such as "2026-09-14". With `grade`, it stands in for `season`.
        """
        options = Options.of(
            {"language": language, "age": age, "grade": grade, "season": season, "date": date, "adapt": adapt}
            | {"task": task, "timed": timed, "count": count}
            | {"strictness": strictness, "lm": lm, "skipped_lines": skipped_lines}
        )
        engine = self._engine.for_language(options.language)
        passage = engine.passage(_text(text), options)
        speaker = SpeakerAdapter(engine.acoustic, options.adapt, profile)
        samples, damage = _samples(audio, sample_rate)
        output = engine.forward(samples, speaker.profile)
        del samples  # an hour of them is 230 MB
        (reading,) = engine.assess(speaker.adapted(engine.adapt, [DecoderInput(output, passage, options)]))
        reading.warnings += damage
        return reading

    def assess_many(
        self, recordings: str | PathLike | Iterable[str | PathLike], text: Text, **options: Any
    ) -> list[Reading | Failure]:
        """Mark many readings of one text. A recording that cannot be used gives a `Failure` in its place.

        Args:
            recordings: A folder, or some files and folders. Each file's name gives its `id` and `speaker`,
                and any date in it the `date`.
            text: What the children were shown.
            **options: Any options of `assess` but `sample_rate` and `profile`.
        """
        text, paths = _text(text), [recordings] if isinstance(recordings, str | PathLike) else recordings
        self.passage(text, **options)  # a bad text is one error, not one for each recording
        shared, results = Options.of(options), list[Reading | Failure]()
        for row in rows_of(list(map(Path, paths))):
            own, damage = options_of(row, shared, dated_by_name=True)
            try:
                reading = self.assess(row.fields["audio"], text, **dict(own))
            except InputError as error:
                results.append(Failure(row.fields["id"], str(error)))
            else:
                reading.warnings += damage
                results.append(replace(reading, id=row.fields["id"], speaker=row.fields["speaker"]))
        return results

    def listen(
        self, text: Text, *, sample_rate: int, profile: str | Path | None = None, **options: Any
    ) -> Listener:
        """Start a live reading, whose samples are then fed to the listener as they come.

        Args:
            text: What the child is shown.
            sample_rate: Of the samples that will be fed, in Hz.
            profile: As for `assess`.
            **options: Any other options of `assess`.
        """
        chosen = Options.of(options)
        engine = self._engine.for_language(chosen.language)
        speaker = SpeakerAdapter(engine.acoustic, chosen.adapt, profile)
        return Listener(engine, engine.passage(_text(text), chosen), sample_rate, chosen, speaker)

    def align(
        self, audio: Audio, text: Text, *, sample_rate: int | None = None, language: str | None = None
    ) -> Transcript:
        """Find when each word and phone of a known transcript was said (forced alignment).

        Args:
            audio: The recording.
            text: What was said.
            sample_rate: In Hz, where `audio` is samples.
            language: Of the text; by default, the model's first.
        """
        options = Options.of({"language": language})
        engine = self._engine.for_language(options.language)
        passage = engine.transcript(_text(text), options.language)
        samples, damage = _samples(audio, sample_rate)
        (aligned,) = engine.align([DecoderInput(engine.acoustic.forward(samples), passage, options)])
        if isinstance(aligned, InputError):
            raise aligned
        aligned.warnings += damage
        return aligned

    def transcribe(
        self,
        audio: Audio,
        *,
        sample_rate: int | None = None,
        lm: str | Path | None = None,
        lm_text: str | Path | None = None,
        story: str | Path | None = None,
        examples: str | Path | None = None,
        phones: bool = False,
        language: str | None = None,
        first_language: str | None = None,
        n_best: int = 0,
        lattice: Literal["timed", "determinised"] | None = None,
        adapt: bool = False,
        profile: str | Path | None = None,
    ) -> Transcript:
        """Recognise free speech, under a mixture of the language models that are given, or the shipped one.

        `lm_text`, `story` and `examples` are each a string, or the `Path` of a file.

        Args:
            audio: The recording.
            sample_rate: In Hz, where `audio` is samples.
            lm: An ARPA file.
            lm_text: Any text to estimate an n-gram model from.
            story: The story that is being retold. The result then has its coverage.
            examples: Other summaries of that story.
            phones: Give phones from a free loop, with no LM.
            language: Of the speech; by default, the model's first.
            first_language: The speaker's own, whose words may be mixed in.
            n_best: How many alternative transcripts to give.
            lattice: Give the word lattice too, in HTK's SLF.
            adapt: As for `assess`.
            profile: As for `assess`.
        """
        for text in lm_text, story, examples:
            _warn_of_a_file_name(text, stacklevel=3)
        topic = Topic(Path(lm) if lm else None, lm_text, story, examples, first_language)
        request = TranscriptionRequest(topic, phones, language, n_best, lattice)
        acoustic = self._engine.for_language(language).acoustic
        speaker = SpeakerAdapter(acoustic, adapt, profile)
        samples, damage = _samples(audio, sample_rate)
        pipeline = self._pipeline(
            request,
            *(
                value.stat().st_mtime_ns
                for value in vars(topic).values()
                if isinstance(value, Path) and value.exists()
            ),
        )
        (output,) = speaker.adapted(pipeline.adapt, [acoustic.forward(samples, speaker.profile)])
        transcript = pipeline.transcribe(output)
        transcript.warnings += damage
        return transcript


def _text(text: Text) -> str:
    _warn_of_a_file_name(text, stacklevel=4)
    return read_document(Path(text)) if isinstance(text, PathLike) else text


def _warn_of_a_file_name(text: object, stacklevel: int) -> None:
    if isinstance(text, str) and _FILE_NAME.fullmatch(text):
        advice = "to read the file, give its `Path`, or on the command line --text-file"
        warnings.warn(f"{text!r} was taken as the text itself; {advice}", stacklevel=stacklevel)


def _samples(audio: Audio, sample_rate: int | None) -> tuple[Samples, list[str]]:
    """Load the audio, and list what is wrong with it. That goes in the result: a teacher sees no stderr."""
    damage: list[str] = []
    if isinstance(audio, str | PathLike):
        return load_audio(Path(audio), on_damage=damage.append), damage
    if sample_rate is not None and not isinstance(audio, bytes) and not hasattr(audio, "read"):
        return from_samples(audio, sample_rate), damage
    if sample_rate is None and (isinstance(audio, bytes) or hasattr(audio, "read")):
        return load_audio(audio, on_damage=damage.append), damage  # type: ignore[arg-type]
    raise InputError("samples need a `sample_rate`, and a file's bytes take none; pass raw PCM as an array")
