"""One importer for each way that a corpus is laid out, and the choice between them."""

from collections.abc import Iterator
from pathlib import Path

from asr.corpus.importers import kaldi, speechocean
from asr.corpus.utterance import Skipped, Utterance
from asr.errors import InputError


def read_corpus(source: Path, allow_commands: bool) -> tuple[str, Iterator[Utterance | Skipped]]:
    """Recognise a corpus, and give the name of its layout with its utterances."""
    if kaldi.find_folders(source):
        if scores := speechocean.find_ratings(source):
            return "speechocean762", speechocean.read_speechocean(source, scores, allow_commands)
        return "Kaldi folders", kaldi.read_kaldi(source, allow_commands)
    raise InputError(f"{source}: holds no wav.scp; name a Kaldi data folder")
