"""A corpus, as users have it, to Lhotse manifests in splits that share no speaker."""

import gzip
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from lhotse import MonoCut

from asr.atomic import replacing
from asr.corpus.cuts import CutMaker
from asr.corpus.importers import read_corpus
from asr.corpus.manifests import SUMMARY, manifest_path
from asr.corpus.splits import split_cuts
from asr.corpus.summary import Split, Summary
from asr.corpus.utterance import Skipped, Utterance
from asr.errors import InputError
from asr.text.lexicon import Lexicon
from asr.text.passage import spoken_words

_DECODED = "decoded-audio"


def prepare(
    source: Path,
    out: Path,
    *,
    language: str = "en",
    reserve: float = 0.2,
    lexicon: Lexicon | None = None,
    allow_commands: bool = False,
) -> Summary:
    """Write the manifests and summary.json of the corpus at `source` into the folder `out`."""
    if not 0 <= reserve < 1:
        raise InputError(f"reserve is {reserve}; give a share of the speakers, from 0 to under 1")
    source, out = source.resolve(), out.resolve()
    layout, items = read_corpus(source, allow_commands)
    summary = Summary(str(source), layout, language)
    utterances = list(_usable(items, summary))

    with ExitStack() as stack:  # nothing takes its place until all is written, and the summary comes last
        summary_draft = stack.enter_context(replacing(out / SUMMARY))
        maker = CutMaker(summary, summary_draft.with_name(_DECODED), out / _DECODED)
        cuts = list(maker.make(utterances))
        summary.unknown_words = _unknown_words((cut for cut, _ in cuts), lexicon or Lexicon())
        for name, split in split_cuts(cuts, reserve, summary).items():
            summary.splits[name] = _write(split, stack.enter_context(replacing(manifest_path(out, name))))
        if maker.drafts.exists():
            maker.drafts.rename(stack.enter_context(replacing(maker.decoded)))
        summary_draft.write_text(summary.to_json())
    return summary


def _usable(items: Iterable[Utterance | Skipped], summary: Summary) -> Iterator[Utterance]:
    for item in items:
        if isinstance(item, Skipped):
            summary.skipped.append(item)
        else:
            yield replace(item, language=item.language or summary.language, speaker=item.speaker or item.id)


def _unknown_words(cuts: Iterable[MonoCut], lexicon: Lexicon) -> dict[str, int]:
    words = Counter(
        word for cut in cuts for word in spoken_words(cut.supervisions[0].text.replace("<unk>", ""))
    )
    return {word: count for word, count in words.most_common() if not lexicon.knows(word)}


def _write(cuts: list[MonoCut], path: Path) -> Split:
    with gzip.GzipFile(path, "wb", mtime=0) as file:  # no time stamp: the same corpus gives the same bytes
        file.writelines(json.dumps(cut.to_dict()).encode() + b"\n" for cut in cuts)
    speakers = sorted({cut.supervisions[0].speaker for cut in cuts})
    return Split(len(cuts), sum(cut.duration for cut in cuts) / 3600, speakers)
