"""The `hmm` section of a recipe, and the hybrid, on tones whose truth is planted."""

import json

import numpy as np
import pytest
import yaml

import readtrack
from asr.training.aligned import log_priors
from readtrack.pipeline.recipe import read_recipe
from readtrack.pipeline.stages import Stages
from tests.recordings import save
from tests.tones import LAYERS, WORDS, say, tone_corpus

TRAIN, UNHEARD = {"corpus": "tones"}, {"corpus": "tones", "split": "reserved"}
START = [{"kind": "monophones", "iterations": 4, "gaussians": 150}, {"kind": "triphones", "iterations": 2}]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hmm")
    manifests = tone_corpus(folder, takes=12)

    def run(*kinds, jobs=1, cache="cache", hmm=None, corpora=None, **more):
        stages = [it if isinstance(it, dict) else {"kind": it, "iterations": 2} for it in kinds]
        recipe = {
            "work": str(tmp_path_factory.mktemp("work")),
            "cache": str(folder / cache),
            "jobs": jobs,
            "corpora": {"tones": {"source": str(manifests)}} | (corpora or {}),
            "hmm": {"data": [TRAIN], "stages": START + stages} | (hmm or {}),
            "decode": {"cuts": UNHEARD, "lm": {"text": [TRAIN]}, "phones": False, "oracle": True},
        }
        return Stages(
            read_recipe(save(folder / "recipe.yaml", yaml.safe_dump(recipe | more))), "streaming", "cpu"
        )

    return run


def test_the_stages_follow_one_another(run):
    figures = run("lda_mllt", "vtln", "sat", "mmi").figures
    assert figures["oracle_wer"] <= figures["wer"] < 10


def test_a_background_text_brings_the_words_that_the_lm_lacks(run, tmp_path):
    one_word = {"poor": {"source": str(tone_corpus(tmp_path, 1, 1, {0: next(iter(WORDS))}))}}

    def wer(**lm):
        decode = {"cuts": UNHEARD, "lm": {"text": [{"corpus": "poor"}]} | lm, "phones": False}
        return run(corpora=one_word, decode=decode).figures["wer"]

    assert wer(background=[TRAIN]) < 10 < wer()


def test_pmvdr_and_adaptation(run):
    decode = {"cuts": UNHEARD, "lm": {"text": [TRAIN]}, "adapt": True}
    hmm = {"cepstra": {"kind": "pmvdr"}, "adaptation": {"methods": ["vtln", "fmllr", "smaplr"]}}
    assert run(hmm=hmm, decode=decode).figures["wer"] < 10


def test_a_finished_stage_is_not_trained_again(run, caplog):
    _ = run().bundle
    with caplog.at_level("INFO", "readtrack"):
        _ = run({"kind": "retrain", "iterations": 1}).bundle
    assert [it.split()[1] for it in caplog.messages if it.startswith("hmm:")] == ["retrain"]


def test_workers_give_the_same_model(run, monkeypatch):
    monkeypatch.setattr("asr.hmm.trainer._RECORDINGS_IN_A_JOB", 20)
    alone, shared = (json.loads((run(jobs=n, cache=f"c{n}").bundle / "gmm.json").read_text()) for n in (1, 2))
    assert alone == shared


def test_an_alignment_finds_the_planted_times(run):
    samples = say(["moon", "see"], np.random.default_rng(5))
    moon, see = readtrack.load(run().bundle).align(samples, "moon see", sample_rate=16000).heard
    assert (moon.start, see.end) == pytest.approx((0.1, len(samples) / 16000 - 0.05), abs=0.06)


@pytest.mark.parametrize("ivectors", [0, 2])
def test_a_hybrid_learns_from_the_alignments(run, ivectors):
    model = {"front_end": {"kind": "fbank", "bins": 16}, "layers": LAYERS, "ivectors": ivectors}
    data = [TRAIN | {"augment": {"speed": 1}, "noise_only": 0.1}]
    training = {"data": data, "loss": "ce", "epochs": 12, "batch_seconds": 5, "learning_rate": 0.02}
    stages = run(model=model, training=training, hmm={"scale": 0.3})
    assert stages.figures["wer"] < 10
    samples = say(["sue", "me"], np.random.default_rng(1))
    assert readtrack.load(stages.bundle).align(samples, "sue me", sample_rate=16000).text == "sue me"


def test_a_hybrid_keeps_a_pause_that_its_network_is_sure_of():
    priors = log_priors(np.array([400.0, *[1.0] * 600]))
    sure_of_silence, sure_of_speech = np.log([0.98, 0.02]), np.log([0.5, 0.5])
    assert (sure_of_silence - priors[:2]).argmax() == 0 and (sure_of_speech - priors[:2]).argmax() == 1
