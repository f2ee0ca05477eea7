"""The shipped model and sample, and the `readtrack` command run in this process."""

import gc
import logging
import sys
import warnings
from typing import NamedTuple

import pytest

import readtrack
from asr.audio.load import load_audio
from tests.readings import SAMPLE, SAMPLE_TEXT
from tests.recordings import sound_file


@pytest.fixture(scope="session")
def model():
    return readtrack.load("fast")


@pytest.fixture(scope="session")
def samples():
    return load_audio(SAMPLE)


@pytest.fixture(scope="session")
def text():
    return SAMPLE_TEXT.read_text()


@pytest.fixture(scope="session")
def clip(samples):
    """The start of the sample, as the bytes of a WAV file."""
    return sound_file(samples[:64000])


class Ended(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run `readtrack` in `tmp_path`, and undo what it sets for the whole process."""
    from readtrack import cli

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(gc, "set_threshold", lambda *_: None)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    for logger in map(logging.getLogger, ("readtrack", "lm_learning", "asr")):
        for name in "handlers", "level", "propagate":
            monkeypatch.setattr(logger, name, getattr(logger, name))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["readtrack", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return Ended(ended.value.code or 0, *capsys.readouterr())

    return run
