"""The demo recipe at its tiniest, from synthesis to figures."""

import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import readtrack
from asr.errors import InputError
from asr.evaluation.edits import EditCounts
from asr.io.shipped import shipped
from readtrack.cli import app
from readtrack.pipeline.decode import _rates
from readtrack.pipeline.recipe import read_recipe
from readtrack.pipeline.stages import Stages

TINY = ["corpora.spoken.synthesise={speakers: 2, sentences: 4}", "training.epochs=1"]


def stages(work, *changes):
    return Stages(read_recipe(Path("demo"), [*TINY, f"work={work}", *changes]), "streaming", "cpu")


def written(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.*") if path.is_file()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    work = tmp_path_factory.mktemp("demo")
    return work, stages(work).figures


def test_the_run_ends_in_a_bundle_that_marks_a_reading(finished):
    work, figures = finished
    assert figures["phone_error"] > 50  # one step of training teaches nothing
    text = (shipped("data") / "samples" / "spider.txt").read_text()
    reading = readtrack.load(work / "bundle").assess(shipped("data") / "samples" / "spider.opus", text)
    assert [word.text for word in reading.words] == text.split()
    assert reading.summary.words_correct < len(reading.words) / 4


def test_a_second_run_writes_nothing_and_gives_the_same_figures(finished):
    work, figures = finished
    before = written(work)
    assert stages(work).figures == figures
    assert written(work) == before


def test_other_training_settings_are_refused_and_the_run_is_kept(finished):
    work, _ = finished
    before = written(work)
    with pytest.raises(InputError, match="holds a run with other settings"):
        _ = stages(work, "training.learning_rate=0.5").figures
    assert written(work) == before


def test_a_later_stage_runs_again_alone_when_its_settings_change(finished):
    work, _ = finished
    before = written(work)
    _ = stages(work, "decode.cuts.split=train").figures
    assert [path for path, time in written(work).items() if before.get(path) != time] == [
        work / "finished" / "decode.json"
    ]
    _ = stages(work).figures


def test_variants_are_the_rows_of_one_table(finished, tmp_path):
    work, figures = finished
    other = stages(work, "decode.cuts.split=train").figures
    _ = stages(work).figures
    changes = [*TINY, f"work={tmp_path}", "model=null", "training=null", f"bundle={work / 'bundle'}"]
    changes += [f"cache={work / 'cache'}", "variants={unheard: [], heard: [decode.cuts.split=train]}"]
    table = CliRunner().invoke(app, ["run", "demo", *changes], catch_exceptions=False).stdout
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines()[2:] if line]
    assert {name: float(value) for name, value in rows} == {
        "unheard": figures["phone_error"],
        "heard": other["phone_error"],
    }


def test_export_takes_a_judge_and_a_companion_on_the_same_front_end(finished, tmp_path, caplog):
    work, own = shutil.copytree(finished[0], tmp_path / "work"), finished[0] / "bundle"
    exported = stages(work, "export.judge=fast", f"export.companion={own}").exported
    assert (exported / "judge.json").read_bytes() == (shipped("checkpoints") / "fast/judge.json").read_bytes()
    assert (exported / "multilingual/network.onnx").read_bytes() == (own / "network.onnx").read_bytes()
    assert not (stages(work, "export.companion=accurate/multilingual").exported / "multilingual").exists()
    assert "its languages are left out" in caplog.text


def test_intervals_are_over_speakers(finished, tmp_path):
    work = shutil.copytree(finished[0], tmp_path / "work")
    assert set(stages(work, "decode.intervals=true").figures) == {"phone_error"}  # of one speaker
    speakers = [{"wer": EditCounts(matches=100 - errors, deletions=errors)} for errors in [10, 30] * 50]
    # The standard error of their mean is 1.
    assert _rates(speakers, True) == {"wer": 20, "wer ±": pytest.approx(1.96, abs=0.2)}
