"""The grader: an ONNX network that predicts human ratings of each phone, word and phrase."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from asr.errors import InputError
from asr.grading.phrases import GraderFeatures, Phrase
from asr.io.arrays import Array
from asr.io.settings import Settings
from asr.io.versioned import read_versioned
from asr.models.acoustic_model import AcousticOutput
from asr.models.architecture import Architecture
from asr.models.neural import NeuralModel
from asr.models.session import onnx_session
from asr.record.result import READ_RIGHT, WEAK, MarkedWord, Phone, Reading, Scores
from asr.text.phones import VOWELS

Aspect = Literal["phone", "word", "accuracy", "fluency", "prosodic", "total"]
ASPECTS: tuple[Aspect, ...] = get_args(Aspect)

CONFIG_FILE, NETWORK_FILE, WEIGHTS_FILE, NATIVE_FILE = FILES = (
    "grader.json",
    "grader.onnx",
    "grader.safetensors",
    "native.onnx",
)
# The mark of a phone or a word that was surely not heard, at most. The rated speakers seldom say another
# word, so the network is too kind to one.
_UNHEARD = 0.3


class GraderConfig(Settings):
    """A grader's settings, stored as `grader.json`."""

    format: int = 1
    language: str
    choices: int  # how many of the model's units it knows, from the first
    aspects: tuple[Aspect, ...] = ()  # those that it was trained on; the others are null
    native: Architecture | None = None  # of a model of native speakers, on the same front end


class GraderFeatureExtractor:
    """Computes a grader's input features, running the bundle's native model if it has one."""

    def __init__(self, config: GraderConfig, architecture: Architecture, folder: Path) -> None:
        self.config, self._architecture = config, architecture
        self._native = NeuralModel(config.native, folder, NATIVE_FILE) if config.native else None
        native = config.native or architecture
        shapes = [
            (model.features, model.frame_shift, model.units[: config.choices])
            for model in (native, architecture)
        ]
        if shapes[0] != shapes[1] or not 1 < config.choices <= len(architecture.units):
            raise InputError(
                f"{folder}: its grader was made for another front end, stride or units; train it again"
            )

    def phrases(self, reading: Reading, output: AcousticOutput) -> list[Phrase]:
        """Cut a marked reading into phrases, with features from the acoustic model's `output` for it."""
        native = self._native.features_to_log_probs(np.asarray(output.features)) if self._native else None
        return list(
            GraderFeatures(reading, output, native, self._architecture, self.config.choices).phrases()
        )


class Grader:
    """The pronunciation grader in a bundle's folder."""

    def __init__(self, architecture: Architecture, folder: Path) -> None:
        self.config, self._folder = read_versioned(folder / CONFIG_FILE, GraderConfig), folder
        self.extractor, self._network = (
            GraderFeatureExtractor(self.config, architecture, folder),
            onnx_session(folder / NETWORK_FILE),
        )
        self._units = architecture.units

    def marks(self, phrase: Phrase) -> Array:
        """Predict a phrase's ratings: (phones, len(ASPECTS)), from 0 to 1.

        The rating of a word or of the phrase is the mean over its phones.
        """
        inputs = {"cues": phrase.cues[None], "states": phrase.states[None], "units": phrase.units[None]}
        try:
            return self._network.run(None, inputs)[0][0]
        except Exception as error:  # ONNX Runtime's errors share no narrower base
            raise InputError(f"{self._folder}: its grader is not its model's; train it again") from error

    def graded(self, reading: Reading, phrases: Sequence[Phrase]) -> Reading:
        """Return the reading with the scores of its phones, its words and the whole.

        A phone of a miscue scores well only if it was heard, and gets 0 where nothing was said. A word that
        was skipped or never reached gets 0, and does not count toward `scores`.
        """
        words = [
            self._word(word, np.zeros((len(word.phones), len(ASPECTS))), None) if word.counted else word
            for word in reading.words
        ]
        all_marks = []
        for phrase in [] if reading.refused else phrases:
            all_marks.append(marks := self.marks(phrase))
            said = np.exp(phrase.cues[np.arange(len(marks)), phrase.units])  # the posterior of each phone
            ends, likeliest = np.cumsum(phrase.sizes), self._likeliest(phrase)
            for index, spoken, size, end in zip(phrase.words, phrase.spoken, phrase.sizes, ends, strict=True):
                word, own = reading.words[index], slice(end - size, end)
                # A root, because CTC's posteriors are far too sure of an accented phone's absence.
                most = spoken * (_UNHEARD + word.confidence + said[own] ** 0.25)
                words[index] = self._word(word, marks[own], likeliest[own], most)
        overall = np.concatenate(all_marks).mean(axis=0) if all_marks else np.zeros(len(ASPECTS))
        scores = Scores(
            *(self._score(aspect, mark) for aspect, mark in zip(ASPECTS[2:], overall[2:], strict=True))
        )
        return replace(reading, words=words, scores=scores)

    def _likeliest(self, phrase: Phrase) -> list[int]:
        """Return the likeliest unit in each phone's place.

        No consonant is given for a vowel, since it would only be a neighbour out of place.
        """
        vowels = np.isin(self._units[: self.config.choices], list(VOWELS))
        allowed = vowels | ~vowels[phrase.units, None] | (np.arange(len(vowels)) == 0)
        return np.where(allowed, phrase.cues[:, : len(vowels)], -np.inf).argmax(axis=1).tolist()

    def _word(
        self, word: MarkedWord, marks: np.ndarray, likeliest: Sequence[int] | None, most: Array | None = None
    ) -> MarkedWord:
        """Score a word and its phones. If it is a miscue, each phone's mark is at `most` that."""
        phones = []
        own, ceiling = marks[:, 0], 1.0
        if most is not None and word.status not in READ_RIGHT:
            own, ceiling = np.minimum(own, most), min(max(most.mean(), _UNHEARD), (WEAK - 1) / 100)
        for place, (phone, mark) in enumerate(zip(word.phones, own.tolist(), strict=True)):
            score, instead = self._score("phone", mark), None
            if likeliest and word.start is not None and score is not None and score < WEAK:
                instead = self._units[likeliest[place]] if likeliest[place] else ""
            phones.append(
                Phone(phone.phone, phone.start, phone.end, score, None if instead == phone.phone else instead)
            )
        return replace(word, score=self._score("word", min(marks[:, 1].mean(), ceiling)), phones=phones)

    def _score(self, aspect: Aspect, mark: float) -> int | None:
        return round(100 * min(max(float(mark), 0), 1)) if aspect in self.config.aspects else None
