"""`finetune` on a tiny model of espeak-ng's voices, with recordings that have each kind of text."""

import json
import shutil

import pytest
import torch

from asr.corpus.manifests import read_split
from asr.grading.grader import FILES as GRADER_FILES
from asr.models.bundle import Bundle
from asr.models.in_torch import load_network
from asr.text.phones import NOISE
from asr.training.checkpoint import load_checkpoint
from lm_learning.simulation.readings import SimulationConfig, simulate
from readtrack.engine import Engine, EngineConfig
from readtrack.pipeline import finetune
from readtrack.pipeline.finetuning import data, training
from readtrack.pipeline.workers import simulate_in_pool
from tests.needs import ROOT
from tests.recordings import save

RELEASE, SPEECH = ROOT / "tests/releases/81d9a24", ROOT / "data/releases/81d9a24/speech"
HELD_OUT = "m3"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """The model, which stands in for `accurate` too, and claims to know German and to hold an encoder."""
    folder = shutil.copytree(RELEASE / "bundles/tdnn", tmp_path / "start")
    config = json.loads((folder / "bundle.json").read_text())
    save(folder / "bundle.json", json.dumps(config | {"languages": ["de", "en"]}))
    save(folder / "encoder.onnx", b"its own")
    for module in finetune, training:
        monkeypatch.setattr(module, "TEACHER", str(folder))
    return folder


def record(school, speaker, suffix):
    for audio in (SPEECH / speaker).glob("*.opus"):
        save(school / speaker / audio.name, audio.read_bytes())
        if suffix:
            save(
                school / speaker / f"{audio.stem}{suffix}",
                (RELEASE / f"speech/{speaker}/{audio.stem}.txt").read_text(),
            )


@pytest.fixture
def tune(command, start):
    def run(source, *options):
        ended = command(
            "finetune", source, "--from", start, "--out", "tuned", "--language", "en", "--jobs", 1, *options
        )
        assert ended.status == 0, ended.err
        return ended

    return run


def trained_on(folder):
    return {cut.supervisions[0].speaker for cut in read_split(folder, "train")}


def test_a_mix_of_texts_and_then_more_recordings(tune, start, tmp_path):
    school, work = tmp_path / "school", tmp_path / "tuned-work"
    for speaker, suffix in {"f1": ".txt", "f2": ".prompt.txt", "f3": None, HELD_OUT: ".prompt.txt"}.items():
        record(school, speaker, suffix)
    first = tune(school, "--epochs", 2, "--blend", 0.25)
    assert (
        "4 recordings with a transcript, 4 recordings with only a prompt, 4 recordings with no text"
        in first.err
    )
    assert (trained_on(work / "labels-2"), trained_on(work / "no-text")) == ({"f1", "f2"}, {"f3"})
    assert all(
        it in first.out
        for it in ("ordinary English", "Prompts stand in", "against the old model's", "| before")
    )

    tuned, last = Bundle.open(tmp_path / "tuned"), work / "round-2-corpus-untranscribed"
    assert tuned.config.languages == ("en", "de")
    for name in "encoder.onnx", "grader.onnx":
        assert (tuned.folder / name).read_bytes() == (start / name).read_bytes()
    old, new, blended = (
        load_network(Bundle.open(it)).output[1].bias for it in (start, last / "exported", tuned.folder)
    )
    assert not torch.equal(old, new) and torch.allclose(blended, 0.75 * old + 0.25 * new, atol=1e-6)

    def seconds_trained():
        return load_checkpoint(last / "train/last.ckpt")["readtrack"]["position"]["seconds"]

    before = seconds_trained()
    assert "starting" not in tune(school, "--epochs", 2, "--blend", 0.25).err
    record(school, "m1", ".prompt.txt")
    tune(school, "--epochs", 2)
    assert trained_on(work / "labels-2") == {"f1", "f2", "m1"} and seconds_trained() > 1.2 * before


