"""`readtrack align` and `readtrack transcribe`: timed words."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from asr.files import read_text
from readtrack.commands import flags
from readtrack.commands.inputs import not_an_input, one_recording, one_text, only_the_list
from readtrack.commands.outputs import json_line, output, write_batch


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"


FormatFlag = Annotated[Format, typer.Option("--format", help="For one recording; a batch is JSON Lines.")]


def align(
    audio: flags.Audio = None,
    text: flags.Text = None,
    text_file: flags.TextFile = None,
    batch: flags.Batch = None,
    out: flags.Out = None,
    format: FormatFlag = Format.TEXT,
    jobs: flags.Jobs = "1",
    lexicon: flags.LexiconFile = None,
    model: flags.ModelName = "fast",
    search: flags.Search = flags.SearchChoice.AUTO,
    device: flags.Device = "auto",
) -> None:
    """Time each word and phone of a transcript."""
    from readtrack.batch import Task
    from readtrack.engine import Engine, Setup
    from readtrack.model import Model

    not_an_input(out, audio, text_file, batch, lexicon)
    setup = Setup(model, search.value, device, lexicon=lexicon)
    if batch:
        only_the_list(audio, text, text_file)
        write_batch(batch, Task("align", setup), jobs, out)
        return
    aligned = Model(Engine(setup)).align(one_recording(audio), one_text(text, text_file))
    lines = (f"{word.start:.2f}\t{word.end:.2f}\t{word.word}\n" for word in aligned.heard)
    with output(out) as file:
        file.write(json_line(aligned) if format == Format.JSON else "".join(lines))


def transcribe(
    audio: flags.Audio = None,
    batch: flags.Batch = None,
    lm: Annotated[Path | None, typer.Option(help="A language model in ARPA format.")] = None,
    lm_text: Annotated[Path | None, typer.Option(help="A text to make a story LM of.")] = None,
    phones: Annotated[bool, typer.Option("--phones", help="Hear phones, not words.")] = False,
    out: flags.Out = None,
    format: FormatFlag = Format.TEXT,
    jobs: flags.Jobs = "1",
    lexicon: flags.LexiconFile = None,
    model: flags.ModelName = "fast",
    search: flags.Search = flags.SearchChoice.AUTO,
    device: flags.Device = "auto",
) -> None:
    """Write down what was said, with no text to follow."""
    from readtrack.batch import Task
    from readtrack.engine import Engine, Setup
    from readtrack.model import Model

    not_an_input(out, audio, batch, lm, lm_text, lexicon)
    setup = Setup(model, search.value, device, lexicon=lexicon)
    story = read_text(lm_text) if lm_text else None
    if batch:
        only_the_list(audio)
        write_batch(batch, Task("transcribe", setup, lm=(lm, story, phones)), jobs, out)
        return
    said = Model(Engine(setup)).transcribe(one_recording(audio), lm=lm, lm_text=story, phones=phones)
    with output(out) as file:
        file.write(json_line(said) if format == Format.JSON else f"{said.text}\n")
