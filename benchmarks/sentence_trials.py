"""Build sentence trials, of the kind behind the headline figures, from the public speechocean762 corpus.

python benchmarks/sentence_trials.py speechocean762 --out trials.jsonl
readtrack assess --batch trials.jsonl --out results.jsonl
readtrack score trials.jsonl results.jsonl

Each recording makes two trials, with its audio untouched. In about half of them one word of the text shown is
changed, added or removed, so that what the child said becomes a miscue. The other words are labelled from the
ratings of the corpus's experts. No model and no part of readtrack's simulator is used, and the base install
is enough.
"""

import argparse
import json
import random
import sys
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache
from itertools import product
from pathlib import Path

from measuring import Trial, write_trials
from rapidfuzz.distance import Levenshtein

from asr.text.lexicon import lexicon_of

# The children of the headline figures. All are in the official test set, which has more.
CHILDREN = (
    "0044", "0049", "0094", "0111", "0114", "0149", "1075", "1422", "1465", "1502", "2014", "2030",
    "3007", "3060", "3412", "5072", "5406", "5432", "6067", "8063", "8153", "9088", "9118", "9555",
)  # fmt: skip
# Percentages of trials, about as in the headline list. An "omitted" word is added to the text, and an
# "inserted" one is removed from it: each edit is named for the miscue that it makes.
EDITS = {"none": 46, "near": 24, "far": 12, "omitted": 9, "inserted": 9}
_LOWEST_CORRECT, _HIGHEST_MISPRONOUNCED = 8, 3  # of a word's accuracy, rated out of 10
_MOST_NEAR_EDITS = 2  # in phones


def read_table(path: Path) -> dict[str, str]:
    """Read a Kaldi table. The corpus importers have a reader too, but importing them needs `[train]`."""
    return dict(line.strip().split(None, 1) for line in path.read_text("utf-8").splitlines() if line.strip())


def label_of(accuracy: float) -> str:
    """Return the truth label for the experts' rating of a word."""
    if accuracy >= _LOWEST_CORRECT:
        return "correct"
    return "mispronounced" if accuracy <= _HIGHEST_MISPRONOUNCED else "unsure"


@cache
def phone_distance(first: str, second: str, language: str = "en") -> int:
    """Compute the edit distance in phones between the closest pronunciations of two words."""
    pronounce = lexicon_of(language).pronounce
    return min(Levenshtein.distance(*pair) for pair in product(pronounce(first), pronounce(second)))


def replacements(word: str, edit: str, vocabulary: Collection[str], language: str = "en") -> list[str]:
    """Return the words that are "near" to `word`, or "far" from it. A homophone is neither."""
    if edit == "near":
        return [
            other for other in vocabulary if 0 < phone_distance(word, other, language) <= _MOST_NEAR_EDITS
        ]
    return [other for other in vocabulary if phone_distance(word, other, language) > _MOST_NEAR_EDITS]


def edit_text(
    words: list[str],
    truth: list[str],
    vocabulary: Counter[str],
    rng: random.Random,
    edits: dict[str, int] = EDITS,
    language: str = "en",
) -> tuple[list[str], list[str]]:
    """Return the words to show and their labels, after at most one edit at a correctly read word.

    A new word is drawn from `vocabulary` by its count. It is never one that the sentence holds.
    """
    (edit,) = rng.choices(list(edits), list(edits.values()))
    places = [place for place, label in enumerate(truth) if label == "correct"]
    if edit == "none" or not places or len(words) < 2:
        return words, truth
    at = rng.choice(places)
    if edit == "inserted":
        return words[:at] + words[at + 1 :], truth[:at] + truth[at + 1 :]
    candidates = [word for word in vocabulary if word not in words]
    if edit != "omitted":
        candidates = replacements(words[at], edit, candidates, language)
    if not candidates:
        return words, truth
    (new,) = rng.choices(candidates, [vocabulary[word] for word in candidates])
    rest = at if edit == "omitted" else at + 1
    return [*words[:at], new, *words[rest:]], [*truth[:at], edit, *truth[rest:]]


def build_trials(corpus: Path, speakers: Collection[str], seed: int) -> Iterator[Trial]:
    """Yield two trials for each recording of `speakers` in the corpus's `test` folder, or else its `dev`."""
    split = corpus / ("dev" if (corpus / "dev").is_dir() and not (corpus / "test").is_dir() else "test")
    audio, speaker_of, ages = (read_table(split / name) for name in ("wav.scp", "utt2spk", "spk2age"))
    if absent := set(speakers) - set(speaker_of.values()):
        sys.exit(f"{split} has no recordings of {', '.join(sorted(absent))}")
    scores = next(corpus.glob("scores.json"), corpus / "resource/scores.json")
    ratings = json.loads(scores.read_text("utf-8"))
    prompts = " ".join(read_table(corpus / "train/text").values()).lower()
    vocabulary = Counter(sorted(filter(lexicon_of("en").knows, filter(str.isalpha, prompts.split()))))

    for key in sorted(key for key, speaker in speaker_of.items() if speaker in speakers):
        words = [word["text"].lower() for word in ratings[key]["words"]]
        truth = [label_of(word["accuracy"]) for word in ratings[key]["words"]]
        said = [
            "<unk>" if label == "mispronounced" else word for word, label in zip(words, truth, strict=True)
        ]
        for take in "ab":
            shown, labels = edit_text(words, truth, vocabulary, random.Random(f"{seed} {key} {take}"))
            yield {
                "id": key + take,
                "audio": str((corpus / audio[key]).resolve()),
                "text": " ".join(shown).capitalize() + ".",
                "speaker": speaker_of[key],
                "age": int(ages[speaker_of[key]]),
                "transcript": " ".join(said),
                "truth": labels,
            }


def main() -> None:
    """Write the list of trials."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the unpacked corpus, with WAVE, resource, train and test")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--speakers", nargs="+", default=CHILDREN, help="default: the 24 children")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    try:
        trials = list(build_trials(args.corpus, args.speakers, args.seed))
        write_trials(args.out, trials)
    except FileNotFoundError as error:
        sys.exit(f"{error.filename}: not found; give the unpacked speechocean762, and a folder that exists")
    print(f"Wrote {len(trials)} trials of {len(trials) // 2} recordings to {args.out}")


if __name__ == "__main__":
    main()
