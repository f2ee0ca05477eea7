"""`readtrack assess`: mark a reading."""

from typing import Annotated

import typer

from readtrack.commands import flags
from readtrack.commands.inputs import not_an_input, one_recording, one_text, only_the_list
from readtrack.commands.outputs import json_line, output, write_batch


def assess(
    audio: flags.Audio = None,
    text: flags.Text = None,
    text_file: flags.TextFile = None,
    batch: flags.Batch = None,
    out: flags.Out = None,
    jobs: flags.Jobs = 1,
    strictness: Annotated[
        float | None, typer.Option(help="From 0 to 1: a word is a miscue when its confidence is lower.")
    ] = None,
    language: flags.Language = "en",
    age: Annotated[float | None, typer.Option(help="The child's age in years.")] = None,
    grade: Annotated[float | None, typer.Option(help="The child's school grade.")] = None,
    season: Annotated[str | None, typer.Option(help="fall, winter or spring.")] = None,
    lm: Annotated[str, typer.Option(help="reading, or story for an n-gram of the text.")] = "reading",
    lm_weights: Annotated[
        str | None, typer.Option(metavar="none|FILE", help="In place of the bundle's learned weights.")
    ] = None,
    lexicon: flags.LexiconFile = None,
    model: flags.ModelName = "fast",
    search: flags.Search = flags.SearchChoice.AUTO,
    device: flags.Device = "auto",
) -> None:
    """Mark a child's reading of a text, or a list of readings."""
    from readtrack.batch import Task
    from readtrack.engine import Engine, Setup
    from readtrack.model import Model
    from readtrack.options import Options

    not_an_input(out, audio, text_file, batch)
    setup = Setup(model, search.value, device, lm_weights, lexicon)
    given = {"language": language, "age": age, "grade": grade, "season": season}
    options = Options.of(given | {"strictness": strictness, "lm": lm})
    if batch:
        only_the_list(audio, text, text_file)
        write_batch(batch, Task("assess", setup, options), jobs, out)
        return
    recording, passage = one_recording(audio), one_text(text, text_file)
    reading = Model(Engine(setup)).assess(recording, passage, **dict(options))
    with output(out) as file:
        file.write(json_line(reading))
