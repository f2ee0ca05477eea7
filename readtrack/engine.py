"""The engine: a loaded bundle at work on batches of recordings, for the API, commands and server alike."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from asr.audio.prosody import prosody
from asr.errors import InputError
from asr.grading.grader import CONFIG_FILE, Grader
from asr.graph.decoding import DecodingGraph
from asr.hmm.profile import Profile
from asr.io.arrays import Array
from asr.io.digest import digest
from asr.io.versioned import read_versioned
from asr.lm.story import StoryConfig, StoryLM
from asr.lm.weights import LmWeights
from asr.miscues.assessor import Assessor
from asr.miscues.hearing import Hearing
from asr.models.acoustic_model import AcousticModel, AcousticOutput
from asr.models.bundle import Bundle
from asr.record.result import Reading, Transcript
from asr.record.timing import transcript_of
from asr.runtime.devices import choose_device
from asr.search.choice import Search, SearchName
from asr.search.heard import HeardWord, WeightedAlignment
from asr.text.languages import code_of
from asr.text.lexicon import Lexicon
from asr.text.passage import Passage
from asr.text.sheet import read_sheet, reading_orders
from asr.tracking.alignment import alignment_graph
from asr.tracking.story import decode_story, placed, story_of
from readtrack.options import Options

_DOWN_THE_COLUMNS = 3.0  # by how much a grid must fit better that way than along its rows


@dataclass(frozen=True)
class EngineConfig:
    """All that it takes to load an engine, in this process or in a worker."""

    model: str | Path = "fast"
    search: SearchName = "auto"
    device: str = "auto"
    lm_weights: str | Path | None = None  # "none" is the heuristic LM
    lexicon: Path | None = None
    training: bool = False  # for a training job, `auto` looks for a GPU and for k2
    language: str | None = None  # which `lexicon` and `lm_weights` are for; by default the model's first


class DecoderInput(NamedTuple):
    """One recording's acoustic output, with its text and options."""

    output: AcousticOutput
    passage: Passage
    options: Options


