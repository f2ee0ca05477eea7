"""Transcription of free speech: the request, and the pipeline that carries it out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from asr.errors import InputError
from asr.hmm.profile import Profile
from asr.lattice.sentences import determinised, n_best
from asr.lattice.slf import slf
from asr.lattice.transcriber import Transcriber
from asr.lm.topic import Topic
from asr.models.acoustic_model import AcousticOutput
from asr.record.coverage import coverage
from asr.record.result import Alternative, Transcript
from asr.record.timing import transcript_of
from readtrack.engine import Engine

MAX_N_BEST = 1000


@dataclass(frozen=True)
class TranscriptionRequest:
    """The options of `transcribe`: the sources of its LM, and the outputs wanted."""

    topic: Topic = field(default_factory=Topic)
    phones: bool = False
    language: str | None = None
    n_best: int = 0
    lattice: Literal["timed", "determinised"] | None = None

    def __post_init__(self) -> None:
        if self.phones and self.topic != Topic():
            raise InputError("--phones takes no LM; leave one of them out")
        if not isinstance(self.n_best, int) or not 0 <= self.n_best <= MAX_N_BEST:
            raise InputError(f"n_best is {self.n_best!r:.20}; give a whole number up to {MAX_N_BEST:,}")
        if self.lattice not in (None, "timed", "determinised"):
            raise InputError(f"there is no lattice {self.lattice!r:.20}; choose timed or determinised")


class TranscriptionPipeline:
    """An engine with the LM and decoding graph of one request, to be used for many recordings."""

    def __init__(self, engine: Engine, request: TranscriptionRequest) -> None:
        engine = engine.for_language(request.language)
        self._acoustic, self._request = engine.acoustic, request
        lexicon, topology = engine.lexicon(request.language), engine.acoustic.topology
        self._language, self._story = lexicon.language, request.topic.story_sentences(lexicon.language)
        if request.phones:
            self._transcriber = Transcriber.of_phones(topology, engine.search)
        else:
            self._transcriber = Transcriber.of(
                request.topic.mixture(self._language), lexicon, topology, engine.search
            )

    def adapt(
        self, outputs: Sequence[AcousticOutput], profile: Profile | None
    ) -> tuple[Profile, list[AcousticOutput]]:
        """Adapt to one speaker from a first pass. Return the new profile and the adapted outputs."""
        return self._acoustic.adapt(outputs, self._transcriber.first_pass, profile)

    def transcribe(self, output: AcousticOutput) -> Transcript:
        """Decode one recording's acoustic output, adding the coverage, n-best list and lattice asked for."""
        words, lattice, _ = self._transcriber.decode(output.log_probs)
        transcript = transcript_of(words, self._acoustic.frame_shift)
        if self._story:
            transcript.coverage = coverage(self._story, transcript.heard, self._language)
            if not transcript.coverage.sentences:
                transcript.warnings.append(
                    "the story has no key words, so its coverage is 0; check the story"
                )
        if self._request.n_best:
            best = n_best(lattice, self._request.n_best)
            transcript.n_best = [
                Alternative(" ".join(sentence), round(float(score - best[0][1]), 3))
                for sentence, score in best
            ]
        if self._request.lattice:
            transcript.lattice = slf(
                lattice if self._request.lattice == "timed" else determinised(lattice),
                self._acoustic.frame_shift,
            )
        return transcript
