"""A bundle at work on batches of recordings. The API, the commands and the server all go through this."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from asr.devices import choose_device
from asr.errors import InputError
from asr.graph.decoding import DecodingGraph, compile_graph
from asr.lm.arpa import read_arpa
from asr.lm.ngram_graph import ngram_graph
from asr.lm.simple import phone_loop
from asr.lm.story import StoryLM, StorySettings
from asr.lm.weights import LmWeights
from asr.models.acoustic import AcousticModel, Array
from asr.models.bundle import Bundle
from asr.reading.alignment import alignment_graph
from asr.reading.assessor import Assessor
from asr.reading.result import Reading, Transcript
from asr.reading.story import hear_story, placed, story_of
from asr.reading.timing import timed_words
from asr.search.choice import Search, SearchName
from asr.search.heard import HeardWord
from asr.text.lexicon import Lexicon
from asr.text.passage import Passage, spoken_sentences
from asr.versioned import read_versioned
from readtrack.options import Options


@dataclass(frozen=True)
class Setup:
    """All that it takes to load an engine, in this process or in a worker."""

    model: str | Path = "fast"
    search: SearchName = "auto"
    device: str = "auto"
    lm_weights: str | Path | None = None  # "none" is the heuristic LM
    lexicon: Path | None = None
    training: bool = False  # for a training job, `auto` looks for a GPU and for k2


class Recording(NamedTuple):
    """One recording's frame scores, with its text."""

    scores: Array
    passage: Passage
    options: Options


class Engine:
    def __init__(self, setup: Setup) -> None:
        self.bundle = Bundle.open(setup.model)
        device = choose_device(setup.device, training=setup.training)
        self.search = Search.choose(setup.search, device, training=setup.training)
        self.acoustic: AcousticModel = self.bundle.acoustic_model()
        self.lexicon = Lexicon(self.bundle.manifest.languages[0], setup.lexicon)
        self.assessor = Assessor.from_bundle(self.bundle, self.lexicon)
        self.story = StorySettings()
        if setup.lm_weights == "none":
            self.assessor = replace(self.assessor, weights=LmWeights())
        elif setup.lm_weights is not None:
            self.assessor = replace(self.assessor, weights=read_versioned(Path(setup.lm_weights), LmWeights))

    @cached_property
    def score(self) -> Callable[[Array], Array]:
        """From samples to frame scores, on the device of the search."""
        if self.search.device == "cpu":
            return self.acoustic.score
        from asr.models.in_torch import load_network, score_in_torch

        return partial(score_in_torch, load_network(self.bundle).to(self.search.device))

    def passage(self, text: str, language: str) -> Passage:
        if language.lower().replace("_", "-").partition("-")[0] not in self.bundle.manifest.languages:
            known = ", ".join(self.bundle.manifest.languages)
            raise InputError(
                f"the model was trained on {known}, not {language!r:.20}; see `readtrack finetune`"
            )
        if not isinstance(text, str):
            raise InputError(f"the text is {type(text).__name__}; give it as a string")
        return Passage.from_text(text, self.lexicon)

    def assess(self, recordings: Sequence[Recording]) -> list[Reading]:
        bigram = [it for it in recordings if it.options.lm == "reading"]
        graphs = [self.assessor.graph(it.passage, it.options.reader) for it in bigram]
        found = iter(self.search.decode(graphs, [it.scores for it in bigram]))
        return [
            self.reading(it, next(found).words if it.options.lm == "reading" else self._by_story(it))
            for it in recordings
        ]

    def reading(self, recording: Recording, heard: Sequence[HeardWord]) -> Reading:
        scores, passage, options = recording
        return self.assessor.reading(passage, heard, scores, options.strictness, options.counting)

    def align(self, recordings: Sequence[Recording]) -> list[Transcript | InputError]:
        graphs = [alignment_graph(it.passage, self.assessor.topology) for it in recordings]
        found = self.search.decode(graphs, [it.scores for it in recordings])
        misfit = InputError("the transcript does not fit the audio; check that they belong together")
        return [self._transcript(it.words) if it.complete else misfit for it in found]

    def transcribe(self, scores: Sequence[Array], lm: DecodingGraph | StoryLM) -> list[Transcript]:
        if isinstance(lm, StoryLM):
            return [self._transcript(self.hear_story(lm, it)) for it in scores]
        return [self._transcript(found.words) for found in self.search.decode([lm] * len(scores), scores)]

    def transcription_lm(self, arpa: Path | None, text: str | None, phones: bool) -> DecodingGraph | StoryLM:
        if (arpa is not None) + (text is not None) + phones != 1:
            raise InputError("transcribing takes one LM; give --lm FILE.arpa, --lm-text FILE or --phones")
        topology = self.assessor.topology
        if text is not None:
            return StoryLM(spoken_sentences(text, self.lexicon.language), self.lexicon, self.story)
        words = ngram_graph(read_arpa(arpa), self.lexicon) if arpa else phone_loop(topology.units[1:])
        return compile_graph(words, topology)

    def hear_story(self, lm: StoryLM, scores: Array) -> list[HeardWord]:
        return hear_story(lm, scores, self.assessor.topology, self.assessor.frame_shift, self.search)

    def _by_story(self, recording: Recording) -> list[HeardWord]:
        lm = StoryLM(story_of(recording.passage), self.lexicon, self.story)
        return placed(self.hear_story(lm, recording.scores), recording.passage)

    def _transcript(self, heard: Sequence[HeardWord]) -> Transcript:
        words = timed_words(heard, self.assessor.frame_shift)
        return Transcript(None, " ".join(word.word for word in words), words)
