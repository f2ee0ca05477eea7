"""readtrack beside Whisper, wav2vec2 and PocketSphinx on the same trials, each in a process on one core.

python benchmarks/peers.py trials.jsonl --recordings 120     needs [train], and pip install pocketsphinx
"""

import argparse
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from measuring import Cost, Trial, cost_of, cost_of_batch, read_trials, write_trials
from packaging.requirements import Requirement

from asr.audio.load import probe
from asr.evaluation.intervals import interval, resamples
from asr.evaluation.metrics import Evaluation
from asr.evaluation.scoring import score
from asr.io.markdown import table
from asr.models.bundle import Bundle
from asr.models.encoders.runner import graph_path

OURS = "fast", "accurate", "gmm"
OTHERS = "pocketsphinx", "facebook/wav2vec2-base-960h", "openai/whisper-base", "openai/whisper-small"
_SHOWN = "miscue_f1", "false_alarm_rate", "tracking_error"


def with_intervals(scores: Evaluation) -> dict[str, str]:
    """Format the figures with 95% intervals, from a bootstrap over speakers."""
    groups = resamples(list(scores.by("speaker").values()))
    draws = [Evaluation([trial for it in group for trial in it.trials]).figures() for group in groups]
    cells, figures = {}, scores.figures()
    for name in (name for name in _SHOWN if figures[name] is not None):
        low, high = interval([it[name] for it in draws if it[name] is not None])
        cells[name] = f"{figures[name]:.1f} ({low:.1f}–{high:.1f})"
    return cells


def installed_bytes(*requirements: str) -> int:
    """Add up the files of these packages and all that they require, as they are installed here."""
    waiting, seen, files = list(map(Requirement, requirements)), set(), set()
    for wanted in waiting:  # which grows on the way
        package = metadata.distribution(wanted.name)
        if (key := (package.name, *sorted(wanted.extras))) not in seen:
            seen.add(key)
            files |= {Path(str(it.locate())) for it in package.files or ()}
            for more in map(Requirement, package.requires or ()):
                if not more.marker or any(more.marker.evaluate({"extra": it}) for it in {"", *wanted.extras}):
                    waiting.append(more)
    return sum(path.stat().st_size for path in files if path.is_file())


def downloaded_bytes(name: str) -> int:
    """Return the size of a model's weights on Hugging Face."""
    from huggingface_hub import hf_hub_download

    return Path(hf_hub_download(name, "model.safetensors")).stat().st_size


def install_size(system: str) -> int:
    """Return the bytes that a system needs on disk to run."""
    if system == "pocketsphinx":
        return installed_bytes(system)
    if "/" in system:
        return installed_bytes("torch", "transformers") + downloaded_bytes(system)
    bundle = Bundle.open(system)
    files = [*bundle.folder.iterdir(), *([graph_path(bundle.named_encoder)] if bundle.named_encoder else [])]
    return installed_bytes("readtrack") + sum(path.stat().st_size for path in files)


def run(system: str, trials: list[Trial], listed: Path) -> Cost:
    """Run a system on the trials, with its results written beside `listed`, and return the cost."""
    write_trials(listed, trials)
    if system in OURS:
        return cost_of_batch(listed, system)
    script = Path(__file__).with_name("other_systems.py")
    return cost_of(sys.executable, script, system, listed, listed.with_suffix(".results"))


def main() -> None:
    """Run each system, and print one table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=Path)
    parser.add_argument(
        "--recordings", type=int, help="use only the trials of this many, spread over the list"
    )
    parser.add_argument("--systems", nargs="+", default=[*OURS, *OTHERS])
    given = parser.parse_args()

    trials = read_trials(given.trials)
    recordings = list(dict.fromkeys(it["audio"] for it in trials))
    recordings = recordings[:: max(len(recordings) // (given.recordings or len(recordings)), 1)][
        : given.recordings
    ]
    trials = [it for it in trials if it["audio"] in recordings]
    seconds = {audio: probe(Path(audio)).seconds for audio in recordings}
    speakers = len({it["speaker"] for it in trials})
    print(f"{len(trials)} trials of {len(recordings)} recordings, by {speakers} speakers")

    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        for system in given.systems:
            print(f"Running {system}", file=sys.stderr)
            run(system, trials[:1], listed := Path(folder, "trials.jsonl"))  # which downloads and compiles
            cost = run(system, trials, listed)
            # A system that is not shown the text hears each recording once.
            heard = sum(seconds.values()) if "/" in system else sum(seconds[it["audio"]] for it in trials)
            rows[system] = with_intervals(score(trials, listed.with_suffix(".results"))) | {
                "CPU s per audio s": f"{cost.cpu / heard:.4f}",
                "peak MB": f"{cost.peak:.0f}",
                "installed MB": f"{install_size(system) / 1e6:.0f}",
            }
    print(table(rows))


if __name__ == "__main__":
    main()
