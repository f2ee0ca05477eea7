import numpy as np
import pytest

from asr.graph.decoding import compile_graph
from asr.graph.words import Token, WordGraph
from asr.hmm.discriminative import mmi_posteriors
from asr.hmm.states import HmmTopology, States
from asr.lm.simple import transcript_graph

TOPOLOGY = HmmTopology(States.monophones(["m", "n"]))
SAID, RIVAL = Token("em", (("m",),)), Token("en", (("n",),))
UNITS = np.repeat([1, 2, 3], 6)


def difference(rival_fit):
    """Sum the difference for each unit, unsigned and signed. The right word's states are much alike."""
    log_probs = np.full((len(UNITS), 7), -30, np.float32)
    log_probs[:, 1:4], log_probs[:, 4:] = -0.2, rival_fit
    log_probs[np.arange(len(UNITS)), UNITS] = 0
    either = WordGraph.from_arcs([SAID, RIVAL], [(0, 1, 0, 0.0), (0, 1, 1, 0.0)], [-np.inf, 0.0])
    graphs = (compile_graph(words, TOPOLOGY) for words in (transcript_graph([SAID]), either))
    found = mmi_posteriors(*graphs, log_probs, UNITS, 0.0)
    return np.bincount(found.unit, np.abs(found.weight), 7), np.bincount(found.unit, found.weight, 7)


def test_doubt_about_the_boundaries_within_the_right_word_is_no_error():
    assert difference(rival_fit=-10)[0] == pytest.approx(np.zeros(7), abs=0.01)


def test_a_rival_that_fits_loses_what_the_right_word_gains():
    _, signed = difference(rival_fit=-0.05)
    assert signed[1:4].sum() == pytest.approx(-signed[4:].sum(), abs=0.1) and signed[1:4].sum() > 3
