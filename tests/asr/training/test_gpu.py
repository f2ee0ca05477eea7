"""What runs on a GPU leaves no tensor on the CPU, and the CPU's pool does the rest. No GPU is used."""

from dataclasses import replace
from operator import attrgetter
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from transformers import WhisperConfig, WhisperModel

from asr.errors import InputError
from asr.grading.grader import ASPECTS
from asr.grading.phrases import Phrase
from asr.models.architecture import EncoderConfig
from asr.models.bundle import Bundle
from asr.models.in_torch import TorchModel
from asr.models.networks.base import build_network
from asr.runtime.devices import choose_device
from asr.search import choice
from asr.search.choice import Search
from asr.text.lexicon import Lexicon
from asr.training import grading, losses, masking, precision
from asr.training.checkpoint import TrainingPosition
from asr.training.data import TrainingData
from asr.training.module import AcousticTraining
from asr.training.ranks import Ranks
from asr.training.shards import FeatureCache, Source
from asr.training.teacher import teacher_log_probs
from asr.training.training_set import build_training_set
from lm_learning import decoding
from readtrack.pipeline import decode, listening
from tests.examples import ASSESSOR, DECODER, examples
from tests.meta_device import StrictMeta

MASKING = {"frequency_masks": 1, "time_masks": 1, "warp": 1, "colour": 0.2}


@pytest.fixture
def cache(trained, tones, tmp_path):
    return FeatureCache(tmp_path, {"tones": tones}, 1, "meta")


@pytest.fixture
def step(run, trained, cache, monkeypatch):
    """Takes a step of training with all that can be switched on, and one of validation, as Lightning does."""
    data = [{"corpus": "tones", "distil": True, "weight": 2}]
    recipe = run(data=data, teacher=str(trained.exported), masking=MASKING).recipe
    model, settings = recipe.model, recipe.training
    material = build_training_set(model, settings, replace(cache, device="cpu"), Lexicon())
    batch = next(
        iter(TrainingData(model, settings, material, Lexicon(), Ranks()).training(TrainingPosition()))
    )
    # torch's own reads the lengths, which `meta` does not hold.
    monkeypatch.setattr(
        losses.functional,
        "ctc_loss",
        lambda log_probs, *rest, **_: log_probs.sum() + sum(map(torch.sum, rest)),
    )

    def step():
        module = AcousticTraining(build_network(model, 0.1), settings, material, None).to("meta")
        optimiser = module.configure_optimizers()
        module.trainer = SimpleNamespace(optimizers=[optimiser], global_rank=0)
        with StrictMeta() as mode:
            moved = module.transfer_batch_to_device(batch, module.device, 0)
            optimiser.step(lambda: module.training_step(moved, 0).backward())
            module.eval().validation_step(moved, 0)
        return module, optimiser, mode.products

    return step


def test_a_training_step(step):
    module, optimiser, products = step()
    assert {"ctc", "distillation"} < set(module.figures)
    assert len(optimiser.state) == len(list(module.parameters()))
    assert products["meta"] and not products["cpu"]


@pytest.mark.parametrize(
    ("module", "name", "planted"),
    [
        (losses, "_within", lambda frames, log_probs: torch.ones(log_probs.shape[:2])),
        (masking, "_bands", lambda features, *_: features @ torch.eye(features.shape[2])),
    ],
)
def test_a_tensor_that_is_left_on_the_cpu_is_caught(step, monkeypatch, module, name, planted):
    monkeypatch.setattr(module, name, planted)
    with pytest.raises(RuntimeError, match="left on the CPU"):
        step()


def test_the_teacher(trained, cache):
    teacher, source = Bundle.open(trained.exported), Source(corpus="tones", share=0.3)
    with StrictMeta() as mode:
        folder = teacher_log_probs(teacher, source, cache)
    assert mode.products["meta"] and not mode.products["cpu"]
    on_cpu = teacher_log_probs(teacher, source, replace(cache, device="cpu"))
    assert folder != on_cpu and np.load(folder / "0/0.npy").shape == np.load(on_cpu / "0/0.npy").shape


@pytest.mark.parametrize("half", [False, True])
def test_the_encoder(cache, tmp_path, half):
    sizes = {"layers": 1, "attention_heads": 1, "ffn_dim": 8}
    both = {f"{part}_{key}": size for part in ("encoder", "decoder") for key, size in sizes.items()}
    WhisperModel(WhisperConfig(d_model=8, **both)).save_pretrained(tmp_path / "whisper")
    encoder = EncoderConfig(kind="whisper", name=str(tmp_path / "whisper"), layers=1, dimension=8)
    with StrictMeta() as mode:
        shard = replace(cache, half=half).shard(Source(corpus="tones", share=0.1), 0, encoder)
    assert mode.products["meta"] and not mode.products["cpu"]
    assert {cut.load_features().shape[1] for cut in shard.cuts()} == {8}


