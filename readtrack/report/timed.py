"""The formats that put what was heard on a time line: Praat's TextGrid, NIST's CTM and WebVTT."""

import html
from collections.abc import Iterable

from asr.record.result import Heard, Reading
from readtrack.report.names import printable
from readtrack.report.record import spelled

_Interval = tuple[float | None, float | None, str]


def textgrid(reading: Reading) -> str:
    """Return a Praat TextGrid.

    The tiers `heard` and `kind` hold all that was said; `words`, `status` and `phones` hold the passage.
    """
    from praatio.utilities.textgrid_io import getTextgridAsStr

    words, heard = reading.words, reading.heard
    tiers: dict[str, Iterable[_Interval]] = {
        "words": ((word.start, word.end, word.text) for word in words),
        "status": ((word.start, word.end, word.status) for word in words),
        "phones": ((phone.start, phone.end, phone.phone) for word in words for phone in word.phones),
        "heard": ((said.start, said.end, said.word) for said in heard),
        "kind": ((said.start, said.end, said.kind) for said in heard),
    }
    span = {"xmin": 0, "xmax": max(0.01, reading.duration, *(said.end for said in heard))}
    grid = [
        {"class": "IntervalTier", "name": name, "entries": _lasting(intervals)} | span
        for name, intervals in tiers.items()
    ]
    return getTextgridAsStr({"tiers": grid} | span, "long_textgrid", includeBlankSpaces=True)


def ctm(reading: Reading) -> str:
    """Return a CTM line for each thing said."""
    name = _one_field(str(reading.id or "reading")).lstrip(";")  # two would start a comment
    return "".join(
        f"{name} 1 {said.start:.2f} {said.end - said.start:.2f} {_one_field(said.word)}\n"
        for said in reading.heard
    )


def vtt(reading: Reading) -> str:
    """Return WebVTT, with a cue for each thing said."""
    cues = (
        f"{_clock(said.start)} --> {_clock(said.end)}\n{html.escape(_caption(reading, said), quote=False)}\n"
        for said in reading.heard
        if said.end > said.start
    )
    return "\n".join(["WEBVTT\n", *cues])


def _lasting(intervals: Iterable[_Interval]) -> list[_Interval]:
    """Return the intervals that have a duration, in order."""
    return sorted((a, b, printable(label)) for a, b, label in intervals if a is not None and b and b > a)


def _one_field(text: str) -> str:
    return "_".join(printable(text).split())


def _caption(reading: Reading, said: Heard) -> str:
    written = "" if said.index is None else reading.words[said.index].text
    captions = {
        "read": written,
        "repetition": f"{written} [again]",
        "insertion": f"{spelled(reading, said)} [inserted]",
    }
    return printable(captions.get(said.kind, f"{spelled(reading, said)} [for {written}]"))


def _clock(seconds: float) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
