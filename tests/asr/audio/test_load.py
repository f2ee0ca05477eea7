import io
import os
import socket
import subprocess
import sys
import threading
import tracemalloc
import warnings

import av
import numpy as np
import pytest
import soundfile

from asr.audio.load import AudioWarning, load_audio, probe
from asr.errors import InputError
from tests.needs import ROOT
from tests.recordings import chirp, encoded, save, sound_file

CLEAN = chirp()


@pytest.fixture(autouse=True)
def no_false_warnings():
    warnings.simplefilter("error", AudioWarning)


def likeness(samples, clean=CLEAN):
    """Correlation at the best delay of up to a tenth of a second, which is what some codecs add."""
    padded = np.pad(samples, (0, len(clean) + 1600))[: len(clean) + 1600]
    return np.correlate(padded, clean).max() / np.linalg.norm(padded) / np.linalg.norm(clean)


@pytest.mark.parametrize("rate", [8000, 11025, 16000, 22050, 44100, 48000, 96000])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW"])
def test_every_rate_and_depth_gives_the_same_samples(rate, subtype):
    samples = load_audio(sound_file(chirp(rate), rate, subtype=subtype))
    assert samples.dtype == np.float32
    np.testing.assert_allclose(samples, CLEAN, atol=0.03 if subtype in ("PCM_U8", "ULAW") else 1e-3)


@pytest.mark.parametrize("format", ["FLAC", "NIST", "AIFF", "CAF", "AU", "W64", "RF64", "WAVEX"])
def test_lossless_containers(format):
    np.testing.assert_allclose(load_audio(sound_file(chirp(44100), 44100, format)), CLEAN, atol=1e-3)


LOSSY = {
    "mp3": lambda: encoded(chirp(48000), 48000, "mp3", "libmp3lame"),
    "m4a": lambda: encoded(chirp(44100), 44100, "ipod", "aac"),
    "aac": lambda: encoded(chirp(44100), 44100, "adts", "aac"),
    "video": lambda: encoded(chirp(48000), 48000, "mov", "aac", video=True),
    "safari": lambda: encoded(chirp(48000), 48000, "mp4", "aac", movflags="frag_keyframe+empty_moov"),
    "webm": lambda: encoded(chirp(48000), 48000, "webm", "libopus"),
    "webm without a duration": lambda: encoded(chirp(48000), 48000, "webm", "libopus", live="1"),
    "opus": lambda: encoded(chirp(48000), 48000, "ogg", "libopus"),
    "vorbis": lambda: sound_file(chirp(44100), 44100, "OGG"),
    "asf": lambda: encoded(chirp(44100), 44100, "asf", "pcm_s16le"),
}


@pytest.mark.parametrize("kind", LOSSY)
def test_what_phones_and_browsers_make_is_read_whatever_its_name(kind, tmp_path):
    samples = load_audio(save(tmp_path / "reading.wav", LOSSY[kind]()))
    assert len(samples) == pytest.approx(len(CLEAN), abs=800)
    assert likeness(samples) > 0.95


@pytest.mark.parametrize("kind", ["m4a", "webm without a duration"])
def test_a_pipe_gives_what_a_file_does(kind):
    data, (read, write) = LOSSY[kind](), os.pipe()

    def send():
        with os.fdopen(write, "wb") as pipe:
            pipe.write(data)

    threading.Thread(target=send).start()
    with os.fdopen(read, "rb") as pipe:
        np.testing.assert_array_equal(load_audio(pipe), load_audio(data))


def test_a_file_object_is_left_open():
    file = io.BytesIO(sound_file(CLEAN))
    assert len(load_audio(file)) == len(CLEAN)
    assert not file.closed


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (1, -1), (0, 0, 1, 0, 0, 0), (1,) * 8])
@pytest.mark.parametrize("format", ["WAV", "FLAC"])
def test_silent_and_opposed_channels_do_not_weaken_the_voice(gains, format):
    data = sound_file(np.outer(chirp(48000), gains), 48000, format)
    np.testing.assert_allclose(load_audio(data), CLEAN, atol=1e-3)


