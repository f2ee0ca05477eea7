"""The totals of a reading, counted as teachers count them (the DIBELS rules)."""

from asr.reading.result import Heard, MarkedWord, Summary


def summarise(words: list[MarkedWord], heard: list[Heard]) -> Summary:
    """Talk before the first word and after the last does not count toward the time."""
    correct = sum(word.status in ("correct", "self_corrected") for word in words)
    reached = sum(word.status != "unread" for word in words)
    placed = [said for said in heard if said.index is not None]
    seconds = placed[-1].end - placed[0].start if placed else 0.0
    return Summary(
        words_correct=correct,
        accuracy=round(correct / reached, 3) if reached else 0.0,
        wcpm=round(60 * correct / seconds, 1) if seconds else 0.0,
        seconds=round(seconds, 2),
    )
