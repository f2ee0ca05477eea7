"""Measure the CPU time of `transcribe` against that of `assess`, with one model on the same recordings.

python benchmarks/free_speech.py sentences.jsonl [--examples answers.txt]

It prints the transcripts' word error rate too, where the list has a `transcript` for each recording.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measuring import ASSESS, cost_of, read_trials, write_trials

from asr.evaluation.scoring import score

TRANSCRIBE = (sys.executable, "-m", "readtrack", "transcribe")


def main() -> None:
    """Run both commands on the list, and on its first recording alone."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=Path)
    parser.add_argument("--model", default="accurate")
    parser.add_argument("--examples", type=Path)
    parser.add_argument("--limit", type=int, help="use only this many trials")
    args = parser.parse_args()
    trials = list({trial["audio"]: trial for trial in read_trials(args.trials, args.limit)}.values())
    transcribe = (*TRANSCRIBE, *(("--examples", args.examples) if args.examples else ()))

    with tempfile.TemporaryDirectory() as folder:
        listed, out = Path(folder, "trials.jsonl"), Path(folder, "results.jsonl")

        def cpu(some: list[dict]) -> list[float]:
            flags = "--batch", write_trials(listed, some), "--out", out, "--model", args.model, "--jobs", 1
            return [cost_of(*command, *flags).cpu for command in (ASSESS, transcribe)]

        cpu(trials[:1])  # the first run after an install compiles the numba functions
        for some in trials[:1], trials:
            marking, writing = cpu(some)
            times = f"assess {marking:.1f} s of CPU, transcribe {writing:.1f}"
            print(f"{len(some)} recordings, start-up included: {times}, ratio {writing / marking:.2f}")
        if all("transcript" in trial for trial in trials):
            print(f"word error rate: {score(trials, out).figures()['wer']}")


if __name__ == "__main__":
    main()