def test_one_channel_can_be_picked():
    data = sound_file(np.c_[CLEAN[::-1], CLEAN])
    np.testing.assert_allclose(load_audio(data, channel=1), CLEAN, atol=1e-4)
    with pytest.raises(InputError, match="no channel 2"):
        load_audio(data, channel=2)


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 2048])
def test_wav_with_an_unset_or_stale_size(size):
    data = bytearray(sound_file(CLEAN))
    data[4:8] = min(size + 36, 0xFFFFFFFF).to_bytes(4, "little")
    data[40:44] = size.to_bytes(4, "little")
    np.testing.assert_allclose(load_audio(bytes(data)), CLEAN, atol=1e-4)


def test_a_tag_after_a_wav_is_not_sound():
    assert len(load_audio(sound_file(CLEAN) + b"ID3\x03" + bytes(range(256)) * 20)) == len(CLEAN)


@pytest.mark.parametrize("frames", [10, 50_000_000])
def test_mp3_with_a_wrong_stated_length(frames):
    warnings.simplefilter("ignore", AudioWarning)
    data = bytearray(LOSSY["mp3"]())
    at = data.index(b"Info") + 8
    data[at : at + 4] = frames.to_bytes(4, "big")
    samples = load_audio(bytes(data))
    assert len(samples) == pytest.approx(len(CLEAN), abs=800)
    assert likeness(samples[-17000:], CLEAN[-16000:]) > 0.9


