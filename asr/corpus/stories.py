"""Reads a collection of stories: plain text, or a JSON Lines list with a `text` in each row."""

import re
from collections.abc import Iterator
from pathlib import Path
from unicodedata import normalize

from asr.errors import InputError
from asr.io.files import read_text
from asr.io.tables import read_rows


def story_clauses(path: Path) -> Iterator[list[str]]:
    """Yield the lower-case words between each two punctuation marks."""
    for text in story_texts(path):
        for clause in re.split(r"[^\w' ]+", normalize("NFKC", text).lower().replace("’", "'")):
            yield clause.split()


def story_texts(path: Path) -> Iterator[str]:
    """Yield the text of each story."""
    if path.suffix.lower() != ".jsonl":
        yield read_text(path)
        return
    for row in read_rows(path, []):  # a story may be empty
        if row.error:
            raise InputError(row.error)
        yield str(row.fields.get("text", ""))
