"""Batch processing of a list of recordings. A row that fails leaves the others to go on."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Literal

from asr.audio.load import SAMPLE_RATE, load_audio
from asr.errors import InputError
from asr.io.digest import digest
from asr.io.documents import read_document
from asr.io.tables import Row, read_rows, resolve_path
from asr.record.result import Reading, Transcript
from asr.runtime.executor import WorkerDiedError, in_a_process, run_jobs
from asr.text.passage import Passage
from readtrack.engine import DecoderInput, Engine, EngineConfig
from readtrack.options import Options
from readtrack.recordings import with_dates_read
from readtrack.report.names import file_name
from readtrack.results import Failure
from readtrack.speakers import SpeakerAdapter
from readtrack.transcribing import TranscriptionPipeline, TranscriptionRequest

_ROWS_PER_JOB = 16
_HELD_SECONDS, _ADAPTING_SECONDS = 120, 600  # of audio that is decoded together
_ALIASES = {"text file": "text_file", "text-file": "text_file"}
_OPTIONS_OF_A_ROW = ("age", "grade", "language", "season", "task", "timed", "count", "date")


Outcome = Reading | Transcript | Failure


@dataclass(frozen=True)
class Task:
    """What to do with every row."""

    action: Literal["assess", "align", "transcribe"]
    setup: EngineConfig
    options: Options = field(default_factory=Options)
    request: TranscriptionRequest | None = None  # for `transcribe`
    profiles: Path | None = None  # a folder, with a file for each speaker
    text: str | None = None  # for the rows that have none


def read_list(path: Path, task: Task) -> list[Row]:
    """Read a list, and give each row an id: its own, or else its `audio`. A repeated id is an error."""
    rows, lines, needs_text = [], dict[str, int](), task.action != "transcribe" and task.text is None
    for row in read_rows(path, ["audio"], _ALIASES):
        name = row.fields.get("id", row.fields.get("audio", f"line {row.line}"))
        error = row.error
        if not error and needs_text and not row.fields.keys() & {"text", "text_file"}:
            error = f"{path}: line {row.line} has no text; fill in `text` or `text_file`"
        if "id" in row.fields and lines.setdefault(str(name), row.line) != row.line:
            error = f"{path}: line {row.line} has the id of line {lines[str(name)]}; give each row its own"
        rows.append(Row(row.line, row.fields | {"id": name}, error))
    if needs_text and not any(row.fields.keys() & {"text", "text_file"} for row in rows):
        raise InputError(f"{path}: no row has a text; give --text-file, or a column named text or text_file")
    return with_dates_read(rows)


def text_file_of(row: Row, path: Path | None) -> Path | None:
    """Return the document that a row of the list at `path` names, unless it has a text of its own."""
    named = "text_file" in row.fields and "text" not in row.fields
    return resolve_path(str(row.fields["text_file"]), path) if named and path else None


def audio_of(row: Row, path: Path | None) -> Path:
    """Return the recording that a row of the list at `path` names. Without a list, it is as given."""
    audio = str(row.fields.get("audio", ""))
    return resolve_path(audio, path) if path else Path(audio)


def files_of(rows: Sequence[Row], path: Path | None) -> Iterator[Path]:
    """Yield the recordings and documents that rows of the list at `path` name."""
    for row in rows:
        yield from filter(None, (audio_of(row, path), text_file_of(row, path)))


def run_batch(
    path: Path | None, rows: Sequence[Row], task: Task, jobs: int | str
) -> Iterator[list[tuple[Row, Outcome]]]:
    """Process rows of the list at `path`, if they have one, and yield each job's rows with their outcomes.

    When adapting, a speaker's rows come together.
    """
    engine, _ = _loaded(task)  # a bad model, LM or text is one error, not one for each row
    if task.text is not None:
        _passage(engine.for_language(task.options.language), task, task.text, task.options)
    SpeakerAdapter(engine.acoustic, task.options.adapt or bool(task.profiles))
    if task.profiles and (task.profiles.is_file() or not (task.profiles.is_dir() or task.options.adapt)):
        raise InputError(f"{task.profiles}: is no folder; for a list, --profile names a folder of profiles")
    work, groups, done = partial(_run_rows, path, task), _groups(rows, task), 0
    while done < len(groups):
        try:
            for outcomes in run_jobs(work, groups[done:], jobs if len(groups) > 1 else 1):
                yield list(zip(groups[done], outcomes, strict=True))
                done += 1
        except WorkerDiedError:
            yield list(zip(groups[done], _one_at_a_time(path, task, groups[done]), strict=True))
            done += 1


def _groups(rows: Sequence[Row], task: Task) -> list[Sequence[Row]]:
    if not (task.options.adapt or task.profiles):
        return [rows[start : start + _ROWS_PER_JOB] for start in range(0, len(rows), _ROWS_PER_JOB)]
    speakers: dict[str | int, list[Row]] = {}
    for row in rows:
        speakers.setdefault(_speaker(row) or row.line, []).append(row)
    return list(speakers.values())


def _speaker(row: Row) -> str | None:
    return str(row.fields["speaker"]) if "speaker" in row.fields else None


def _one_at_a_time(path: Path | None, task: Task, rows: Sequence[Row]) -> list[Outcome]:
    """Run the rows in a process of their own, and then by halves, to find any that kills a worker."""
    try:
        return in_a_process(partial(_run_rows, path, task), rows)
    except WorkerDiedError:
        if half := len(rows) // 2:
            return _one_at_a_time(path, task, rows[:half]) + _one_at_a_time(path, task, rows[half:])
        cause = "its process died, most likely for lack of memory; cut the recording into shorter ones"
        return [_failure(rows[0], path, cause)]


@lru_cache(maxsize=1)
def _loaded(task: Task) -> tuple[Engine, TranscriptionPipeline | None]:
    engine = Engine(task.setup)
    return engine, TranscriptionPipeline(engine, task.request) if task.request else None


def _run_rows(path: Path | None, task: Task, rows: Sequence[Row]) -> list[Outcome]:
    """Process the rows, those that one network hears together."""
    engine, pipeline = _loaded(task)
    own: dict[Engine, list[Row]] = {}
    for row in rows:
        options = task.request or options_of(row, task.options, not path)[0]
        own.setdefault(engine.for_language(options.language), []).append(row)
    outcomes = {
        line: outcome
        for engine, some in own.items()
        for line, outcome in _outcomes(path, task, some, engine, pipeline).items()
    }
    return [Failure(row.fields["id"], row.error) if row.error else outcomes[row.line] for row in rows]


def _outcomes(
    path: Path | None, task: Task, rows: Sequence[Row], engine: Engine, pipeline: TranscriptionPipeline | None
) -> dict[int, Outcome]:
    """Return, by its line, the outcome of each row that could be read."""
    outcomes: dict[int, Outcome] = {}
    held: list[tuple[Row, Any, list[str]]] = []
    seconds, speaker = 0.0, None
    for row in rows:
        try:
            if not row.error:
                speaker = speaker or SpeakerAdapter(engine.acoustic, task.options.adapt, _profile(task, row))
                options, damage = (task.options, []) if pipeline else options_of(row, task.options, not path)
                samples = load_audio(audio_of(row, path), on_damage=damage.append)
                passage = None if pipeline else _passage(engine, task, _text(row, path, task), options)
                output = (engine.forward if task.action == "assess" else engine.acoustic.forward)(
                    samples, speaker.profile
                )
                held.append((row, DecoderInput(output, passage, options) if passage else output, damage))
                seconds += len(samples) / SAMPLE_RATE
        except InputError as error:
            outcomes[row.line] = _failure(row, path, error)
        if speaker and (
            row is rows[-1] or seconds > (_ADAPTING_SECONDS if speaker.adapts else _HELD_SECONDS)
        ):
            heard = speaker.adapted((pipeline or engine).adapt, [item for _, item, _ in held])
            results = map(pipeline.transcribe, heard) if pipeline else getattr(engine, task.action)(heard)
            for (own_row, _, damage), result in zip(held, results, strict=True):
                outcomes[own_row.line] = _named(result, own_row, damage, path)
            held, seconds = [], 0.0
    return outcomes


def options_of(row: Row, options: Options, dated_by_name: bool) -> tuple[Options, list[str]]:
    """Apply a row's own options. One that cannot be read is left out, with a warning.

    A date that only comes from a file's name gives way to one that was given.
    """
    warnings, own = [], row.fields.keys() - ({"date"} if dated_by_name and options.date else set())
    for name in (name for name in _OPTIONS_OF_A_ROW if name in own):
        try:
            options = Options.of(dict(options) | {name: row.fields[name]})
        except InputError as error:
            warnings.append(f"{error}; the reading was marked without it")
    return options, warnings


def _text(row: Row, path: Path | None, task: Task) -> str:
    if (file := text_file_of(row, path)) is None:
        return str(row.fields.get("text", task.text))
    return _document(file, file.stat().st_mtime_ns if os.path.isfile(file) else 0)  # noqa: PTH113  (it never raises)


@lru_cache(maxsize=32)
def _document(path: Path, _changed: int) -> str:
    return read_document(path)


def _passage(engine: Engine, task: Task, text: str, options: Options) -> Passage:
    return (
        engine.passage(text, options)
        if task.action == "assess"
        else engine.transcript(text, options.language)
    )


def _profile(task: Task, row: Row) -> Path | None:
    """Return the path of the speaker's profile, or None if there is none and none is to be made."""
    if task.profiles is None or (name := _speaker(row)) is None:
        return None
    safe = file_name(name)
    path = task.profiles / f"{safe if safe == name else f'{safe}-{digest(name)}'}.json"
    return path if task.options.adapt or path.exists() else None


def _named(
    result: Reading | Transcript | InputError, row: Row, damage: list[str], path: Path | None
) -> Outcome:
    if isinstance(result, InputError):
        return _failure(row, path, result)
    if isinstance(result, Reading):
        result.speaker = _speaker(row)
    result.warnings += damage
    result.id = row.fields["id"]
    return result


def _failure(row: Row, path: Path | None, cause: object) -> Failure:
    return Failure(row.fields["id"], f"{path}: line {row.line}: {cause}" if path else str(cause))