def test_joined_files_may_change_their_rate():
    parts = [
        encoded(chirp(rate), rate, "mp3", "libmp3lame", write_xing="0", id3v2_version="0")
        for rate in (48000, 32000)
    ]
    samples = load_audio(b"".join(parts))
    assert len(samples) == pytest.approx(2 * len(CLEAN), abs=2400)
    assert likeness(samples[: len(samples) // 2]) > 0.95
    assert likeness(samples[len(samples) // 2 - 400 :]) > 0.95


@pytest.mark.parametrize("kind", ["WAV", "FLAC", "NIST", "AIFF", "mp3", "opus", "webm", "safari"])
def test_a_truncated_file_is_read_as_far_as_it_goes(kind):
    data = LOSSY[kind]() if kind in LOSSY else sound_file(CLEAN, format=kind)
    with pytest.warns(AudioWarning, match="child.x: the file is (cut short|damaged)"):
        samples = load_audio(data[: len(data) * 7 // 10], name="child.x")
    assert 0.4 < len(samples) / len(CLEAN) < 0.85
    assert likeness(samples, CLEAN[: len(samples)]) > 0.95


def test_damage_in_the_middle_loses_only_the_middle():
    data = bytearray(sound_file(CLEAN, format="FLAC"))
    data[len(data) // 2 : len(data) // 2 + 200] = b"\xff" * 200
    with pytest.warns(AudioWarning):
        samples = load_audio(bytes(data))
    np.testing.assert_allclose(samples[-8000:], CLEAN[-8000:], atol=1e-4)


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        (CLEAN * 1e-3, CLEAN * 1e-3),
        (CLEAN + 0.3, CLEAN + 0.3),
        (CLEAN * 3, (CLEAN * 3).clip(-1, 1)),
        (CLEAN * 32768, CLEAN),
    ],
    ids=["quiet", "offset", "clipped", "floats on an integer scale"],
)
def test_levels(stored, expected):
    np.testing.assert_allclose(load_audio(sound_file(stored, subtype="FLOAT")), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"", "empty"),
        (lambda: b"A spider frightened her away.\n" * 50, "not an audio"),
        (lambda: sound_file(CLEAN)[:44], "no audio"),
        (lambda: LOSSY["m4a"]()[:5000], "cut off"),
        (lambda: encoded(None, 0, "mp4", None, video=True), "no sound track"),
        (lambda: sound_file(np.r_[CLEAN, np.nan], subtype="FLOAT"), "NaN"),
        (lambda: sound_file(CLEAN[:50], 1), "sample rate"),
        (lambda: sound_file(np.zeros((100, 16)), 384000), "16 channels"),
        (lambda: sound_file(np.zeros((100, 40))), "40 channels"),
    ],
)
@pytest.mark.parametrize("read", [load_audio, probe])
def test_bad_files_get_one_line_with_their_name(make, message, read, tmp_path):
    with pytest.raises(InputError, match=rf"^\S*bad.wav: .*{message}.*; .*$"):
        read(save(tmp_path / "bad.wav", make()))


def test_what_is_not_a_file(tmp_path):
    for source, message in (
        (tmp_path / "no.wav", "no such file"),
        (tmp_path, "directory"),
        (io.StringIO(), "'rb'"),
    ):
        with pytest.raises(InputError, match=message):
            load_audio(source)


@pytest.mark.parametrize("kind", ["WAV", "NIST", "FLAC", "mp3", "video", "webm", "opus"])
def test_corrupt_bytes_give_samples_or_a_refusal(kind):
    warnings.simplefilter("ignore", AudioWarning)
    data, random = (
        LOSSY[kind]() if kind in LOSSY else sound_file(CLEAN, format=kind),
        np.random.default_rng(0),
    )
    for _ in range(25):
        damaged = np.frombuffer(data, np.uint8).copy()
        damaged[random.integers(-1500 if kind == "video" else 0, 200, 4)] = random.integers(0, 256, 4)
        try:
            assert np.abs(load_audio(damaged.tobytes(), max_seconds=20)).max() <= 1
        except InputError as error:
            assert str(error).startswith("audio: ")


@pytest.mark.parametrize("kind", ["m4a", "webm without a duration"])
def test_the_limit_on_length(kind):
    with pytest.raises(InputError, match=r"limit of 0\.5 seconds"):
        load_audio(LOSSY[kind](), max_seconds=0.5)


def test_memory_stays_near_the_size_of_the_output(tmp_path):
    path = save(tmp_path / "long.wav", sound_file(np.zeros((120 * 48000, 2), np.int16), 48000))
    tracemalloc.start()
    samples = load_audio(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(samples) == 120 * 16000
    assert peak < 1.2 * samples.nbytes + 2**22


PLAYLISTS = {
    "a.ffconcat": "ffconcat version 1.0\nfile {}\n",
    "a.m3u8": "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n{}\n#EXT-X-ENDLIST\n",
}


@pytest.mark.parametrize("name", PLAYLISTS)
def test_a_playlist_cannot_open_another_file(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "private.mp3", LOSSY["mp3"]())
    playlist = save(tmp_path / name, PLAYLISTS[name].format("private.mp3"))
    with av.open(name) as container:  # left to itself, FFmpeg does follow it
        assert next(container.decode(audio=0)).samples
    for source in playlist, playlist.read_bytes(), "concat:private.mp3", "file:private.mp3":
        with pytest.raises(InputError):
            load_audio(source, name=name)


def test_no_url_is_ever_opened(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.mp3"
        for source in url, *(save(tmp_path / name, text.format(url)) for name, text in PLAYLISTS.items()):
            with pytest.raises(InputError):
                load_audio(source)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_probe(tmp_path):
    info = probe(save(tmp_path / "a.wav", sound_file(np.outer(chirp(44100), [1, 0]), 44100)))
    assert (info.sample_rate, info.channels, info.seconds, info.silent) == (44100, 2, pytest.approx(2), False)
    assert probe(save(tmp_path / "b.wav", np.zeros(800))).silent


def test_real_speech_agrees_with_libsndfile(shared):
    path = shared / "corpora/speechocean762/WAVE/SPEAKER0001/000010011.opus"
    samples, reference = load_audio(path), soundfile.read(path)[0]
    assert len(samples) == len(reference)
    assert np.corrcoef(samples, reference)[0, 1] > 0.97


def test_the_loader_imports_nothing_heavy():
    code = "import sys, asr.audio.load; print(*{'torch', 'lhotse', 'soundfile', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b""
