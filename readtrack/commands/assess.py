"""`readtrack assess`: mark a reading."""

from pathlib import Path
from typing import Annotated

import typer

from asr.errors import InputError
from readtrack.commands import flags
from readtrack.commands.inputs import not_an_input, one_recording, one_text
from readtrack.report.formats import Format


def assess(
    audio: Annotated[
        list[Path] | None, typer.Argument(help="Recordings in any format, a folder, or - for standard input.")
    ] = None,
    text: flags.Text = None,
    text_file: flags.TextFile = None,
    batch: flags.Batch = None,
    out: flags.Out = None,
    format: flags.ReportFormat = None,
    table: Annotated[Path | None, typer.Option(help="Save the class table as CSV.")] = None,
    jobs: flags.Jobs = "1",
    strictness: Annotated[
        float | None, typer.Option(help="From 0 to 1: a word is a miscue when its confidence is lower.")
    ] = None,
    language: flags.Language = None,
    age: Annotated[str | None, typer.Option(help="The child's age in years: 7, 7.5 or 7;6.")] = None,
    grade: Annotated[str | None, typer.Option(help="The child's school grade.")] = None,
    season: Annotated[str | None, typer.Option(help="fall, winter or spring, for the percentile.")] = None,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="Of the reading. It gives the season.")
    ] = None,
    skipped_lines: Annotated[
        str, typer.Option(metavar="errors|ignored", help="How a skipped line or sentence counts.")
    ] = "errors",
    task: Annotated[
        str, typer.Option(metavar="passage|words|nonsense|letters", help="What the text is.")
    ] = "passage",
    timed: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Count only so long from the first word.")
    ] = None,
    count: Annotated[
        str, typer.Option(metavar="story|all", help="With all, titles, numbers and labels count too.")
    ] = "story",
    adapt: flags.Adapt = False,
    profile: flags.Profile = None,
    lm: Annotated[str, typer.Option(help="reading, or story for an n-gram of the text.")] = "reading",
    lm_weights: flags.LmWeights = None,
    lexicon: flags.LexiconFile = None,
    model: flags.ModelName = "fast",
    search: flags.Search = flags.SearchChoice.AUTO,
    device: flags.Device = "auto",
) -> None:
    """Mark a child's reading of a text, or a whole class's."""
    from asr.audio.load import SAMPLE_RATE, load_audio
    from readtrack.batch import Task, options_of, read_list
    from readtrack.commands.classes import assess_class
    from readtrack.commands.reports import warn_of_the_suffix, write_reading
    from readtrack.engine import Engine, EngineConfig
    from readtrack.model import Model
    from readtrack.options import Options
    from readtrack.recordings import rows_of

    audio, format = audio or [], format or Format.of_file(out)
    not_an_input(out, *audio, text_file, batch, lexicon, profile)
    warn_of_the_suffix(out)
    not_an_input(table, text_file, batch, lexicon)
    config = EngineConfig(model, search.value, device, lm_weights, lexicon, language=language)
    options = Options.of(
        {"language": language, "age": age, "grade": grade, "season": season, "date": date, "adapt": adapt}
        | {"task": task, "timed": timed, "count": count}
        | {"strictness": strictness, "lm": lm, "skipped_lines": skipped_lines}
    )
    if batch and audio:
        raise InputError("--batch takes its recordings from the list; leave out AUDIO")
    if batch or len(audio) > 1 or any(map(Path.is_dir, audio)):
        shared = None if batch and text is None and text_file is None else one_text(text, text_file)
        work = Task("assess", config, options, profiles=profile, text=shared)
        rows = read_list(batch, work) if batch else rows_of(audio)
        assess_class(batch, rows, work, jobs, format or Format.JSON, out, table)
        return
    if table:
        raise InputError("--table sums up a class; give --batch or a folder, or leave it out")
    recording, passage = one_recording(audio[0] if audio else None), one_text(text, text_file)
    (row,) = rows_of(audio)
    options, _ = options_of(row, options, dated_by_name=True)
    loaded, samples = Model(Engine(config)), None
    if format == Format.HTML:  # the report holds the recording, and a pipe can be read only once
        damage: list[str] = []
        samples = load_audio(recording, on_damage=damage.append)
        reading = loaded.assess(samples, passage, sample_rate=SAMPLE_RATE, profile=profile, **dict(options))
        reading.warnings += damage
    else:
        reading = loaded.assess(recording, passage, profile=profile, **dict(options))
    if isinstance(recording, Path) and format not in (None, Format.TEXT, Format.JSON):
        reading.id = recording.stem
    write_reading(reading, format or Format.TEXT, samples, out)
