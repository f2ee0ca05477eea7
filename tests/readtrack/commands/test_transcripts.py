import json
from pathlib import Path

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from asr.text.passage import spoken_words
from asr.text.phones import ENGLISH
from tests.readings import SAMPLE, SAMPLE_TEXT
from tests.recordings import save

SAID = SAMPLE.with_suffix(".said.txt")
ARPA = "\\data\\\nngram 1=4\n\n\\1-grams:\n-99 <s>\n-0.5 </s>\n-0.5 little\n-0.5 spider\n\n\\end\\\n"


@pytest.fixture(autouse=True)
def files(tmp_path, clip, samples):
    save(tmp_path / "ann.wav", clip)
    save(tmp_path / "short.wav", samples[:1600])
    save(tmp_path / "lm.arpa", ARPA)
    save(tmp_path / "list.csv", "audio,text\nann.wav,A little spider\nshort.wav,A little spider\ngone.wav,A")


def test_align_times_each_word_in_order(command, samples):
    status, out, _ = command("align", SAMPLE, "--text-file", SAID)
    lines = [line.split("\t") for line in out.splitlines()]
    assert (status, [word for *_, word in lines]) == (0, spoken_words(SAID.read_text()))
    times = [float(time) for line in lines for time in line[:2]]
    assert times == sorted(times) and times[-1] == pytest.approx(len(samples) / 16000, abs=1)


def test_align_as_json_has_the_phones(command):
    word = json.loads(command("align", "ann.wav", "--text", "A little spider", "--format", "json").out)[
        "heard"
    ][2]
    assert [it["phone"] for it in word["phones"]] == ["s", "p", "aɪ", "d", "ɚ"]


def test_a_story_lm_hears_the_sample(command):
    heard = command("transcribe", SAMPLE, "--lm-text", SAMPLE_TEXT).out.split()
    assert Levenshtein.normalized_distance(heard, spoken_words(SAID.read_text())) < 0.25


def test_english_needs_no_text_of_the_users(command):
    heard = command("transcribe", SAMPLE).out.split()
    assert Levenshtein.normalized_distance(heard, spoken_words(SAID.read_text())) < 0.25


@pytest.mark.parametrize(
    ("lm", "known"), [(["--phones"], ENGLISH), (["--lm", "lm.arpa"], ["little", "spider", "@eh"])]
)
def test_what_is_heard_comes_from_the_lm(command, lm, known):
    heard = command("transcribe", "ann.wav", *lm).out.split()
    assert heard and set(heard) <= set(known)


@pytest.mark.parametrize(("arguments", "failed"), [(["align"], [3, 4]), (["transcribe", "--phones"], [4])])
def test_in_a_batch_only_the_bad_rows_fail(command, arguments, failed):
    assert command(*arguments, "--batch", "list.csv", "--out", "out.jsonl").status == 1
    results = list(map(json.loads, Path("out.jsonl").read_text().splitlines()))
    assert [it["id"] for it in results] == ["ann.wav", "short.wav", "gone.wav"]
    for line, result in enumerate(results, 2):
        assert (
            f"list.csv: line {line}" in result["error"] if line in failed else {"text", "heard"} < set(result)
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["align", "short.wav", "--text", "A little spider"], "does not fit"),
        (["align", "gone.wav", "--text", "A"], "gone.wav: no such file"),
        (["align", "ann.wav", "--text", "A", "--lexicon", "lm.arpa", "--out", "lm.arpa"], "is an input"),
        (["transcribe", "ann.wav", "--phones", "--lm", "lm.arpa"], "takes no LM"),
        (["transcribe", "ann.wav", "--lm", "list.csv"], "list.csv"),
        (["transcribe", "--batch", "list.csv", "--lm", "gone.arpa"], "gone.arpa"),
    ],
)
def test_bad_input_gets_one_line(command, arguments, message):
    status, out, err = command(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_a_summary_gets_its_coverage_alternatives_and_lattice(command):
    flags = "--story", SAMPLE_TEXT, "--n-best", 3, "--lattice", "determinised", "--format", "json"
    part, whole = (json.loads(command("transcribe", audio, *flags).out) for audio in ("ann.wav", SAMPLE))
    assert 0.1 < part["coverage"]["share"] < 0.5 < whole["coverage"]["share"] < 1
    assert "spider" in part["coverage"]["said"] and "back" in whole["coverage"]["missed"]
    assert whole["n_best"][0] == {"text": whole["text"], "score": 0} and "W=spider" in whole["lattice"]


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (["align", "hiss.wav", "--text", "A little spider"], "does not sound like"),
        (
            ["align", SAMPLE, "--text", "Ten green bottles were hanging on the wall. " * 3],
            "does not sound like",
        ),
        (["transcribe", "hiss.wav", "--phones"], "no speech"),
        (["transcribe", "cut.wav", "--phones"], "cut short"),
        (["transcribe", "ann.wav", "--story", "empty.txt"], "no key words"),
    ],
)
def test_a_doubtful_transcript_says_why(command, tmp_path, clip, arguments, warning):
    save(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.01, len(clip)).astype(np.float32))
    save(tmp_path / "empty.txt", "It is what it is.")
    (tmp_path / "cut.wav").write_bytes((tmp_path / "ann.wav").read_bytes()[:40_000])
    status, out, err = command(*arguments, "--format", "json")
    assert status == 0 and warning in err and warning in json.loads(out)["warnings"][0]


def test_a_true_transcript_has_no_warning(command):
    assert command("align", SAMPLE, "--text-file", SAID).err == ""
