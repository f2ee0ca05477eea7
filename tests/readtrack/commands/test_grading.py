"""The shipped graders against the experts, and `train-grader` on a planted teacher."""

import json

import numpy as np
import pytest

import readtrack
from tests.readings import SAMPLE
from tests.recordings import save


@pytest.fixture(scope="module")
def rated(shared):
    """For each split, its recordings with their speakers and the experts' ratings."""
    source = shared / "corpora/speechocean762"
    ratings = json.loads((source / "resource/scores.json").read_text())

    def rows(split):
        audio, text, speaker = (
            dict(line.split(maxsplit=1) for line in (source / split / name).read_text().splitlines())
            for name in ("wav.scp", "text", "utt2spk")
        )
        return [(source / audio[key], text[key], speaker[key], ratings[key]) for key in audio]

    return rows


@pytest.mark.parametrize(("name", "every"), [("fast", 5), ("accurate", 23)])
def test_scores_agree_with_the_experts(rated, name, every):
    model, rows = readtrack.load(name), rated("dev")[::every]
    totals = [(model.assess(audio, text).scores.total, marks["total"]) for audio, text, _, marks in rows]
    assert np.corrcoef(np.transpose(totals))[0, 1] > 0.55


def test_a_weak_sound_is_shown_with_what_was_heard(command):
    text = SAMPLE.with_suffix(".txt").read_text().replace("gate", "kite")
    words = json.loads(command("assess", SAMPLE, "--text", text, "--format", "json").out)["words"]
    kite, back = (next(it for it in words if it["text"].startswith(word)) for word in ("kite", "back"))
    assert [it["heard"] for it in kite["phones"]][1:] == ["eɪ", None]
    assert max(kite["score"], back["score"]) < 60 < words[6]["score"]
    for format in "text", "html":
        assert (
            "eɪ"
            in command("assess", SAMPLE, "--text", text, "--format", format).out.partition("Weak sounds")[2]
        )


def test_a_stricter_teacher_is_learned_and_other_scores_stay(command, rated, model, tmp_path):
    rows = [
        f"{audio};{text};{who};{marks['total'] * 0.3:.1f}" for audio, text, who, marks in rated("train")[::31]
    ]
    grades = save(tmp_path / "grades.csv", "\n".join(["Audio;Text;Speaker;Total", *rows]))
    status, out, _ = command("train-grader", grades, "--out", "strict", "--out-of", 5, "--jobs", 1)
    before, after = (float(line.split("|")[3]) for line in out.splitlines()[-2:])
    assert status == 0 and after < before / 2
    old, new = (it.assess(*rated("dev")[0][:2]).scores for it in (model, readtrack.load("strict")))
    assert new.total < 0.75 * old.total and new.fluency == pytest.approx(old.fluency, abs=10)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("B,", "line 2: the mark 'b'"),
        ("7,", "set --out-of"),
        (",", "has no mark"),
        ("3,", "too few"),
        (",1 x", "'x'"),
    ],
)
def test_bad_grades_get_one_line(command, cells, message, tmp_path):
    grades = save(tmp_path / "grades.csv", f"audio,text,total,words\na.wav,A cat,{cells.lower()}")
    status, _, err = command("train-grader", grades, "--out", "new", "--out-of", 5)
    assert (status, err.count("\n")) == (2, 1) and message in err
