import numpy as np
import pytest

from asr.audio.load import Resampler, from_samples
from asr.errors import InputError
from tests.recordings import chirp

CLEAN = chirp()
TYPES = {
    "float64": lambda x: x,
    "float16": np.float16,
    "int16": lambda x: np.int16(x * 2**15),
    "big-endian": lambda x: (x * 2**15).astype(">i2"),
    "int32": lambda x: np.int32(x * 2**31),
    "16 bits in int32": lambda x: np.int32(x * 2**15),
    "16 bits in floats": lambda x: x * 2**15,
    "uint8": lambda x: np.uint8(np.round(x * 128 + 128)),
    "list": lambda x: np.int16(x * 2**15).tolist(),
}
LAYOUTS = {
    "mono": lambda x: x,
    "column": lambda x: x[:, None],
    "row": lambda x: x[None],
    "frames first": lambda x: np.c_[x, x],
    "channels first": lambda x: np.stack([x, -x]),
}


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_type_and_layout_gives_the_same_samples(kind, layout):
    samples = from_samples(TYPES[kind](LAYOUTS[layout](chirp(44100))), 44100)
    assert samples.dtype == np.float32
    np.testing.assert_allclose(samples, CLEAN, atol=6e-3)


def test_what_is_above_8_khz_does_not_fold_back():
    whistle = np.hanning(48000) * np.sin(2 * np.pi * 10000 * np.arange(48000) / 48000)
    assert np.abs(from_samples(whistle, 48000)).max() < 1e-4


def test_the_callers_array_is_untouched():
    loud = np.float32(CLEAN * 3)
    assert from_samples(loud, 16000).max() == 1
    assert loud.max() > 1.4


def test_two_voices_on_two_channels_are_both_kept():
    mixed = from_samples(np.c_[CLEAN, CLEAN[::-1]], 16000)
    np.testing.assert_allclose(mixed, (CLEAN + CLEAN[::-1]) / 2, atol=1e-6)


def test_a_soft_voice_outlives_a_bang_on_the_other_channel():
    bang = np.r_[np.ones(400), np.zeros(len(CLEAN) - 400)]
    mixed = from_samples(np.c_[bang, CLEAN / 100], 16000)
    np.testing.assert_allclose(mixed[800:], CLEAN[800:] / 100, atol=1e-6)


def test_a_dead_channel_with_hiss_and_an_offset_does_not_halve_the_voice():
    dead = 0.2 + np.random.default_rng(0).normal(0, 1e-3, len(CLEAN))
    np.testing.assert_allclose(from_samples(np.c_[dead, CLEAN], 16000), CLEAN + dead, atol=1e-6)


@pytest.mark.parametrize(
    ("samples", "rate", "message"),
    [
        ([], 16000, "none"),
        ([0.1, np.nan], 16000, "NaN"),
        ([0.1, 1e300], 16000, "infinite"),
        (np.zeros((2, 2, 2)), 16000, "shape"),
        (np.zeros((99, 99)), 16000, "99 channels"),
        (["a"], 16000, "integers or floats"),
        (b"\0\0\0\0", 16000, "frombuffer"),
        ([[1, 2], [3]], 16000, "not an array"),
        (np.broadcast_to(np.int16(0), 16000 * 7201), 16000, "limit of 120 minutes"),
        *[(CLEAN, rate, "sample rate") for rate in (0, -1, 44.1, 10**9, np.nan, None, "16000")],
    ],
)
def test_bad_samples_are_refused(samples, rate, message):
    with pytest.raises(InputError, match=message):
        from_samples(samples, rate)


@pytest.mark.parametrize("rate", [8000, 16000, 44100, 48000])
@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("chunks", [1, 7, 3000])
def test_live_output_does_not_depend_on_the_chunks(rate, channels, chunks):
    random = np.random.default_rng(chunks)
    whole = random.integers(-20000, 20000, (rate + 13, channels), np.int16).squeeze()
    if channels == 2:  # silent, then opposed, then unrelated, so that the mix changes on the way
        whole[: rate // 5, 1] = 0
        whole[rate // 5 : rate // 2, 1] = -whole[rate // 5 : rate // 2, 0]
    resampler = Resampler(rate)
    pieces = [resampler.feed(chunk) for chunk in np.split(whole, np.sort(random.integers(0, rate, chunks)))]
    np.testing.assert_array_equal(np.concatenate([*pieces, resampler.flush()]), from_samples(whole, rate))


def test_a_short_chunk_keeps_the_layout_of_the_first():
    whole, resampler = np.stack([CLEAN, CLEAN]), Resampler(16000)
    pieces = [resampler.feed(chunk) for chunk in np.split(whole, [100, 101, 103], axis=1)]
    np.testing.assert_allclose(np.concatenate([*pieces, resampler.flush()]), CLEAN, atol=1e-6)


def test_live_chunks_that_cannot_be_right_are_refused():
    with pytest.raises(InputError, match="full scale"):
        Resampler(16000).feed(CLEAN * 2**15)
    resampler = Resampler(16000)
    resampler.feed(np.c_[CLEAN, CLEAN])
    with pytest.raises(InputError, match="channels changed"):
        resampler.feed(CLEAN)
