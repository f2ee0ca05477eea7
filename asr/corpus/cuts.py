"""Utterances become Lhotse cuts: their audio is checked, and long ones are cut at pauses."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import soundfile
from lhotse import AudioSource, MonoCut, Recording, SupervisionSegment

from asr.audio.load import SAMPLE_RATE, AudioWarning, probe
from asr.audio.samples import Samples
from asr.corpus.summary import Summary
from asr.corpus.utterance import Skipped, Utterance
from asr.errors import InputError

SHORTEST = 0.1  # seconds
_OVERRUN = 0.5  # how far a segment may pass the end of its recording, as in Kaldi's extract-segments


@dataclass
class CutMaker:
    """Audio that no file holds is written to `drafts`, a folder that the caller will move to `decoded`."""

    summary: Summary
    drafts: Path
    decoded: Path
    _ids: Counter[str] = field(default_factory=Counter)
    _written: int = 0

    def make(self, utterances: Iterable[Utterance]) -> Iterator[tuple[MonoCut, bool]]:
        """Give each cut, and whether its source held it out. What cannot be used goes in the summary."""
        by_audio: dict[Path | Callable[[], Samples], list[Utterance]] = {}
        for utterance in utterances:
            by_audio.setdefault(utterance.audio, []).append(utterance)
        for audio, group in by_audio.items():
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", AudioWarning)
                cuts = list(self._cuts(audio, group))
            self.summary.notes += sorted({str(it.message) for it in caught if it.category is AudioWarning})
            yield from cuts

    def _cuts(
        self, audio: Path | Callable[[], Samples], group: list[Utterance]
    ) -> Iterator[tuple[MonoCut, bool]]:
        try:
            path = audio if isinstance(audio, Path) else self._write(audio())
            recording = _describe(group[0].id, path)
        except InputError as error:
            for utterance in group:
                self._skip(utterance, error)
            return
        stored = recording
        if path is not audio:
            stored = replace(recording, sources=[AudioSource("file", [0], str(self.decoded / path.name))])
        for utterance in group:
            try:
                cut = _cut(utterance, recording)
                yield replace(cut, recording=stored), utterance.held_out
            except InputError as error:
                self._skip(utterance, error)

    def _write(self, samples: Samples) -> Path:
        self._written += 1
        path = self.drafts / f"{self._written:06}.flac"
        self.drafts.mkdir(exist_ok=True)
        soundfile.write(path, samples, SAMPLE_RATE)
        return path

    def _skip(self, utterance: Utterance, error: InputError) -> None:
        reason = str(error).removeprefix(f"{utterance.audio}: ").removeprefix(f"{utterance.id}: ")
        self.summary.skipped.append(Skipped(utterance.where, reason))


def _describe(name: str, path: Path) -> Recording:
    info = probe(path)
    if info.silent:
        raise InputError("the recording is silent")
    rate = info.sample_rate
    if path.suffix.lower() in (".opus", ".ogg"):
        # FFmpeg decodes all Opus at 48 kHz; Lhotse's own reader gives, and so expects, the source's rate.
        try:
            rate = soundfile.info(path).samplerate
        except soundfile.SoundFileError:
            rate = info.sample_rate
    count = round(info.seconds * rate)
    source = AudioSource("file", list(range(info.channels)), str(path.resolve()))
    return Recording(name, [source], rate, count, count / rate)


def _cut(utterance: Utterance, recording: Recording) -> MonoCut:
    start, end = utterance.start, recording.duration if utterance.end is None else utterance.end
    if start < 0 or max(start, end) > recording.duration + _OVERRUN:
        raise InputError(f"{start:g} to {end:g} s lies outside the recording's {recording.duration:.2f} s")
    duration = round(min(end, recording.duration) - start, 8)
    if duration < SHORTEST:
        raise InputError(f"lasts under {SHORTEST} s")
    custom = {key: getattr(utterance, key) for key in ("age", "grade", "prompt", "ratings")}
    supervision = SupervisionSegment(
        utterance.id,
        recording.id,
        start=0.0,
        duration=duration,
        text=utterance.text,
        language=utterance.language,
        speaker=utterance.speaker,
        gender=utterance.gender,
        custom={key: value for key, value in custom.items() if value is not None},
    )
    return MonoCut(utterance.id, start, duration, channel=0, supervisions=[supervision], recording=recording)
