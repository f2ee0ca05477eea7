"""The arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class SearchChoice(StrEnum):
    AUTO = "auto"
    K2 = "k2"
    STREAMING = "streaming"


Audio = Annotated[Path | None, typer.Argument(help="A recording in any format, or - for standard input.")]
Text = Annotated[str | None, typer.Option(help="The text.")]
TextFile = Annotated[Path | None, typer.Option(help="A file that holds the text.")]
Batch = Annotated[Path | None, typer.Option(metavar="LIST", help="JSON Lines or CSV, a recording a row.")]
Out = Annotated[Path | None, typer.Option(help="Where results go, in place of standard output.")]
Jobs = Annotated[int, typer.Option(min=0, max=1024, help="Processes to work in; 0 is one for each core.")]
ModelName = Annotated[str, typer.Option("--model", help="fast, accurate or the path of a bundle.")]
Search = Annotated[SearchChoice, typer.Option(help="auto is k2 for training and on a GPU, if installed.")]
Device = Annotated[str, typer.Option(help="auto, cpu, cuda or cuda:N.")]
LexiconFile = Annotated[Path | None, typer.Option("--lexicon", help="Your own pronunciations.")]
Language = Annotated[str, typer.Option(help="The language of the text.")]
