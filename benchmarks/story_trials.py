"""Make readings of whole stories, like those of Hagen et al. (2004), from a prepared corpus's sentences.

readtrack prepare LibriSpeech --out prepared
python benchmarks/story_trials.py prepared --out stories --child-voice --snr 15 --takes 2
readtrack run story root=stories

The recordings are joined in the order of their names, which for LibriSpeech is that of the book, into stories
of about a thousand words. Each speaker is shown the whole story, and reads their part of it. They run on over
half of the sentence ends, pause inside sentences, repeat words, and misread some: there the text shows a
similar word.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from lhotse import MonoCut
from measuring import Trial, write_trials
from numpy.random import Generator

import readtrack
from asr.audio.samples import SAMPLE_RATE, Samples
from asr.corpus.augment import Augmentation
from asr.corpus.manifests import cut_samples
from asr.corpus.selection import Selection
from asr.corpus.word_spans import faded, pause, room_tone, sounding, word_spans
from asr.lm.distractors import similar_to
from asr.text.lexicon import lexicon_of
from asr.text.passage import spoken_words
from asr.text.phones import UNKNOWN_WORD
from asr.text.transcripts import scored_words

STORY_WORDS = 1054  # the paper's mean
# The chance of a pause at a sentence's start, and before any other word.
PAUSE_BETWEEN, PAUSE_WITHIN = 0.5, 0.08
PAUSE_SECONDS = 0.3, 2.5
# For each word. In the MPS data set, a tenth of the children of grades 3 to 5 misread less than this.
MISREAD, REPEATED = 0.03, 0.01


class Word(NamedTuple):
    """A word of a recording, with the sound from its start to that of the next."""

    shown: str
    said: str
    samples: Samples


class Sentence(NamedTuple):
    """A recording, cut into its words."""

    speaker: str
    words: list[Word]
    tone: Samples  # of the room


def take_apart(cut: MonoCut, model: readtrack.Model) -> Sentence:
    """Cut a recording into words by forced alignment, with no silence before the first or after the last."""
    given, samples = cut.supervisions[0], cut_samples(cut)
    shown = spoken_words((given.custom or {}).get("prompt") or given.text)
    heard = model.align(samples, " ".join(shown), sample_rate=SAMPLE_RATE).heard
    spans = word_spans(samples, [(word.start, word.end) for word in heard])
    first, last = spans[0][0] + np.array(sounding(samples[spans[0][0] : spans[-1][1]]))
    edges = np.clip([first, *(start for start, _ in spans[1:]), last], first, last)
    sounds = (samples[start:end] for start, end in pairwise(edges))
    words = zip(shown, scored_words(given.text, "en"), sounds, strict=True)
    return Sentence(given.speaker, [Word(*word) for word in words], room_tone(samples))


def read_aloud(sentence: Sentence, random: Generator) -> tuple[Samples, list[str]]:
    """Splice pauses and repetitions into a sentence, and return the sound with what it says."""
    runs: list[list[Samples]] = [[]]
    said = []
    for place, word in enumerate(sentence.words):
        if random.random() < (PAUSE_WITHIN if place else PAUSE_BETWEEN):
            runs += [[pause(sentence.tone, np.exp(random.uniform(*np.log(PAUSE_SECONDS))))], []]
        if random.random() < REPEATED:
            runs += [[word.samples], [pause(sentence.tone, PAUSE_SECONDS[0])], []]
            said.append(word.said)
        runs[-1].append(word.samples)
        said.append(word.said)
    return np.concatenate([faded(np.concatenate(run)) for run in runs if run]), said


def printed(sentence: Sentence, random: Generator) -> Iterator[tuple[str, str]]:
    """Yield each word to show, with its label."""
    lexicon = lexicon_of("en")
    for word in sentence.words:
        if word.said == UNKNOWN_WORD:
            yield word.shown, "mispronounced"
        elif random.random() < MISREAD and (
            similar := similar_to(word.shown, lexicon.pronounce(word.shown), lexicon, 1)
        ):
            yield similar[0].spelling, "near"
        else:
            yield word.shown, "correct"


def readings(sentences: Sequence[Sentence], random: Generator) -> Iterator[tuple[Samples, Trial]]:
    """Yield each speaker's reading of their part of one story, with its row of the list.

    They are not joined, since `assess` would set aside all the voices but one.
    """
    lines = [list(printed(sentence, random)) for sentence in sentences]
    text = " ".join(" ".join(word for word, _ in line).capitalize() + "." for line in lines)
    labels, start = [label for line in lines for _, label in line], 0
    for speaker, own in groupby(sentences, lambda sentence: sentence.speaker):
        part = list(own)
        sounds, said = zip(*(read_aloud(sentence, random) for sentence in part), strict=True)
        end = start + sum(len(sentence.words) for sentence in part)
        truth = ["skipped"] * start + labels[start:end] + ["unread"] * (len(labels) - end)
        row = {"speaker": speaker, "text": text, "transcript": " ".join(chain(*said)), "truth": truth}
        yield np.concatenate(sounds), row
        start = end


def main() -> None:
    """Write the stories' audio, and their list as `passages.jsonl`."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--split", default="dev")
    parser.add_argument("--speakers", choices=["children", "adults", "all"], default="all")
    parser.add_argument("--most-speakers", type=int)
    parser.add_argument("--child-voice", action="store_true", help="move each voice toward a child's")
    parser.add_argument("--snr", type=float, help="add noise, this many dB down")
    parser.add_argument("--takes", type=int, default=1, help="readings of each story")
    args = parser.parse_args()

    model, random = readtrack.load("fast"), np.random.default_rng(0)
    chosen = Selection(corpus="", split=args.split, speakers=args.speakers, most_speakers=args.most_speakers)
    sentences = [take_apart(cut, model) for cut in sorted(chosen.cuts(args.corpus), key=lambda cut: cut.id)]
    snr = args.snr or 0
    change = Augmentation(
        child_voice=float(args.child_voice), noise=float(args.snr is not None), snr=(snr, snr)
    )
    parts = [list(own) for _, own in groupby(sentences, lambda sentence: sentence.speaker)]
    words = sum(len(sentence.words) for sentence in sentences)
    count = min(max(round(words / STORY_WORDS), 1), len(parts))
    args.out.mkdir(parents=True, exist_ok=True)
    trials: list[Trial] = []
    for start, end in list(pairwise(len(parts) * n // count for n in range(count + 1))) * args.takes:
        for clean, row in readings(list(chain(*parts[start:end])), random):
            name, samples = str(len(trials)), change.apply(clean, random)
            soundfile.write(args.out / f"{name}.flac", 0.5 * samples / np.abs(samples).max(), SAMPLE_RATE)
            trials.append({"id": name, "audio": f"{name}.flac"} | row)
    print(f"Wrote {len(trials)} readings to {write_trials(args.out / 'passages.jsonl', trials)}")


if __name__ == "__main__":
    main()