def test_the_grader_from_nothing_and_from_its_weights(tmp_path, monkeypatch):
    exported = []
    monkeypatch.setattr(grading, "to_onnx", lambda network, *_: exported.append(network.mix.device.type))
    phrase = Phrase([0], [3], np.arange(1, 4), np.ones((3, 40), "f4"), np.ones((3, 4), "f4"), None, [True])
    example = grading.GraderExample(phrase, np.ones((3, len(ASPECTS)), "f4"))
    with StrictMeta() as mode:
        for _ in range(2):
            grading.fit_grader([example] * 2, [], 5, tmp_path, 1, "meta")
    assert mode.products["meta"] and not mode.products["cpu"] and exported == ["cpu", "cpu"]


def test_in_decoding_only_the_network_is_given_the_gpu(trained, monkeypatch):
    wanted, devices = trained.figures, []
    load = decode._decoders

    def engine(job, config):
        loaded = load.__wrapped__(job, config)
        devices.append(config.device)
        loaded[0].acoustic.forward = None  # the GPU has done that
        return loaded

    monkeypatch.setattr(decode, "_decoders", engine)
    monkeypatch.setattr(listening, "choose_device", lambda name, training: name)
    monkeypatch.setattr(listening, "TorchModel", lambda it, gpu: devices.append(gpu) or TorchModel(it, "cpu"))
    config = replace(trained.setup(trained.bundle), device="cuda:1")
    assert decode.decode(config, trained.recipe.decode, trained.corpora) == wanted
    assert devices == ["cuda:1", "cpu"]


@pytest.mark.parametrize(("use_k2", "searched_on"), [(False, "cuda"), (True, "cuda:7")])
def test_learning_keeps_its_pool_beside_a_gpu(monkeypatch, use_k2, searched_on):
    readings, pools, searches = examples(5), set(), set()
    heard, real = attrgetter("heard"), Search.decode
    wanted = list(DECODER.map(heard, ASSESSOR, readings))
    monkeypatch.setattr(decoding, "_BATCH", 1)
    monkeypatch.setattr(
        decoding, "run_jobs", lambda work, jobs, workers: pools.add(workers) or map(work, jobs)
    )
    monkeypatch.setattr("asr.runtime.gpus.gpus_of", lambda _: ["cuda:7"])
    monkeypatch.setattr(
        Search, "decode", lambda it, *given: searches.add(it.device) or real(Search(), *given)
    )
    assert list(decoding.Decoder(Search(use_k2, "cuda"), 6).map(heard, ASSESSOR, readings)) == wanted
    assert (pools, searches) == ({6}, {searched_on})


@pytest.mark.parametrize(
    ("device", "hardware", "chosen"),
    [
        ("cpu", "flags : avx2 avx512f", "32-true"),
        ("cpu", "flags : avx2 avx512_bf16", "bf16-mixed"),
        ("cuda:0", (7, 5), "32-true"),
        ("cuda:0", (8, 0), "bf16-mixed"),
    ],
)
def test_the_precision_follows_the_hardware(tmp_path, monkeypatch, device, hardware, chosen):
    (tmp_path / "cpuinfo").write_text(str(hardware))
    monkeypatch.setattr(precision, "_CPU_INFO", tmp_path / "cpuinfo")
    monkeypatch.setattr(torch.cuda, "get_device_capability", lambda _: hardware)
    assert precision.choose_precision("auto", Ranks(device)) == chosen
    assert precision.choose_precision("bf16-mixed", Ranks(device)) == "bf16-mixed"


def test_a_driver_that_is_too_old_is_one_line_and_no_quiet_run_on_the_cpu(monkeypatch):
    def init():
        raise RuntimeError("The NVIDIA driver on your system is too old (found version 11040). Please update")

    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    monkeypatch.setattr(torch.cuda, "init", init)
    with pytest.raises(InputError, match=r"too old \(found version 11040\); install a torch"):
        choose_device("auto", training=True)


def test_a_k2_without_cuda_is_refused_by_name_and_passed_over_by_auto(monkeypatch):
    monkeypatch.setattr(choice, "find_spec", lambda _: True)
    monkeypatch.setattr(choice, "_k2_search", lambda: SimpleNamespace(k2=SimpleNamespace(with_cuda=False)))
    assert Search.choose("auto", "cpu", training=True).use_k2 and not Search.choose("auto", "cuda").use_k2
    with pytest.raises(InputError, match="built without CUDA"):
        Search.choose("k2", "cuda")
