"""The checks that every utterance passes, whichever importer it came from."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from asr.corpus.summary import Summary
from asr.corpus.utterance import Skipped, Utterance
from asr.text.passage import MAX_CHARACTERS
from asr.text.tokens import is_word

_CODES = {"english": "en", "eng": "en", "german": "de", "deu": "de", "italian": "it", "ita": "it"}


def screen(items: Iterable[Utterance | Skipped], summary: Summary) -> Iterator[Utterance]:
    """Give the usable utterances, each with an id of its own, a speaker and a language."""
    ids, spans, unnamed = Counter[str](), set(), 0
    for item in items:
        if isinstance(item, Skipped):
            summary.skipped.append(item)
            continue
        span = item.audio, round(item.start, 3), item.end and round(item.end, 3)
        if fault := "its audio is listed more than once" if span in spans else _fault(item, summary.language):
            summary.skipped.append(Skipped(item.where, fault))
            continue
        spans.add(span)
        name = item.id
        while ids[name]:
            ids[item.id] += 1
            name = f"{item.id}~{ids[item.id]}"
        ids[name] += 1
        unnamed += item.speaker is None
        yield replace(
            item,
            id=name,
            text=" ".join(item.text.split()),
            prompt=(item.prompt or "").strip() or None,
            speaker=item.speaker or name.partition("#")[0],  # the pieces of a recording stay together
            language=summary.language,
        )
    if unnamed:
        summary.notes.append(
            f"{unnamed} of the utterances name no speaker, so each recording counts as one and a voice "
            "may be in two splits; give a speaker column, utt2spk, or a subfolder for each speaker"
        )


def _fault(item: Utterance, language: str) -> str | None:
    if max(len(item.text), len(item.prompt or "")) > MAX_CHARACTERS:
        return f"its text is over the limit of {MAX_CHARACTERS:,} characters"
    if not any(map(is_word, item.text.split())):
        return "its transcript has no words"
    stated = (item.language or language).lower()
    if _code(stated) != _code(language):
        return f"its language is {item.language}, not {language}; prepare it apart, with --language"
    return None


def _code(language: str) -> str:
    return _CODES.get(language, language.replace("_", "-").partition("-")[0])
