"""The `readtrack` command."""

import atexit
import gc
import logging
import sys
import warnings
from typing import NoReturn

import typer

from asr.errors import InputError
from readtrack.commands import assess, doctor, learning, score, serve, training, transcripts

app = typer.Typer(
    help="Listen to a child read aloud, and train the models that do it.",
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (assess.assess, serve.serve, transcripts.align, transcripts.transcribe, score.score):
    app.command(rich_help_panel="Listening")(command)
for job in (
    training.prepare,
    training.train,
    training.export,
    training.run,
    learning.finetune,
    learning.learn_lm,
    learning.train_grader,
):
    app.command(rich_help_panel="Training")(job)
app.command(rich_help_panel="Setting up")(doctor.doctor)


def main() -> None:
    _spare_the_collector()
    progress = logging.StreamHandler()
    for package in ("readtrack", "lm_learning", "asr"):
        logger = logging.getLogger(package)
        logger.handlers, logger.level, logger.propagate = [progress], logging.INFO, False
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    try:
        status = app(sys.argv[1:] or ["--help"], standalone_mode=False)
    except typer.TyperException as error:
        _fail(f"{error.format_message().rstrip('.')}; see --help")
    except InputError as error:
        _fail(str(error))
    except OSError as error:
        where = error.filename or "cannot go on"
        _fail(f"{where}: {error.strerror or error}; check the path, the disk and its permissions")
    sys.exit(status)


def _spare_the_collector() -> None:
    """Searching the imported libraries for garbage, at the start and at exit, is a third of a short run."""
    gc.set_threshold(100_000)

    @atexit.register
    def freeze() -> None:
        if "torch" not in sys.modules:  # whose extensions would print pages about leaks
            gc.freeze()


def _fail(message: str) -> NoReturn:
    shown = "".join(character if character.isprintable() else " " for character in message)
    print(f"error: {shown}", file=sys.stderr)
    sys.exit(2)