def test_a_teacher_serves_a_model_that_has_more_phones(tune, tmp_path):
    for speaker, suffix in {"f1": ".txt", "f2": None, HELD_OUT: None}.items():
        record(tmp_path / "school", speaker, suffix)
    save(tmp_path / "school/f1/0.txt", "@cough " + (tmp_path / "school/f1/0.txt").read_text())
    assert "have no text" in tune("school", "--epochs", 1).out
    assert NOISE in Bundle.open(tmp_path / "tuned").architecture.units


def test_kaldi_pipes_with_no_text_at_all(tune, command, tmp_path):
    rows = {
        f"{path.parent.name}-{path.stem}": path for it in ("f1", HELD_OUT) for path in (SPEECH / it).iterdir()
    }
    save(tmp_path / "data/wav.scp", "".join(f"{key} cat {path} |\n" for key, path in rows.items()))
    save(tmp_path / "data/utt2spk", "".join(f"{key} {key[:2]}\n" for key in rows))
    assert "--allow-commands" in command("finetune", "data", "--out", "tuned").err
    printed = tune("data", "--epochs", 1, "--allow-commands").out
    before, after = (
        float(line.split("|")[2]) for line in printed.splitlines() if line.startswith(("| b", "| a"))
    )
    assert "have no text" in printed and before == 0 <= after < 30  # the teacher is the old model


def test_a_new_language_needs_transcripts(command, tmp_path):
    for speaker in "f1", HELD_OUT:
        record(tmp_path / "school", speaker, ".prompt.txt")
    ended = command("finetune", "school", "--language", "it", "--out", "tuned")
    assert ended.status == 2 and "add some with transcripts" in ended.err


@pytest.fixture
def prepared(command, tmp_path):
    for speaker in "f1", "f2", "m1":
        record(tmp_path / "school", speaker, ".txt")
    command("prepare", "school", "--out", "cuts", "--reserve", 0)
    return list(read_split(tmp_path / "cuts", "train"))


def test_the_simulation_is_the_same_in_jobs(prepared, monkeypatch):
    monkeypatch.setattr("readtrack.pipeline.workers._SECONDS_PER_JOB", 1)
    engine, settings = Engine(EngineConfig(RELEASE / "bundles/tdnn")), SimulationConfig(takes=1, texts=1)
    whole = list(simulate(prepared, engine.acoustic.log_probs, engine.assessor, settings))
    pooled = list(simulate_in_pool(prepared, engine.bundle.folder, engine.assessor, settings, 1))
    assert len(whole) > 5 and [(it.text, it.truth) for it in pooled] == [(it.text, it.truth) for it in whole]


def test_held_out_speech_is_limited_and_shared_among_speakers(prepared, monkeypatch):
    monkeypatch.setattr(data, "_HELD_OUT_SECONDS", 0.3)
    kept = data._sample(prepared, [data.Text.TRANSCRIPT])
    assert [cut.supervisions[0].speaker for cut in kept] == ["f1", "f2", "m1"]


@pytest.mark.parametrize(("own", "more", "after"), [("en", "it", ("en", "it")), ("de", "en", ("en",))])
def test_a_companion_is_kept_or_is_the_one_that_is_tuned(tune, start, tmp_path, own, more, after):
    ignore = shutil.ignore_patterns(*GRADER_FILES)
    companion = shutil.copytree(RELEASE / "bundles/tdnn", start / "multilingual", ignore=ignore)
    config = json.loads((companion / "bundle.json").read_text())
    for folder, language in (start, own), (companion, more):
        save(folder / "bundle.json", json.dumps(config | {"languages": [language]}))
    for speaker in "f1", HELD_OUT:
        record(tmp_path / "school", speaker, ".txt")
    assert "| before" in tune("school", "--epochs", 1).out
    tuned = Bundle.open(tmp_path / "tuned")
    assert tuned.languages == after
    for name in "encoder.onnx", "grader.onnx":
        assert (tuned.folder / name).read_bytes() == (start / name).read_bytes()
