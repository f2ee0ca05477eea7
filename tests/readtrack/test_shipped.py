"""The shipped models on real children's recordings."""

import json
import subprocess
import sys

import numpy as np
import pytest

import readtrack
from asr.audio.load import SAMPLE_RATE, load_audio
from tests.needs import ROOT

READ_RIGHT = ("correct", "self_corrected", "hesitated")

# In points. Another CPU rounds differently, which may turn a word or two that lie at the threshold.
MARGINS = {"miscue_f1": 2.0, "false_alarm_rate": 0.5, "tracking_error": 0.5, "trace_insertions": 0.5}
# For each model: one trial in how many is taken, and what it scores on those, in the order of MARGINS.
LEVELS = {
    "fast": (3, (65.45, 2.48, 7.23, 0.39)),
    "accurate": (9, (74.34, 1.75, 6.28, 0.51)),
    "gmm": (3, (66.47, 2.8, 7.17, 1.21)),
}


@pytest.fixture(scope="module")
def fast():
    return readtrack.load("fast")


@pytest.fixture(scope="module")
def trials(shared):
    rows = map(json.loads, (shared / "bench/sentences.jsonl").read_text().splitlines())
    return [row | {"audio": str(shared / "bench" / row["audio"])} for row in rows]


def by_the_bench_scorer(model, trials, shared, folder):
    results = [model.assess(it["audio"], it["text"]).to_dict() | {"id": it["id"]} for it in trials]
    for name, rows in {"trials": trials, "results": results}.items():
        (folder / name).write_text("\n".join(map(json.dumps, rows)))
    command = [sys.executable, shared / "bench/score.py", folder / "trials", folder / "results"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


@pytest.mark.parametrize("name", ["fast", "accurate", "accurate/multilingual", "gmm"])
def test_a_bundle_is_small_and_has_a_card_and_its_learned_parts(name):
    files = {path.name: path.stat().st_size for path in (ROOT / "checkpoints" / name).iterdir()}
    assert sum(files.values()) <= 15e6
    assert {"README.md", "reading-lm.json", "lm-weights.json", "judge.json"} <= set(files)


@pytest.mark.parametrize("name", LEVELS)
def test_a_shipped_model_keeps_its_level(name, trials, shared, tmp_path):
    every, levels = LEVELS[name]
    figures = by_the_bench_scorer(readtrack.load(name), trials[::every], shared, tmp_path)
    # Both ways, so that a better model has to raise its level here.
    assert {key: figures[key] for key in MARGINS} == {
        key: pytest.approx(level, abs=margin)
        for (key, margin), level in zip(MARGINS.items(), levels, strict=True)
    }


def test_accurate_marks_a_word_that_is_read_alone(samples, text):
    model = readtrack.load("accurate")
    read = [word for word in model.assess(samples, text, sample_rate=16000).words if word.status == "correct"]
    cards = [word for word in read if len(word.phones) > 2]

    def credited(word, shown):
        cut = np.pad(samples[round(word.start * 16000) : round(word.end * 16000)], 4000)
        return model.assess(cut, shown, sample_rate=16000).summary.words_correct

    assert np.mean([credited(word, word.text) for word in cards]) > 0.8
    assert not any(credited(word, "jumping") for word in cards) and len(cards) > 10


def test_the_gmm_tells_a_childs_passage_from_another(shared):
    gmm, lines = readtrack.load("gmm"), (shared / "bench/passages.jsonl").read_text().splitlines()
    own, other = (json.loads(line) for line in lines[:2])
    right, wrong = (gmm.assess(shared / "bench" / own["audio"], it["text"]).summary for it in (own, other))
    assert right.words_correct > len(own["truth"]) / 2 and wrong.words_correct == 0


def test_another_sentence_gets_no_credit(fast, trials):
    pairs = zip(trials[::20], trials[410::10], strict=False)
    readings = [
        fast.assess(said["audio"], other["text"])
        for said, other in pairs
        if said["audio"] != other["audio"] and said["text"] != other["text"]
    ]
    right = [word.status in READ_RIGHT for reading in readings for word in reading.words]
    assert np.mean(right) < 0.03
    assert all(reading.summary.words_correct < len(reading.words) for reading in readings)


def test_silence_and_noise_get_no_credit(fast, shared):
    clips = [
        np.zeros(3 * SAMPLE_RATE),
        *map(load_audio, sorted((shared / "corpora/noise").glob("*.opus"))[::4]),
    ]
    for clip in clips:
        reading = fast.assess(clip, "The cat sat on the mat.", sample_rate=SAMPLE_RATE)
        assert reading.summary.words_correct == 0
        assert reading.warnings


@pytest.mark.parametrize("name", ["fast", "gmm"])
def test_noise_gets_no_credit_for_the_start_of_a_story(name, shared):
    model, story = readtrack.load(name), (ROOT / "data/samples/spider.txt").read_text()
    for clip in sorted((shared / "corpora/noise").glob("*.opus"))[::6]:
        assert model.assess(clip, story).summary.words_correct == 0


def test_a_word_that_borrows_a_phone_from_later_talk_keeps_its_time(fast, trials):
    samples, story = (
        load_audio(ROOT / "data/samples/spider.opus"),
        (ROOT / "data/samples/spider.txt").read_text(),
    )
    talk = load_audio(next(it["audio"] for it in trials if "000440005" in it["audio"]))
    for audio in samples, np.hstack([samples, np.zeros(3 * SAMPLE_RATE), talk]):
        assert fast.assess(audio, story, sample_rate=SAMPLE_RATE).summary.seconds == pytest.approx(
            15.2, abs=0.4
        )


def test_a_child_who_stops_in_mid_sentence_leaves_the_rest_unread(fast, trials):
    well_read = [it for it in trials if set(it["truth"]) == {"correct"} and len(it["truth"]) >= 7][:40:2]
    begun, left = [], []
    for trial in well_read:
        samples = load_audio(trial["audio"])
        stop = fast.align(samples, trial["text"], sample_rate=SAMPLE_RATE).heard[3].end
        words = fast.assess(samples[: int(stop * SAMPLE_RATE)], trial["text"], sample_rate=SAMPLE_RATE).words
        begun += [word.status in READ_RIGHT for word in words[:3]]
        left += [word.status == "unread" for word in words[5:]]
    assert np.mean(begun) > 0.85
    assert np.mean(left) > 0.95


def test_a_long_reading_of_another_passage_gets_no_credit(fast, shared):
    text = "The dog ran to the park and played with a red ball. Then he went home for dinner."
    for audio in [ROOT / "data/samples/spider.opus", *sorted((shared / "bench/passages").iterdir())[:4]]:
        reading = fast.assess(audio, text)
        assert reading.summary.words_correct == 0
        assert "does not follow" in reading.warnings[0]


def test_the_highest_strictness_does_not_blame_the_recording(fast):
    sample = ROOT / "data/samples/spider.opus"
    reading = fast.assess(sample, sample.with_suffix(".txt").read_text(), strictness=1)
    assert (reading.summary.words_correct, reading.warnings) == (0, [])
