"""Frame scores in which a known string of phones was planted, as a CTC model would give them."""

import numpy as np

from asr.graph.topology import CtcTopology
from asr.models.architecture import BLANK
from asr.text.lexicon import Lexicon
from asr.text.phones import ENGLISH

TOPOLOGY = CtcTopology((BLANK, *ENGLISH))
LEXICON = Lexicon("en")
FRAME_SHIFT = 0.03
PAUSE = "_"  # in a script: ten frames of silence
STORY = """Little Miss Muffet sat on a tuffet, eating her curds and whey.
Along came a spider, who sat down beside her, and frightened Miss Muffet away.
Jack and Jill went up the hill to fetch a pail of water.
Jack fell down and broke his crown, and Jill came tumbling after."""


def planted(phones, *, margin=10.0, noise=1.0, seed=0, topology=TOPOLOGY):
    """(frames, units) log posteriors: each phone for one frame or two, then one blank or two.

    The planted unit's logit is `margin` above the others, and all get Gaussian `noise`.
    """
    random = np.random.default_rng(seed)
    units = [0] * 3
    for phone in phones:
        if phone == PAUSE:
            units += [0] * 10
        else:
            units += [topology.units.index(phone)] * random.integers(1, 3) + [0] * random.integers(1, 3)
    logits = noise * random.standard_normal((len(units), len(topology.units)))
    logits[np.arange(len(units)), units] += margin
    return (logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)).astype(np.float32)


def phones_of(script):
    """The phones of "the _ s+p+aɪ spider": words, pauses, and phones joined by a plus."""
    phones = []
    for item in script.split():
        if item == PAUSE or "+" in item:
            phones += filter(None, item.split("+"))
        else:
            phones += LEXICON.pronounce(item)[0]
    return phones


def spoken(script, **how):
    """The frame scores of a script that `phones_of` takes."""
    return planted(phones_of(script), **how)


def faint(script):
    """The same, but the blank takes seven tenths of each frame."""
    log_probs = spoken(script, noise=0) + np.float32(np.log(0.3))
    log_probs[:, 0] = np.logaddexp(log_probs[:, 0], np.log(0.7))
    return log_probs
