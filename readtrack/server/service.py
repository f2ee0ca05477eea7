"""A worker's model and what its requests share. The slow methods block, and belong in a thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import BinaryIO, cast

from starlette.datastructures import UploadFile

from asr.audio.load import SAMPLE_RATE, load_audio
from asr.audio.samples import Samples
from asr.errors import InputError
from asr.io.files import read_text
from asr.io.shipped import shipped
from asr.record.result import Reading, Transcript
from asr.text.passage import Passage
from asr.text.tokens import find_tokens, is_word
from readtrack.engine import Engine
from readtrack.live import Listener
from readtrack.model import Model
from readtrack.server import metrics
from readtrack.server.fields import Alignment, PassageRequest, ReadingRequest, Start, Transcription
from readtrack.server.forms import Forms
from readtrack.server.guards import Quota
from readtrack.server.keeping import keep
from readtrack.server.refusals import Refusal
from readtrack.server.settings import ServerConfig
from readtrack.server.shutdown import Shutdown
from readtrack.server.threads import Threads

STOPPING = "the server is stopping; try again in a moment"

_PASSAGES_IN_AN_LM = 20  # the limit of `lm_text` and `examples`, in those of a passage
_CHARACTERS_A_WORD = 40
_WARM_UP_SECONDS = 4


class Service:
    """One worker's engine, quotas and threads."""

    def __init__(self, settings: ServerConfig) -> None:
        self.settings, self.limits, self.threads = settings, settings.limits, Threads()
        self.forms = Forms(self.limits, self.threads)
        full = f"the server is at its limit of {self.limits.readers} readers; try again in a moment"
        self._readers = Quota(self.limits.readers, full)
        self.shutdown = Shutdown(self.limits.grace_seconds, lambda: self._readers.held)
        self._engine = Engine(settings.setup)
        self._default = Model(self._engine)  # which keeps the last LM for `transcribe`
        self.languages = self._default.languages
        self._warm_up()

    def check_open(self) -> None:
        """Refuse with 503 once the server is stopping."""
        if self.shutdown.begun:
            raise Refusal(503, STOPPING)

    @contextmanager
    def reader(self) -> Iterator[None]:
        """Hold a place for one reading."""
        self.check_open()
        with self._readers.hold(), metrics.READERS.track_inprogress():
            yield

    def passage(self, request: PassageRequest) -> Passage:
        """Parse a passage, or refuse with 413 if it is too long."""
        self._check_length(request.text)
        return self._engine.for_language(request.language).passage(request.text, request)

    def decode(self, audio: UploadFile | None) -> tuple[Samples, list[str]]:
        """Decode an upload. Return its samples, and any warning that it is damaged."""
        if audio is None:
            raise InputError("there is no recording; send one as the file `audio`")
        file, name, damage = cast(BinaryIO, audio.file), (audio.filename or "audio")[:100], list[str]()
        return load_audio(file, name=name, max_seconds=self.limits.seconds, on_damage=damage.append), damage

    def assess(self, request: ReadingRequest, audio: UploadFile | None) -> tuple[Reading, Samples]:
        """Mark an uploaded recording. Return the reading and the samples."""
        self._check_length(request.text)
        samples, damage = self.decode(audio)
        reading = self._model(request).assess(
            samples, request.text, sample_rate=SAMPLE_RATE, **request.options
        )
        reading.warnings += damage
        return self.done(reading, request, samples), samples

    def align(self, request: Alignment, audio: UploadFile | None) -> Transcript:
        """Time the words of an uploaded recording's transcript."""
        self._check_length(request.text, "the transcript")
        return self._timed(self._default.align, request, audio)

    def transcribe(self, request: Transcription, audio: UploadFile | None) -> Transcript:
        """Recognise the free speech in an uploaded recording."""
        self._check_length(request.story or "", "the story")
        self._check_length(request.lm_text or "", "`lm_text`", _PASSAGES_IN_AN_LM)
        self._check_length(request.examples or "", "`examples`", _PASSAGES_IN_AN_LM)
        return self._timed(self._default.transcribe, request, audio)

    def listen(self, start: Start) -> Listener:
        """Start a live reading."""
        self._check_length(start.text)
        return self._model(start).listen(start.text, sample_rate=start.sample_rate, **start.options)

    def done(self, reading: Reading, request: ReadingRequest, samples: Samples | None) -> Reading:
        """Name and count a finished reading, and store it if the server was told to."""
        reading.id, reading.speaker = request.id, request.speaker
        metrics.AUDIO_SECONDS.inc(reading.duration)
        if self.settings.keep and samples is not None:
            keep(self.settings.keep, reading, samples)
        return reading

    def _timed(
        self, method: Callable[..., Transcript], request: Alignment | Transcription, audio: UploadFile | None
    ) -> Transcript:
        samples, damage = self.decode(audio)
        transcript = method(samples, sample_rate=SAMPLE_RATE, **request.model_dump(exclude={"id"}))
        metrics.AUDIO_SECONDS.inc(len(samples) / SAMPLE_RATE)
        return replace(transcript, id=request.id, warnings=transcript.warnings + damage)

    def _model(self, request: ReadingRequest) -> Model:
        return Model(self._heuristic) if request.lm_weights else self._default

    @cached_property
    def _heuristic(self) -> Engine:
        return Engine(replace(self.settings.setup, lm_weights="none"))

    def _check_length(self, text: str, name: str = "the passage", passages: int = 1) -> None:
        most = passages * self.limits.words
        words = (token for token in find_tokens(text) if is_word(token.text))
        if len(text) > _CHARACTERS_A_WORD * most or next(islice(words, most, None), None):
            raise Refusal(413, f"{name} is over the limit of {most:,} words; give only a part of it")

    def _warm_up(self) -> None:
        """Load the dictionary, espeak-ng and the compiled code now, so that no first reader waits."""
        sample = shipped("data") / "samples" / "spider.opus"
        samples = load_audio(sample)[: _WARM_UP_SECONDS * SAMPLE_RATE]
        text = f"{read_text(sample.with_suffix('.txt'))} Zibbet."  # which no dictionary has
        listener = self._default.listen(text, sample_rate=SAMPLE_RATE)
        listener.feed(samples)
        listener.finish()
