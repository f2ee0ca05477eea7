"""The batch journal: finished rows, kept beside the output until it is whole, so that a batch resumes."""

import json
import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from asr.io.digest import digest, pinned
from asr.io.tables import Row
from asr.models.bundle import Bundle
from asr.record.result import Reading, Transcript
from readtrack.batch import Outcome, Task, files_of, run_batch
from readtrack.results import Failure

log = logging.getLogger(__name__)

_FORMAT = 1
# How a key spells each part of a task: a label, and the settings that it holds even at their defaults.
# Both are part of the format, so they follow neither a class's new name nor its new settings.
_SPELLINGS = {
    "task": ("Task", "action setup options request profiles"),
    "setup": ("Setup", "model search device lm_weights lexicon training"),
    "options": ("Options", "language age grade season strictness lm skipped_lines adapt"),
    "request": ("Request", "topic phones language n_best lattice"),
    "topic": ("Topic", "arpa text story examples first_language"),
}


def journal_of(out: Path | None) -> Path | None:
    """Return the path of the journal for an output file, or None for stdout, a pipe or a device."""
    if out is None or (out.exists() and not (out.is_file() or out.is_dir())):
        return None
    return out.resolve().with_name(f"{out.resolve().name}.unfinished")


def outcomes(
    path: Path | None, rows: Sequence[Row], task: Task, jobs: int | str, journal: Path | None
) -> Iterator[Outcome]:
    """Yield an outcome for each row, in order, from the journal or by processing it.

    A row is processed again if it failed, or if what went into it has changed.
    """
    files = [*Bundle.open(task.setup.model).folder.rglob("*"), task.setup.lexicon, task.setup.lm_weights]
    files += (
        [item for item in vars(task.request.topic).values() if isinstance(item, Path)] if task.request else []
    )
    settings = digest(_spelled("task", task), sorted(_stamp(Path(item)) for item in files if item))
    named = {row.line: files_of([row], path) for row in rows}
    keys = {row.line: digest(settings, row.fields, row.error, *map(_stamp, named[row.line])) for row in rows}
    kept = _read(journal, Reading if task.action == "assess" else Transcript) if journal else {}
    ready = {row.line: kept[keys[row.line]] for row in rows if keys[row.line] in kept}
    for row in rows:
        if row.line in ready:
            ready[row.line].id = row.fields["id"]
    if ready:
        log.info("Resuming: %d of %d rows are done already", len(ready), len(rows))
    work = run_batch(path, [row for row in rows if row.line not in ready], task, jobs)
    for row in rows:
        while row.line not in ready:
            done = next(work)
            ready |= {item.line: outcome for item, outcome in done}
            if journal:
                _append(
                    journal,
                    [
                        (keys[item.line], outcome)
                        for item, outcome in done
                        if not isinstance(outcome, Failure)
                    ],
                )
        yield ready.pop(row.line)


def _spelled(part: str, value: object) -> str:
    if value is None or isinstance(value, str) or part not in _SPELLINGS:  # an option is named `task` too
        return repr(value)
    label, keys = _SPELLINGS[part]
    repeated = ["language"] if part == "setup" else []  # the options or the request have it
    settings = (f"{key}={_spelled(key, it)}" for key, it in pinned(value, keys.split(), repeated).items())
    return f"{label}({', '.join(settings)})"


def _stamp(path: Path) -> list[Any]:
    with suppress(OSError, ValueError):
        return [str(path), path.stat().st_size, path.stat().st_mtime_ns]
    return [str(path)]


def _read(journal: Path, kind: type) -> dict[str, Outcome]:
    kept: dict[str, Outcome] = {}
    if journal.is_file():
        adapter: TypeAdapter[Outcome] = TypeAdapter(kind)
        with journal.open("rb") as lines:
            for line in lines:
                with suppress(ValueError, KeyError, TypeError):  # the last line may have been cut off
                    if (entry := json.loads(line))["format"] == _FORMAT:
                        kept[entry["key"]] = adapter.validate_python(entry["outcome"] | {"id": None})
    return kept


def _append(journal: Path, done: Sequence[tuple[str, Outcome]]) -> None:
    if done:
        journal.parent.mkdir(parents=True, exist_ok=True)
        with journal.open("a", encoding="utf-8") as file:
            file.writelines(
                "\n" + json.dumps({"format": _FORMAT, "key": key, "outcome": item.to_dict()})
                for key, item in done
            )
