"""A list of recordings, where a row that fails leaves the others to go on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Literal

from asr.audio.decode import warn
from asr.audio.load import load_audio
from asr.errors import InputError
from asr.executor import run_jobs
from asr.reading.result import Reading, Transcript
from asr.tables import Row, read_rows, resolve_path
from readtrack.engine import Engine, Recording, Setup
from readtrack.options import Options

_ROWS_PER_JOB = 16
_OPTIONS_OF_A_ROW = ("age", "grade", "language")


@dataclass
class Failure:
    id: str | None
    error: str

    def to_dict(self) -> dict[str, Any]:
        return {"id": self.id, "error": self.error}


Outcome = Reading | Transcript | Failure


@dataclass(frozen=True)
class Task:
    """What to do with every row."""

    action: Literal["assess", "align", "transcribe"]
    setup: Setup
    options: Options = field(default_factory=Options)
    lm: tuple[Path | None, str | None, bool] = (None, None, False)  # as `Engine.transcription_lm` takes it


def read_list(path: Path, task: Task) -> list[Row]:
    """Every row gets an id: its own, or else its `audio` as written. A row that repeats an id fails."""
    rows, lines = [], dict[str, int]()
    for row in read_rows(path, ["audio"] if task.action == "transcribe" else ["audio", "text"]):
        name = row.fields.get("id", row.fields.get("audio", f"line {row.line}"))
        error = row.error
        if "id" in row.fields and lines.setdefault(str(name), row.line) != row.line:
            error = f"{path}: line {row.line} has the id of line {lines[str(name)]}; give each row its own"
        rows.append(Row(row.line, row.fields | {"id": name}, error))
    return rows


def audio_of(row: Row, path: Path) -> Path:
    """The recording that a row of the list at `path` names."""
    return resolve_path(str(row.fields.get("audio", "")), path)


def run_batch(path: Path, rows: Sequence[Row], task: Task, jobs: int | str) -> Iterator[Outcome]:
    """An outcome for each row of the list at `path`, in order."""
    _loaded(task)  # a bad model or LM is one error, not one for each row
    groups = [rows[start : start + _ROWS_PER_JOB] for start in range(0, len(rows), _ROWS_PER_JOB)]
    for outcomes in run_jobs(partial(_run_rows, path, task), groups, jobs if len(groups) > 1 else 1):
        yield from outcomes


@lru_cache(maxsize=1)
def _loaded(task: Task) -> tuple[Engine, Any]:
    engine = Engine(task.setup)
    return engine, engine.transcription_lm(*task.lm) if task.action == "transcribe" else None


def _run_rows(path: Path, task: Task, rows: Sequence[Row]) -> list[Outcome]:
    engine, lm = _loaded(task)
    inputs = [_input(path, task, engine, row) for row in rows]
    usable: list[Any] = [it for it, _ in inputs if not isinstance(it, InputError)]
    done = iter(engine.transcribe(usable, lm) if lm else getattr(engine, task.action)(usable))
    outcomes: list[Outcome] = []
    for row, (given, damage) in zip(rows, inputs, strict=True):
        result = given if isinstance(given, InputError) else next(done)
        if isinstance(result, InputError):
            where = "" if result is given else f"{path}: line {row.line}: "
            result = Failure(None, f"{where}{result}")
        elif isinstance(result, Reading):
            result.speaker = str(row.fields["speaker"]) if "speaker" in row.fields else None
            result.warnings += damage
        elif damage:  # a transcript has no place for it
            warn(damage[0])
        result.id = row.fields["id"]
        outcomes.append(result)
    return outcomes


def _input(path: Path, task: Task, engine: Engine, row: Row) -> tuple[Any, list[str]]:
    """What the engine takes for this row, or the error that says why there is nothing, and any damage."""
    if row.error:
        return InputError(row.error), []
    try:
        damage: list[str] = []
        samples = load_audio(audio_of(row, path), on_damage=damage.append)
        if task.action == "transcribe":
            return engine.score(samples), damage
        own = {name: value for name, value in row.fields.items() if name in _OPTIONS_OF_A_ROW}
        options = Options.of(dict(task.options) | own)
        passage = engine.passage(str(row.fields["text"]), options.language)
        return Recording(engine.score(samples), passage, options), damage
    except InputError as error:
        return InputError(f"{path}: line {row.line}: {error}"), []
