"""Small recordings with known content, in any container."""

import io

import av
import numpy as np
import soundfile


def chirp(rate=16000, seconds=2.0):
    """A rising tone, the same at any rate, that matches itself at no other time."""
    time = np.arange(round(rate * seconds)) / rate
    fade = np.minimum(1, 20 * np.minimum(time, seconds - time))
    return 0.5 * fade * np.sin(2 * np.pi * (200 * time + 1200 * time**2 / seconds))


def sound_file(samples, rate=16000, format="WAV", subtype=None):
    """Bytes written by libsndfile, which shares no code with the loader."""
    file = io.BytesIO()
    soundfile.write(file, samples, rate, format=format, subtype=subtype)
    return file.getvalue()


def encoded(samples, rate, container, codec, video=False, **options):
    """Mono samples as a phone or a browser would encode them."""
    file = io.BytesIO()
    with av.open(file, "w", format=container, options=options) as out:
        pictures = out.add_stream("mpeg4", rate=5, width=64, height=48) if video else None
        sound = out.add_stream(codec, rate=rate, layout="mono") if codec else None
        if pictures:
            for _ in range(15):
                out.mux(pictures.encode(av.VideoFrame.from_ndarray(np.zeros((48, 64, 3), np.uint8))))
            out.mux(pictures.encode())
        if sound:
            frame = av.AudioFrame.from_ndarray(np.float32(samples)[None], format="flt", layout="mono")
            frame.sample_rate, frame.pts = rate, 0
            out.mux(sound.encode(frame) + sound.encode())
    return file.getvalue()


def save(path, data=None):
    """Write text, bytes or 16 kHz samples (by default a short chirp) to a path, making its folders."""
    data = chirp(seconds=0.5) if data is None else data
    if isinstance(data, np.ndarray):
        data = sound_file(data, format=path.suffix[1:].upper())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path
