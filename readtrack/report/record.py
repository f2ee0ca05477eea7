"""A running record: the passage with its marks, and the totals in words. Text and HTML both show this."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from asr.record.corrections import is_extra
from asr.record.fluency import long_pauses, while_reading
from asr.record.result import WEAK, Heard, MarkedWord, Phone, Reading, Status
from asr.text.phones import UNKNOWN_WORD
from asr.text.respelling import respelled
from asr.text.spelling import bare

_MOST_TO_PRACTISE = 20
_SCORES = "Pronunciation: sounds", "Pronunciation: fluency", "Pronunciation: prosody", "Pronunciation: total"
_NOTES = {"omitted": "omitted", "hesitated": "late", "self_corrected": "SC"}


@dataclass(frozen=True)
class Mark:
    """A word of the passage, or something noted between two of them."""

    kind: Status | Literal["insertion", "false_start", "repetition", "pause", "stop", "uncounted"]
    text: str
    note: str = ""  # what a teacher writes above a word
    gap: str = ""  # what stands before it in the passage
    start: float | None = None  # the stretch of the recording to play for it
    end: float | None = None
    index: int | None = None  # into `words`, for a word
    slot: int | None = None  # into `heard`, for what was said besides


class Total(NamedTuple):
    """One labelled figure of a report."""

    label: str
    value: str


def marks(reading: Reading) -> list[Mark]:
    """Return the words and notes in the passage's order. The text after them is `reading.gaps()[-1]`."""
    between, wrong, found = _between(reading), defaultdict(list), []
    for said in reading.heard:
        if said.kind != "read" and not is_extra(reading, said):
            wrong[said.index].append(spelled(reading, said))
    stop = next(
        (at for at, word in enumerate(reading.words) if word.counted and word.status == "unread"), None
    )
    begun = any(word.counted for word in reading.words[:stop])
    for index, (word, gap) in enumerate(zip(reading.words, reading.gaps(), strict=False)):
        tried = ", ".join(wrong[index]) if word.status != "correct" else ""
        note = f"{tried} {_NOTES.get(word.status, '')}".strip()
        start, end = (word.start, word.end) if word.start != word.end else _around(reading, index)
        own = (
            Mark(word.status, word.text, note, "", start, end, index)
            if word.counted
            else Mark("uncounted", word.text)
        )
        first, *rest = [*between[index], *[Mark("stop", "stopped")] * (index == stop and begun), own]
        found += [replace(first, gap=gap), *(replace(mark, gap=" ") for mark in rest)]
    return found


def headline(reading: Reading) -> list[Total]:
    """Return the main totals: WCPM, accuracy, words correct and the percentile."""
    summary, counting = reading.summary, reading.counting
    items = "Letters" if counting.task == "letters" else "Words"
    totals = [
        Total(f"{items} correct per minute", f"{summary.wcpm:.0f}"),
        Total("Accuracy", f"{summary.accuracy:.0%}"),
        Total(f"{items} correct", f"{summary.words_correct} of {summary.words_correct + summary.errors}"),
    ]
    if summary.sounds_correct is not None:
        totals.append(Total("Letter sounds correct", str(summary.sounds_correct)))
    if summary.percentile_band:
        outside = summary.percentile_band.startswith(("below", "90"))
        value = summary.percentile_band if outside else str(summary.percentile)
        totals.append(Total(f"Percentile, grade {counting.grade:g} in {counting.season}", value))
    elif (
        (counting.season or counting.grade is not None) and summary.wcpm and counting.clock == "spoken"
    ):  # or it warns
        cause = (
            "needs a grade" if counting.grade is None else "no norms" if counting.season else "needs a season"
        )
        totals.append(Total("Percentile", cause))
    return totals


