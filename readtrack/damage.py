"""The loader's warnings about a recording, kept for its reading: a teacher sees no standard error."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from asr.audio.load import AudioWarning

_ONE_AT_A_TIME = threading.RLock()  # Python catches warnings for the whole process, not for a thread


@contextmanager
def noting_damage() -> Iterator[list[str]]:
    """Give a list that holds, once the block has ended, each `AudioWarning` that was raised in it."""
    notes: list[str] = []
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AudioWarning)
        yield notes
    for it in caught:
        if issubclass(it.category, AudioWarning):
            notes.append(str(it.message))
        else:
            warnings.showwarning(it.message, it.category, it.filename, it.lineno)
