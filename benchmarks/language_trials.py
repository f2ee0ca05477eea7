"""Build reading trials in any language from a list of Common Voice, whose sentences count as well read.

python benchmarks/language_trials.py commonvoice-de/dev.tsv --language de --out de.jsonl
readtrack assess --batch de.jsonl --model accurate --out results.jsonl
readtrack score de.jsonl results.jsonl

Each clip makes four trials, with its audio untouched. In each, a word of the text shown is changed or added,
as in `sentence_trials.py`. The new words come from the list's other sentences.
"""

import argparse
import csv
import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from measuring import Trial, write_trials
from sentence_trials import edit_text

from asr.text.passage import spoken_words

EDITS = "near", "far", "far", "omitted"


def build_trials(listing: Path, language: str, most_clips: int, seed: int) -> Iterator[Trial]:
    """Yield a trial with each of `EDITS` for each of the list's first clips."""
    with listing.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))[:most_clips]
    sentences = [list(spoken_words(row["sentence"], language)) for row in rows]
    vocabulary = Counter(sorted(word for words in sentences for word in words))
    for row, words in zip(rows, sentences, strict=True):
        for take, edit in enumerate(EDITS):
            rng = random.Random(f"{seed} {row['path']} {take}")
            shown, truth = edit_text(words, ["correct"] * len(words), vocabulary, rng, {edit: 1}, language)
            yield {
                "id": f"{Path(row['path']).stem}-{take}",
                "audio": str((listing.parent / "clips" / row["path"]).resolve()),
                "text": " ".join(shown).capitalize() + ".",
                "language": language,
                "speaker": row["client_id"],
                "transcript": " ".join(words),
                "truth": truth,
            }


def main() -> None:
    """Write the list of trials."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("list", type=Path, help="a .tsv of Common Voice, beside its folder of clips")
    parser.add_argument("--language", required=True)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--clips", type=int, default=200, help="at most")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    trials = list(build_trials(args.list, args.language, args.clips, args.seed))
    write_trials(args.out, trials)
    print(f"Wrote {len(trials)} trials of {len(trials) // len(EDITS)} clips to {args.out}")


if __name__ == "__main__":
    main()
