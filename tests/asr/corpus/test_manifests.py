import json
import pickle

import numpy as np
import pytest
from lhotse import Recording

from asr.audio.load import load_audio
from asr.corpus import manifests
from asr.corpus.manifests import cut_samples, read_split
from asr.corpus.prepare import prepare
from asr.errors import InputError
from tests.corpora import kaldi_folder
from tests.recordings import chirp, save, sound_file


@pytest.fixture
def prepared(tmp_path):
    prepare(kaldi_folder(tmp_path / "train", {"a": 7, "b": 8}), tmp_path / "out", reserve=0)
    return tmp_path / "out"


def test_splits_are_lazy_and_may_be_empty(prepared):
    train = read_split(prepared, "train")
    assert train.is_lazy
    assert len(list(train)) == len(list(pickle.loads(pickle.dumps(train)))) == 4
    assert list(read_split(prepared, "reserved")) == list(read_split(prepared, "dev")) == []


def test_what_cannot_be_read(prepared, tmp_path):
    with pytest.raises(InputError, match=r"not a prepared corpus.*readtrack prepare"):
        read_split(tmp_path, "train")
    with pytest.raises(InputError, match="no split 'test'"):
        read_split(prepared, "test")
    save(prepared / "train.jsonl.gz", "damaged")
    with pytest.raises(InputError, match="damaged"):
        read_split(prepared, "train")
    save(prepared / "summary.json", json.dumps({"format": 2}))
    with pytest.raises(InputError, match="newer format"):
        read_split(prepared, "train")


@pytest.mark.parametrize(("format", "decodes"), [("WAV", 0), ("FLAC", 0), ("OGG", 1)])
def test_spans_of_a_long_recording_do_not_decode_it_again(format, decodes, tmp_path, monkeypatch):
    path = save(tmp_path / f"a.{format.lower()}", sound_file(chirp(48000), 48000, format))
    whole, loads = Recording.from_file(path).to_cut(), []
    monkeypatch.setattr(manifests, "load_audio", lambda path: loads.append(path) or load_audio(path))
    for start in 1.25, 0, 0.5:
        samples = cut_samples(whole.truncate(offset=start, duration=0.5))
        expected = chirp()[round(start * 16000) :][:8000]
        np.testing.assert_allclose(samples[50:-50], expected[50:-50], atol=0.05)
    assert len(loads) == decodes


def test_transforms_go_through_lhotse(tmp_path):
    cut = Recording.from_file(save(tmp_path / "a.wav", chirp())).to_cut()
    np.testing.assert_allclose(cut_samples(cut.perturb_volume(0.5)), chirp() / 2, atol=1e-4)