class Engine:
    """A bundle's acoustic model, lexicons, assessor and grader, with a search to run them."""

    def __init__(self, config: EngineConfig) -> None:
        self.bundle = bundle = Bundle.open(config.model)
        plain = replace(config, lexicon=None, lm_weights="none" if config.lm_weights == "none" else None)
        is_own = bundle.knowing(config.language) is bundle
        config, self._companion_config = (config, plain) if is_own else (plain, config)
        device = choose_device(config.device, training=config.training)
        self.search = Search.choose(config.search, device, training=config.training)
        self.acoustic = _acoustics(bundle, device)
        self.acoustic.load()
        users, units = code_of(config.language or bundle.config.languages[0]), self.acoustic.topology.units
        self._lexicons = {
            language: Lexicon(language, config.lexicon if language == users else None, units)
            for language in bundle.config.languages
        }
        self.assessor = Assessor.from_bundle(bundle, self.acoustic, self.lexicon())
        self.grader = (
            Grader(bundle.architecture, bundle.folder) if (bundle.folder / CONFIG_FILE).exists() else None
        )
        self.story = StoryConfig()
        if config.lm_weights == "none":
            self.assessor = replace(self.assessor, weights=LmWeights())
        elif config.lm_weights is not None:
            self.assessor = replace(
                self.assessor, weights=_lm_weights(Path(config.lm_weights), self.acoustic)
            )
        learned = self.assessor.heuristics, self.assessor.weights, self.assessor.judge
        self.version = digest(self.acoustic.fingerprint, *(it and it.model_dump_json() for it in learned))

    def for_language(self, language: str | None) -> "Engine":
        """Return the engine that hears a language: this one, or that of the bundle's companion."""
        return self if self.bundle.knowing(language) is self.bundle else self._companion

    @cached_property
    def _companion(self) -> "Engine":
        assert self.bundle.companion
        return Engine(replace(self._companion_config, model=self.bundle.companion.folder))

    def lexicon(self, language: str | None = None) -> Lexicon:
        """Return the lexicon of a language, by default the model's first."""
        known = self.bundle.config.languages
        if (code := code_of(language or known[0])) not in known:
            raise InputError(
                f"the model was trained on {', '.join(self.bundle.languages)}, not {language!r:.20}; "
                + _how_to_get(code)
            )
        return self._lexicons[code]

    def passage(self, text: str, options: Options) -> Passage:
        """Read a sheet in one of the model's languages: what counts on it, and how each word may be said."""
        return read_sheet(_string(text), self.lexicon(options.language), options.task, options.count)

    def transcript(self, text: str, language: str | None = None) -> Passage:
        """Tokenise and pronounce a text of which every word was said."""
        return Passage.from_text(_string(text), self.lexicon(language))

    def assessor_of(self, passage: Passage) -> Assessor:
        """Return the assessor for the passage's language."""
        return replace(self.assessor, lexicon=self.lexicon(passage.language))

    def forward(self, samples: Array, profile: Profile | None = None) -> AcousticOutput:
        """Run the acoustic model on a recording, and add the prosody."""
        return self.acoustic.forward(samples, profile)._replace(prosody=prosody(samples))

    def adapt(
        self, recordings: Sequence[DecoderInput], profile: Profile | None
    ) -> tuple[Profile, list[DecoderInput]]:
        """Adapt to one speaker, and return the new profile with the recordings' outputs under it.

        `recordings` must have been computed with `profile`.
        """

        def first_pass(log_probs: Sequence[Array]) -> list[WeightedAlignment]:
            graphs = [self._graph(item) for item in recordings]
            found = self.search.decode(graphs, log_probs)
            return [
                self.assessor.weighted_alignment(
                    graph, best, self._hearing(item.passage, best.words, item.output._replace(log_probs=own))
                )
                for item, graph, best, own in zip(recordings, graphs, found, log_probs, strict=True)
            ]

        profile, outputs = self.acoustic.adapt([item.output for item in recordings], first_pass, profile)
        pairs = zip(recordings, outputs, strict=True)
        return profile, [
            item._replace(output=new._replace(prosody=item.output.prosody)) for item, new in pairs
        ]

    def assess(self, recordings: Sequence[DecoderInput]) -> list[Reading]:
        """Decode, judge and grade each recording against its passage."""
        orders = [
            [item._replace(passage=passage) for passage in reading_orders(item.passage)]
            if item.options.lm == "reading"
            else []
            for item in recordings
        ]
        tried = [item for some in orders for item in some]
        found = iter(
            self.search.decode(list(map(self._graph, tried)), [item.output.log_probs for item in tried])
        )
        readings = []
        for recording, some in zip(recordings, orders, strict=True):
            paths = [
                (best.score - _DOWN_THE_COLUMNS * n, item, best.words)
                for n, (item, best) in enumerate(zip(some, found, strict=False))
            ]
            _, item, heard = (
                max(paths, key=lambda path: path[0]) if paths else (0, recording, self._by_story(recording))
            )
            readings.append(self._reading(item, heard))
        return readings

    def align(self, recordings: Sequence[DecoderInput]) -> list[Transcript | InputError]:
        """Force-align each recording to its text. One that does not fit gives an error in its place."""
        graphs = [
            alignment_graph(item.passage, self.acoustic.topology, amid_talk=True) for item in recordings
        ]
        found = self.search.decode(graphs, [item.output.log_probs for item in recordings])
        for n, item in enumerate(recordings):
            if not found[n].complete:  # where the words fit badly, the search stays in the talk
                graph = alignment_graph(item.passage, self.acoustic.topology)
                (found[n],) = self.search.decode([graph], [item.output.log_probs])
        misfit = InputError("the transcript does not fit the audio; check that they belong together")
        pairs = zip(recordings, found, strict=True)
        return [self._aligned(item, best.words) if best.complete else misfit for item, best in pairs]

    def _graph(self, recording: DecoderInput) -> DecodingGraph:
        return self.assessor_of(recording.passage).graph(recording.passage, recording.options.reader)

    def _hearing(self, passage: Passage, heard: Sequence[HeardWord], output: AcousticOutput) -> Hearing:
        return self.assessor_of(passage).hearing(passage, heard, output.log_probs, output.prosody)

    def _aligned(self, recording: DecoderInput, words: Sequence[HeardWord]) -> Transcript:
        transcript = transcript_of(
            [it for it in words if it.token.index is not None], self.acoustic.frame_shift
        )
        hearing = self._hearing(recording.passage, words, AcousticOutput(recording.output.log_probs))
        if hearing.is_doubtful or not hearing.is_reading:
            transcript.warnings.append(
                "what was heard does not sound like this transcript; check that they belong together"
            )
        return transcript

    def _reading(self, recording: DecoderInput, heard: Sequence[HeardWord]) -> Reading:
        output, passage, options = recording
        hearing, counting = self._hearing(passage, heard, output), options.counting(passage)
        reading = self.assessor.reading(hearing, options.strictness, counting)
        reading.model, reading.date = f"{self.bundle.name} {self.version}", options.date
        if self.grader and self.grader.config.language == passage.language:
            reading = self.grader.graded(reading, self.grader.extractor.phrases(reading, output))
        return reading

    def _by_story(self, recording: DecoderInput) -> list[HeardWord]:
        passage, model = recording.passage, self.acoustic
        # The blank penalty does most of the work of the word bonus that was tuned for this model.
        story, tuned = self.story, self.assessor.heuristics
        weights = {"scale": story.scale * tuned.scale, "word_penalty": story.word_penalty + tuned.word / 3}
        settings = story.model_copy(update=weights)
        lm = StoryLM(story_of(passage), self.lexicon(passage.language), settings)
        return placed(
            decode_story(lm, recording.output.log_probs, model.topology, model.frame_shift, self.search),
            passage,
        )


def _how_to_get(language: str) -> str:
    if language in Bundle.open("accurate").languages:
        return "use the model `accurate`, or teach this one with `readtrack finetune --language`"
    return "teach it that language with `readtrack finetune --language`"


def _string(text: str) -> str:
    if not isinstance(text, str):
        raise InputError(f"the text is {type(text).__name__}; give it as a string")
    return text


def _lm_weights(path: Path, model: AcousticModel) -> LmWeights:
    """Read LM weights, with a warning if they were learned on the errors of another acoustic model."""
    weights = read_versioned(path, LmWeights)
    # Those that name none are older than any model with predecessors.
    if weights.model != model.fingerprint and (weights.model or model.predecessors):
        advice = "they are applied all the same, and `learn-lm` will make better ones"
        warnings.warn(
            f"{path}: were learned for another model, or an earlier version; {advice}", stacklevel=1
        )
    return weights


def _acoustics(bundle: Bundle, device: str) -> AcousticModel:
    if device == "cpu" or not bundle.is_ctc:
        return bundle.acoustic_model()
    from asr.models.in_torch import TorchModel

    return TorchModel(bundle, device)