def details(reading: Reading) -> list[Total]:
    """Return the other totals, with the pronunciation scores of a reading that got credit."""
    summary = reading.summary
    counted = "as errors" if reading.counting.skipped_lines == "errors" else "not counted"
    always = {
        "Time": f"{summary.seconds:.1f} s",
        "Errors": summary.errors,
        "Self-corrections": summary.self_corrections,
        "Repetitions": summary.repetitions,
        "Insertions": summary.insertions,
        "Long pauses": summary.long_pauses,
    }
    if_any = {
        "False starts": summary.false_starts,
        f"Words in skipped lines, {counted}": summary.words_skipped,
        "Words not reached": summary.words_unread,
        "Marks corrected": len(reading.corrected),
    }
    shown = always | {label: count for label, count in if_any.items() if count}
    if summary.words_correct:
        scores = zip(_SCORES, vars(reading.scores).values(), strict=True)
        shown |= {label: f"{score} of 100" for label, score in scores if score is not None}
    return [Total(label, str(value)) for label, value in shown.items()]


def to_practise(reading: Reading) -> str:
    """Return the words to practise as one line, cut short if they are many."""
    words = reading.summary.practise
    more = len(words) - _MOST_TO_PRACTISE
    return ", ".join(words[:_MOST_TO_PRACTISE]) + (f" and {more} more" if more > 0 else "")


def weak_sounds(word: MarkedWord) -> str:
    """Describe a word's weak sounds, such as "/θ/ heard as /s/, /k/ left out"."""

    def describe(phone: Phone) -> str:
        fault = (
            "unclear" if phone.heard is None else f"heard as /{phone.heard}/" if phone.heard else "left out"
        )
        return f"/{phone.phone}/ {fault}"

    weak = [phone for phone in word.phones if phone.score is not None and phone.score < WEAK]
    return ", ".join(map(describe, weak)) if word.start is not None else ""


def weak_words(reading: Reading) -> list[str]:
    """Return a line for each word with weak sounds, lowest score first; none if no word got credit."""
    words = sorted(reading.words, key=lambda word: word.score or 0) if reading.summary.words_correct else []
    lines = dict.fromkeys(f"{bare(word.text)}: {sounds}" for word in words if (sounds := weak_sounds(word)))
    return list(lines)[:_MOST_TO_PRACTISE]


def title(reading: Reading) -> str:
    """Return the speaker, the id and the date, where the reading has them and they say something new."""
    speaker, name, date = (
        None if it is None else str(it) for it in (reading.speaker, reading.id, reading.date)
    )
    names = (speaker, None if speaker and date and name and speaker in name else name, date)
    return ", ".join(dict.fromkeys(it for it in names if it is not None))


def spelled(reading: Reading, said: Heard) -> str:
    """Return a heard word as reports show it. Unknown speech is between slashes, or else is "?".

    It is respelled in English, and in another language left in IPA, which is nearer to the spelling.
    """
    if said.word != UNKNOWN_WORD:
        return said.word
    phones = [phone.phone for phone in said.phones]
    return f"/{respelled(phones, english=reading.counting.language == 'en')}/" if phones else "?"


def _between(reading: Reading) -> dict[int, list[Mark]]:
    """Return the marks of pauses and extra speech, by the index of the word that they came before."""
    pauses, found, waiting = long_pauses(reading.heard), defaultdict[int, list[Mark]](list), []
    for slot in while_reading(reading.heard):
        said = reading.heard[slot]
        if slot in pauses:
            waiting.append(Mark("pause", f"{pauses[slot]:.1f} s"))
        if is_extra(reading, said):
            waiting.append(_extra(reading, said, slot))
        if said.index is not None:
            found[said.index] += waiting
            waiting = []
    return found


def _extra(reading: Reading, said: Heard, slot: int) -> Mark:
    mark = Mark("insertion", f"+{spelled(reading, said)}", start=said.start, end=said.end, slot=slot)
    if said.kind == "repetition":
        return replace(mark, kind="repetition", text="R")
    return (
        replace(mark, kind="false_start", text=spelled(reading, said)) if said.kind == "false_start" else mark
    )


def _around(reading: Reading, index: int) -> tuple[float, float]:
    """Return the span to play for a word that has no time: from the word before it to the word after."""
    words, near = reading.words, 50  # farther than this is not worth a search
    starts = [word.start for word in words[max(0, index - near) : index] if word.start is not None]
    ends = [word.end for word in words[index + 1 : index + near] if word.end is not None]
    last = reading.heard[-1].start if reading.heard else 0.0
    start = starts[-1] if starts else 0.0 if index < near else last
    return start, ends[0] if ends else start + 3
