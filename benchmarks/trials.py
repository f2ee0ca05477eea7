"""Reading trials with known miscues, made by our simulator from a prepared corpus's dev speakers.

readtrack prepare speechocean762 --out prepared
python benchmarks/trials.py prepared --out trials     writes trials/trials.jsonl, and its audio
"""

import argparse
from pathlib import Path

import soundfile
from measuring import write_trials

from asr.audio.load import SAMPLE_RATE
from asr.corpus.selection import Selection
from lm_learning.material import Simulation, simulate
from readtrack.engine import Engine, Setup


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--speakers", choices=["children", "adults", "all"], default="children")
    parser.add_argument("--most-speakers", type=int)
    parser.add_argument("--model", default="fast", help="only to find where each word is")
    given = parser.parse_args()

    engine, trials = Engine(Setup(given.model)), []
    wanted = Selection(corpus="", split="dev", speakers=given.speakers, most_speakers=given.most_speakers)
    given.out.mkdir(parents=True, exist_ok=True)
    # With a listener that changes nothing, an example's `scores` are its samples.
    settings = Simulation(takes=1, texts=1)
    for n, it in enumerate(
        simulate(wanted.cuts(given.corpus), engine.acoustic.score, engine.assessor, settings, lambda x: x)
    ):
        soundfile.write(given.out / f"{n}.flac", it.scores, SAMPLE_RATE)
        row = {"id": str(n), "audio": f"{n}.flac", "speaker": it.speaker, "age": it.reader.age}
        trials.append(row | {"text": it.text, "transcript": it.transcript, "truth": it.truth})
    print(f"Wrote {len(trials)} trials to {write_trials(given.out / 'trials.jsonl', trials)}")


if __name__ == "__main__":
    main()
