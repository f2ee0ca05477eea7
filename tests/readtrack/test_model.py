import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile

import readtrack
from asr.lm.features import Reader
from asr.lm.reading import LmPenalties
from asr.miscues.assessor import Assessor
from asr.models.acoustic_model import AcousticOutput
from readtrack.engine import DecoderInput, Engine, EngineConfig
from readtrack.options import Options
from tests.planted import FRAME_SHIFT, LEXICON, TOPOLOGY, spoken
from tests.recordings import save


def test_every_public_name_loads():
    assert [getattr(readtrack, name).__name__ for name in readtrack.__all__] == readtrack.__all__


def test_audio_in_any_form_gives_the_same_reading(model, clip, text, tmp_path):
    path, (pcm, rate) = save(tmp_path / "a.wav", clip), soundfile.read(io.BytesIO(clip), dtype="int16")
    wanted = model.assess(pcm, text, sample_rate=rate)
    assert [model.assess(it, text) for it in (path, str(path), clip, io.BytesIO(clip))] == [wanted] * 4


def test_threads_share_a_model_and_each_gets_its_own_warnings(model, clip, text):
    recordings = [clip, clip[:50000]] * 3
    with ThreadPoolExecutor(3) as pool:
        readings = list(pool.map(model.assess, recordings, [text] * 6))
    assert readings == [model.assess(it, text) for it in recordings[:2]] * 3
    assert ["cut short" in str(it.warnings) for it in readings[:2]] == [False, True]


@pytest.mark.parametrize(
    ("audio", "text", "options", "message"),
    [
        ([0.0] * 100, "Hi", {}, "need a `sample_rate`"),
        (b"pcm", "Hi", {"sample_rate": 16000}, "raw PCM as an array"),
        ([], "Hi", {"sample_rate": 16000}, "there are none"),
        ([[0.0], [0.0, 0.0]], "Hi", {"sample_rate": 16000}, "not an array"),
        ([0.0], None, {"sample_rate": 16000}, "give it as a string"),
        ([0.0], "Hi", {"sample_rate": 16000, "age": -1}, "age is -1"),
    ],
)
def test_mistakes_raise_input_error(model, audio, text, options, message):
    with pytest.raises(readtrack.InputError, match=message):
        model.assess(audio, text, **options)


@pytest.mark.parametrize(
    ("typed", "age", "grade"),
    [("7,5|2nd", 7.5, 2), ("7 years|Grade 3", 7, 3), ("８|K", 8, 0), ("NaN|n/a", None, None)],
)
def test_ages_and_grades_as_teachers_type_them(typed, age, grade):
    assert Options.of(dict(zip(("age", "grade"), typed.split("|"), strict=True))).reader == Reader(age, grade)


def test_one_sample_is_enough_for_a_result(model):
    assert model.assess([0.0], "Hi", sample_rate=16000).words[0].status == "unread"


def test_the_story_lm_takes_the_bundles_word_bonus_and_so_keeps_a_faint_word():
    engine, options = Engine(EngineConfig()), Options(lm="story")
    engine.grader, parts = None, [spoken(it)[3:] for it in ("jack and jill went", "up", "the hill")]
    parts[1][:, 0] = parts[1].max(axis=1) + 5  # the blank is likelier all through "up"
    output = AcousticOutput(np.concatenate(parts))
    recording = DecoderInput(output, engine.passage("Jack and Jill went up the hill.", options), options)

    def status(penalties):
        engine.assessor = Assessor(TOPOLOGY, FRAME_SHIFT, LEXICON, penalties, judge=None)
        return engine.assess([recording])[0].words[4].status

    assert (status(LmPenalties()), status(LmPenalties(scale=1.5, word=-7))) == ("omitted", "correct")
