"""German and Italian with the shipped `accurate`, whose companion hears them."""

import csv
import json
import re
import shutil

import numpy as np
import pytest

import readtrack
from asr.audio.load import load_audio
from asr.models.bundle import Bundle
from asr.models.neural import encoder_file
from tests.needs import ROOT
from tests.readings import SAMPLE
from tests.recordings import save

UNLIKE = {"de": "Schmetterling", "it": "farfalla"}


@pytest.fixture(scope="module")
def accurate():
    return readtrack.load("accurate")


@pytest.fixture(scope="module")
def clips(shared):
    """For a language, Common Voice's dev clips with their sentences."""

    def of(language):
        folder = shared / f"corpora/commonvoice-{language}"
        with (folder / "dev.tsv").open(encoding="utf-8") as file:
            rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
            return [(folder / "clips" / row["path"], row["sentence"]) for row in rows]

    return of


@pytest.mark.parametrize("language", UNLIKE)
def test_unheard_speakers_get_credit_for_all_but_a_planted_word(accurate, clips, language):
    planted, others = [], []
    for audio, text in clips(language)[:12]:
        first, _, *rest = text.split()
        words = accurate.assess(audio, " ".join([first, UNLIKE[language], *rest]), language=language).words
        planted.append(words.pop(1).status == "correct")
        others += [word.status == "correct" for word in words]
    assert not any(planted) and sum(others) >= 0.92 * len(others)


@pytest.mark.parametrize(
    ("language", "said", "shown"),
    [("de", "norden", "selten"), ("it", "libero", "sellarono"), ("it", "suo", "wilson")],
)
def test_a_word_alone_gets_no_credit_for_one_with_no_rival_in_the_list(
    accurate, clips, language, said, shown
):
    audio, text = next(it for it in clips(language) if said in re.findall(r"\w+", it[1].lower()))
    word = next(
        it for it in accurate.align(audio, text, language=language).heard if it.word.lower().startswith(said)
    )
    alone = np.pad(load_audio(audio)[round(word.start * 16000) : round(word.end * 16000)], 4000)
    assert accurate.assess(alone, shown, sample_rate=16000, language=language).summary.words_correct == 0


def test_another_german_text_earns_nothing(accurate, clips):
    (audio, _), (_, other) = clips("de")[1:3]
    assert accurate.assess(audio, other, language="de").summary.words_correct == 0


def test_the_companion_changes_nothing_in_english(accurate, samples, text, tmp_path):
    alone = shutil.copytree(
        ROOT / "checkpoints/accurate", tmp_path / "accurate", ignore=shutil.ignore_patterns("multilingual")
    )
    without = readtrack.load(alone)
    assert (accurate.languages, without.languages) == (("en", "de", "it"), ("en",))
    marked, expected = (it.assess(samples[:80000], text, sample_rate=16000) for it in (accurate, without))
    assert marked == expected


def test_each_way_in_hears_german(accurate, clips):
    audio, text = clips("de")[1]
    reading = accurate.assess(audio, text, language="German")
    assert reading.summary.words_correct == 6 and reading.model.startswith("accurate/multilingual ")
    listener = accurate.listen(text, sample_rate=16000, language="de")
    assert listener.feed(load_audio(audio)).index >= 4 and listener.finish().words == reading.words
    aligned = accurate.align(audio, text, language="de").heard
    assert [it.start for it in aligned] == pytest.approx([it.start for it in reading.words], abs=0.1)
    heard = accurate.transcribe(audio, lm_text="\n".join(it for _, it in clips("de")), language="de").heard
    assert [it.word for it in heard] == text.lower().rstrip(".").split()
    assert len(accurate.passage("Sie kam am 3. Mai.", language="de").words) == 5


def test_a_list_may_mix_languages(command, clips, text, tmp_path):
    spoken = {"de": clips("de")[1], "en": (SAMPLE, text), "it": clips("it")[0], "fr": clips("de")[1]}
    rows = [
        {"id": code, "audio": str(audio), "text": shown, "language": code}
        for code, (audio, shown) in spoken.items()
    ]
    listed = save(tmp_path / "list.jsonl", "\n".join(map(json.dumps, rows)))
    out = command("assess", "--batch", listed, "--model", "accurate", "--jobs", 1).out
    *marked, french = map(json.loads, out.splitlines())
    assert [(it["id"], it["model"].split()[0]) for it in marked] == [
        ("de", "accurate/multilingual"),
        ("en", "accurate"),
        ("it", "accurate/multilingual"),
    ]
    assert all(it["summary"]["accuracy"] > 0.8 for it in marked) and "en, de, it" in french["error"]


def test_a_lexicon_is_for_the_language_that_was_chosen(command, clips, tmp_path):
    audio, text = clips("de")[1]
    lexicon = save(tmp_path / "words.txt", "Zork fɛʁfyːktə\n")
    arguments = audio, "--text", text.replace("verfügte", "Zork"), "--language", "de", "--model", "accurate"
    results = (
        command("assess", *arguments, "--format", "json", *more) for more in ([], ["--lexicon", lexicon])
    )
    assert [json.loads(it.out)["words"][1]["status"] for it in results] == ["substituted", "correct"]


def test_fast_says_which_model_knows_german(model):
    with pytest.raises(readtrack.InputError, match="use the model `accurate`"):
        model.passage("Guten Tag", language="de")


def test_a_companion_shares_the_encoder_of_a_whole_bundle(tmp_path):
    whole = shutil.copytree(ROOT / "checkpoints/accurate", tmp_path / "whole")
    assert Bundle.open(whole).companion.named_encoder
    encoder = save(whole / "encoder.onnx", b"its own")
    companion = Bundle.open(whole).companion
    assert encoder_file(companion.folder) == encoder and not companion.named_encoder
