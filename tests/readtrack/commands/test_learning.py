"""`finetune` and `learn-lm`, on a few real training children."""

import json

import pytest
from typer.testing import CliRunner

import readtrack
from asr.errors import InputError
from readtrack.cli import app


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def corpus_list(shared, path, speakers):
    source = shared / "corpora/speechocean762"
    audio, text, speaker = (
        dict(line.split(maxsplit=1) for line in (source / "train" / name).read_text().splitlines())
        for name in ("wav.scp", "text", "utt2spk")
    )
    keys = [key for key in audio if speaker[key] in sorted(set(speaker.values()))[:speakers]][::7]
    rows = [{"audio": str(source / audio[key]), "text": text[key], "speaker": speaker[key]} for key in keys]
    path.write_text("\n".join(map(json.dumps, rows)))
    return path


@pytest.fixture(scope="module")
def prepared(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("children")
    run("prepare", corpus_list(shared, folder / "list.jsonl", 6), "--out", folder / "cuts", "--reserve", 0.5)
    return folder / "cuts"


def test_finetune_writes_a_whole_bundle_and_compares_it(prepared, tmp_path):
    out = tmp_path / "tuned"
    printed = run("finetune", prepared, "--out", out, "--epochs", 1, "--freeze", 2, "--jobs", 1)
    assert "| before" in printed and "| after" in printed
    shipped = readtrack.load("fast")._engine.bundle.folder
    for name in ("network.onnx", "judge.json"):
        assert (out / name).read_bytes() != (shipped / name).read_bytes()
    sample = shipped.parent.parent / "data/samples/spider"
    reading = readtrack.load(out).assess(sample.with_suffix(".opus"), sample.with_suffix(".txt").read_text())
    assert reading.summary.accuracy > 0.5


def test_finetune_keeps_out_of_a_folder_with_other_files(prepared, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="is no bundle"):
        run("finetune", prepared, "--out", tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_finetune_needs_a_speaker_to_hold_out(shared, tmp_path):
    with pytest.raises(InputError, match="add a second speaker"):
        run("finetune", corpus_list(shared, tmp_path / "list.jsonl", 1), "--out", tmp_path / "tuned")


def test_learn_lm_writes_weights_and_a_report(prepared, tmp_path):
    out = tmp_path / "weights.json"
    run("learn-lm", prepared, "--out", out, "--iterations", 2, "--jobs", 1)
    readtrack.load(lm_weights=out)
    (report,) = tmp_path.glob("weights-work/**/report.md")
    assert all(row in report.read_text() for row in ("| 0", "| 1", "| 2", "random control"))
    assert (report.parent / "errors.png").read_bytes().startswith(b"\x89PNG")


def test_learn_lm_says_when_there_are_no_held_out_speakers(shared, tmp_path):
    source = corpus_list(shared, tmp_path / "list.jsonl", 2)
    run("prepare", source, "--out", tmp_path / "cuts", "--reserve", 0)
    with pytest.raises(InputError, match="--reserve"):
        run("learn-lm", tmp_path / "cuts", "--out", tmp_path / "weights.json")


def test_finetune_teaches_german_from_one_voice(shared, tmp_path):
    source, out = shared / "corpora/kerstin-de", tmp_path / "german"
    for split, size in {"train": 60, "dev": 6}.items():
        (tmp_path / split).mkdir()
        for name in "wav.scp", "text", "utt2spk":
            lines = [it.split(maxsplit=1) for it in (source / split / name).read_text().splitlines()[:size]]
            folder = f"{source}/" * (name == "wav.scp")
            (tmp_path / split / name).write_text("".join(f"{key} {folder}{value}\n" for key, value in lines))
    printed = run("finetune", tmp_path, "--language", "de", "--out", out, "--epochs", 4, "--jobs", 1)
    assert "| before" not in printed and float(printed.splitlines()[-1].split("|")[2]) < 70
    audio, text = (
        (tmp_path / "dev" / it).read_text().split("\n")[0].split(maxsplit=1)[1] for it in ("wav.scp", "text")
    )
    assert readtrack.load(out).assess(audio, text).summary.accuracy > 0.6
