"""Where `assess`, `align` and `transcribe` write."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import typer

from asr.atomic import replacing

if TYPE_CHECKING:
    from readtrack.batch import Outcome, Task


@contextmanager
def output(out: Path | None) -> Iterator[TextIO]:
    if out is None:
        yield sys.stdout
        return
    with replacing(out) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        yield file


def json_line(outcome: "Outcome") -> str:
    return json.dumps(outcome.to_dict(), ensure_ascii=False) + "\n"


def write_batch(batch: Path, task: "Task", jobs: int, out: Path | None) -> None:
    """Run a list into JSON Lines, and end with status 1 if a row failed."""
    from rich.console import Console
    from rich.progress import track

    from readtrack.batch import Failure, read_list, run_batch

    rows, failed, console = read_list(batch, task), 0, Console(stderr=True)
    outcomes = run_batch(batch, rows, task, jobs)
    with output(out) as file:
        for outcome in track(
            outcomes, "", len(rows), console=console, disable=not (out and console.is_terminal)
        ):
            failed += isinstance(outcome, Failure)
            file.write(json_line(outcome))
    if failed:
        typer.echo(f"{failed} of {len(rows)} rows failed; each has an `error` that says why", err=True)
        raise typer.Exit(1)
