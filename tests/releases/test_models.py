"""A release's bundles, profiles and LM weights, used on recordings."""

import os
from pathlib import Path

import pytest

import readtrack
from tests.releases.folders import each, read_json

SAMPLE = Path(__file__).parents[2] / "data/samples/spider.opus"


def mark(model, **options):
    return model.assess("reading.opus", Path("passage.txt").read_text(), **options)


def model_for(path):
    """A profile or LM weights are named after a shipped model, or after a tiny bundle."""
    return path.stem.replace("tiny-", "bundles/")


def column(words, key):
    return [word[key] for word in words]


@each("bundles/*")
def test_a_bundle_marks_a_recording_as_it_did(path):
    try:
        found = mark(readtrack.load(path)).to_dict()
    except readtrack.InputError as error:
        if "cannot download" in str(error) and os.environ.get("CI") != "true":
            pytest.skip("needs to download a pretrained encoder")
        raise
    wanted = read_json(f"results/{path.name}.json")
    assert column(found["words"], "status") == column(wanted["words"], "status")
    for key, tolerance in {"start": 0.1, "end": 0.1, "confidence": 0.1, "score": 5}.items():
        assert column(found["words"], key) == pytest.approx(column(wanted["words"], key), abs=tolerance), key
    assert {key: found["scores"][key] for key in wanted["scores"]} == pytest.approx(wanted["scores"], abs=3)


@each("profiles/*")
def test_a_profile_changes_what_its_model_hears(path):
    model, text = readtrack.load(model_for(path)), Path("passage.txt").read_text()
    plain, adapted = (
        model.transcribe("reading.opus", lm_text=text, profile=it, lattice="timed") for it in (None, path)
    )
    assert adapted.lattice != plain.lattice
    assert [word.status for word in mark(model, profile=path).words].count("correct") >= 4


@each("lm-weights/*")
def test_lm_weights_change_how_a_reading_is_followed(path):
    # Against its own text the sample leaves the LM nothing to decide.
    text = " ".join(sorted(SAMPLE.with_suffix(".txt").read_text().split()))
    plain, learned = (
        readtrack.load(model_for(path), lm_weights=it).assess(SAMPLE, text) for it in ("none", path)
    )
    assert learned.to_dict() != plain.to_dict()


def test_lm_weights_of_an_earlier_model_are_applied_with_a_warning():
    with pytest.warns(UserWarning, match="earlier version"):
        readtrack.load("accurate", lm_weights=next(Path(__file__).parent.glob("81d9a24/lm-weights/*")))
