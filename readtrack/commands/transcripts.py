"""`readtrack align` and `readtrack transcribe`: timed words."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from asr.text.languages import LANGUAGE_CHOICES
from readtrack.commands import flags
from readtrack.commands.inputs import not_an_input, one_recording, one_text, only_the_list
from readtrack.commands.outputs import json_line, output, show_warnings, write_batch


class TranscriptFormat(StrEnum):
    """The values of `--format`."""

    TEXT = "text"
    JSON = "json"


FormatFlag = Annotated[
    TranscriptFormat, typer.Option("--format", help="For one recording; a batch is JSON Lines.")
]


def align(
    audio: flags.Audio = None,
    text: flags.Text = None,
    text_file: flags.TextFile = None,
    batch: flags.Batch = None,
    out: flags.Out = None,
    format: FormatFlag = TranscriptFormat.TEXT,
    jobs: flags.Jobs = "1",
    language: flags.Language = None,
    lexicon: flags.LexiconFile = None,
    model: flags.ModelName = "fast",
    search: flags.Search = flags.SearchChoice.AUTO,
    device: flags.Device = "auto",
) -> None:
    """Time each word and phone of a transcript."""
    from readtrack.batch import Task
    from readtrack.engine import Engine, EngineConfig
    from readtrack.model import Model
    from readtrack.options import Options

    not_an_input(out, audio, text_file, batch, lexicon)
    config = EngineConfig(model, search.value, device, lexicon=lexicon, language=language)
    if batch:
        only_the_list(audio, text, text_file)
        write_batch(batch, Task("align", config, Options(language=language)), jobs, out)
        return
    aligned = Model(Engine(config)).align(one_recording(audio), one_text(text, text_file), language=language)
    lines = (f"{word.start:.2f}\t{word.end:.2f}\t{word.word}\n" for word in aligned.heard)
    with output(out) as file:
        file.write(json_line(aligned) if format == TranscriptFormat.JSON else "".join(lines))
    show_warnings(aligned.warnings)


class LatticeKind(StrEnum):
    """The values of `--lattice`."""

    TIMED = "timed"
    DETERMINISED = "determinised"


def transcribe(
    audio: flags.Audio = None,
    batch: flags.Batch = None,
    lm: Annotated[Path | None, typer.Option(help="A language model in ARPA format.")] = None,
    lm_text: Annotated[Path | None, typer.Option(help="A text to make a language model of.")] = None,
    story: Annotated[
        Path | None, typer.Option(help="The story that is summed up. Adds its coverage.")
    ] = None,
    examples: Annotated[Path | None, typer.Option(help="Answers that children gave, one a line.")] = None,
    phones: Annotated[bool, typer.Option("--phones", help="Hear phones, not words.")] = False,
    language: flags.Language = None,
    first_language: Annotated[
        str | None, typer.Option(help=f"Allow common words of the child's own: {LANGUAGE_CHOICES}.")
    ] = None,
    n_best: Annotated[int, typer.Option(help="Also give this many of the likeliest sentences.")] = 0,
    lattice: Annotated[LatticeKind | None, typer.Option(help="Give the lattice, in HTK's format.")] = None,
    adapt: flags.Adapt = False,
    profile: flags.Profile = None,
    out: flags.Out = None,
    format: FormatFlag = TranscriptFormat.TEXT,
    jobs: flags.Jobs = "1",
    lexicon: flags.LexiconFile = None,
    model: flags.ModelName = "fast",
    search: flags.Search = flags.SearchChoice.AUTO,
    device: flags.Device = "auto",
) -> None:
    """Write down what was said, such as a summary or an answer, with no text to follow."""
    from asr.lm.topic import Topic
    from readtrack.batch import Task
    from readtrack.engine import Engine, EngineConfig
    from readtrack.model import Model
    from readtrack.options import Options
    from readtrack.report.text import plain_transcript
    from readtrack.transcribing import TranscriptionRequest

    not_an_input(out, audio, batch, lm, lm_text, story, examples, lexicon, profile)
    config = EngineConfig(model, search.value, device, lexicon=lexicon, language=language)
    kind: Any = lattice and lattice.value
    if batch:
        only_the_list(audio)
        request = TranscriptionRequest(
            Topic(lm, lm_text, story, examples, first_language), phones, language, n_best, kind
        )
        write_batch(batch, Task("transcribe", config, Options(adapt=adapt), request, profile), jobs, out)
        return
    said = Model(Engine(config)).transcribe(
        one_recording(audio), lm=lm, lm_text=lm_text, story=story, examples=examples, phones=phones,
        language=language, first_language=first_language, n_best=n_best, lattice=kind,
        adapt=adapt, profile=profile,
    )  # fmt: skip
    with output(out) as file:
        file.write(
            json_line(said) if format == TranscriptFormat.JSON else said.lattice or plain_transcript(said)
        )
    show_warnings(said.warnings)
