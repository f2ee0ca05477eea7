"""A corpus that a tiny network learns in seconds: each phone is a tone, so the truth is planted."""

import numpy as np
import yaml
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.util.tensor_util import make_ndarray

from asr.corpus.prepare import prepare
from asr.text.lexicon import Lexicon
from asr.training.checkpoint import read_checkpoint
from tests.recordings import save

WORDS = {"me": ("m", "i"), "see": ("s", "i"), "sue": ("s", "u"), "moon": ("m", "u", "n")}
_PITCH = {"m": 300, "i": 700, "s": 1400, "u": 2500, "n": 4200}
LAYERS = [
    {"context": [-1, 0, 1, 2], "stride": 3, "width": 32, "bottleneck": 24},
    {"context": [-1, 0, 1], "width": 32, "bottleneck": 24},
]


def say(words, random):
    pieces = [np.zeros(1600)]
    for word in words:
        for phone in WORDS[word]:
            time = np.arange(random.integers(1400, 2200)) / 16000
            pieces.append(0.3 * np.sin(2 * np.pi * _PITCH[phone] * time))
        pieces.append(np.zeros(800))
    samples = np.concatenate(pieces)
    return np.float32(samples + random.normal(0, 1e-3, len(samples)))


def tone_corpus(folder, speakers=5, takes=5, written=None):
    """Prepare it in `folder`/manifests. `written` replaces the transcripts of some takes of every speaker."""
    random, rows = np.random.default_rng(0), {}
    for speaker in range(speakers):
        for take in range(takes):
            key, words = f"s{speaker}-{take}", random.choice(list(WORDS), random.integers(2, 5))
            save(folder / "kaldi" / f"{key}.wav", say(words, random))
            rows[key] = f"{key}.wav", (written or {}).get(take, " ".join(words)), f"s{speaker}"
    for column, name in enumerate(("wav.scp", "text", "utt2spk")):
        save(folder / "kaldi" / name, "".join(f"{key} {row[column]}\n" for key, row in rows.items()))
    save(folder / "kaldi" / "spk2age", "".join(f"s{speaker} 8\n" for speaker in range(speakers)))
    prepare(folder / "kaldi", folder / "manifests", reserve=0.2 if speakers > 1 else 0, lexicon=Lexicon())
    return folder / "manifests"


def tone_recipe(manifests, work, **training):
    """Write a recipe that trains on such a corpus, and give its path."""
    recipe = {
        "work": str(work),
        "cache": str(manifests.parent / "cache"),
        "jobs": 1,
        "corpora": {"tones": {"source": str(manifests)}},
        "model": {"front_end": {"kind": "fbank", "bins": 16}, "layers": LAYERS},
        "training": {
            "data": [{"corpus": "tones"}],
            "validation": {"corpus": "tones", "split": "reserved"},
            "epochs": 2,
            "batch_seconds": 5,
            "learning_rate": 0.03,
            **training,
        },
    }
    return save(work.with_suffix(".yaml"), yaml.safe_dump(recipe))


def weights(stages):
    return read_checkpoint(stages.checkpoint)[0].state_dict()


def curve(stages, name):
    events = EventAccumulator(str(stages.checkpoint.parent / "tensorboard"), {"tensors": 0}).Reload()
    return [make_ndarray(event.tensor_proto).item() for event in events.Tensors(name)]
