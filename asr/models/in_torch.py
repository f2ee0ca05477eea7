"""A bundle's network in torch: to fine-tune it, to export it again, or to run it on a GPU."""

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file

from asr.errors import InputError
from asr.models.acoustic import Array
from asr.models.architecture import Encoder
from asr.models.bundle import WEIGHTS_FILE, Bundle
from asr.models.tdnn import Tdnn


def load_network(bundle: Bundle, dropout: float = 0.0) -> Tdnn:
    network = Tdnn(bundle.manifest.architecture, dropout)
    try:
        network.load_state_dict(load_file(bundle.folder / WEIGHTS_FILE))
    except (OSError, RuntimeError, SafetensorError) as error:
        path = bundle.folder / WEIGHTS_FILE
        raise InputError(f"{path}: is missing or damaged; copy or export the bundle again") from error
    return network.eval()


@torch.inference_mode()
def score_in_torch(network: Tdnn, samples: Array) -> Array:
    """(frames, units) log posteriors of a whole recording, computed where the network is."""
    front_end, device = network.architecture.front_end, next(network.parameters()).device
    features = (
        front_end.extract(samples, str(device))
        if isinstance(front_end, Encoder)
        else front_end.extract(samples)
    )
    return network.score(torch.from_numpy(features)[None].to(device))[0].cpu().numpy()
