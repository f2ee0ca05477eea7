"""Putting a fine-tuned bundle together from the new network and the parts of the old bundle."""

from pathlib import Path

import torch

from asr.audio.load import load_audio
from asr.grading.grader import FILES as GRADER_FILES
from asr.io.shipped import shipped
from asr.miscues.assessor import Assessor
from asr.models.bundle import Bundle
from asr.models.export import export
from asr.models.in_torch import load_network
from asr.models.neural import encoder_file, main_folder
from asr.models.voices import VOICES_FILE
from asr.text.lexicon import Lexicon
from asr.training.checkpoint import starting_weights

SAMPLE = shipped("data") / "samples" / "spider.opus"


def write_successor(start: Bundle, trained: Bundle, blend: float, out: Path) -> None:
    """Write a bundle of the trained network, with the languages and all the other parts of `start`.

    Each weight moves only the share `blend` of the way from the old network's, which keeps most of what was
    learned and undoes most of what was forgotten (Wortsman et al., 2022).
    """
    network = load_network(trained)
    old = starting_weights(start.folder, network.architecture)
    new = {name: weights for name, weights in network.state_dict().items() if weights.is_floating_point()}
    network.load_state_dict({name: torch.lerp(old[name], new[name], blend) for name in new}, strict=False)
    # The corpus's language comes first, and so is the default.
    languages = tuple(dict.fromkeys([*trained.config.languages, *start.config.languages]))
    config = trained.config.model_copy(
        update={"languages": languages, "training": trained.config.training | {"blend": blend}}
    )
    grader = (main_folder(start.folder) / name for name in GRADER_FILES)
    kept = trained.folder / VOICES_FILE, encoder_file(start.folder), *grader
    files = {path.name: path.read_bytes() for path in kept if path.exists()}
    files |= start.companion.companion_files() if start.companion else {}
    export(network, config, out, [load_audio(SAMPLE)], files=files)
    acoustic = Bundle.open(out).ctc_model()
    Assessor.from_bundle(start, acoustic, Lexicon(languages[0])).save(out, acoustic.fingerprint)
