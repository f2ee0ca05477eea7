import numpy as np
import pytest

from asr.hmm.interpolation import (
    choose_partners,
    interpolate_states,
    interpolation_weights,
    merge_codebooks,
    semicontinuous,
    smoothed,
)
from asr.hmm.ivectors import IvectorExtractor
from asr.hmm.mixtures import Mixtures
from asr.search.trellis import Occupancy
from tests.hmms import drawn, mixtures

RANDOM = np.random.default_rng(0)
STATES = RANDOM.dirichlet([0.3] * 30, 6) + 1e-4


def test_em_finds_the_planted_weights():
    counts = 1e4 * np.array([0.2, 0.5, 0.3]) @ STATES[:3]
    assert interpolation_weights(STATES[:4], counts) == pytest.approx([0.2, 0.5, 0.3, 0], abs=0.01)


def test_partners_are_ranked_and_a_twin_is_passed_over():
    theirs, counts = STATES[[1, 2, 2, 3, 4]], 1e3 * (0.6 * STATES[2] + 0.3 * STATES[4] + 0.1 * STATES[0])
    apart = ~(theirs[:, None] == theirs).all(axis=2)
    first, second = choose_partners(STATES[0], theirs, counts, apart, 2)
    assert first in (1, 2) and second == 4


def test_a_codebook_of_every_gaussian_scores_the_right_state_best():
    model = mixtures()
    features, alignment = drawn(model, 500)
    shared = semicontinuous(model, np.full(12, 100.0), 12)
    assert shared.shared and np.mean(shared.log_likelihoods(features).argmax(axis=1) == alignment.unit) > 0.9


def test_codebooks_are_merged_in_their_nearest_pairs():
    ours = semicontinuous(mixtures(), np.full(12, 100.0), 12)
    order = RANDOM.permutation(12)
    merged, weights = merge_codebooks(
        ours, ours.with_gaussians(ours.means[order] + 0.1, ours.variances[order])
    )
    assert np.abs(merged.means - ours.means).max() < 0.1
    assert weights[:, order] == pytest.approx(ours.weights.reshape(6, 12))


def test_a_state_takes_its_partners_weights_and_transition_unless_it_has_no_frames():
    ours = semicontinuous(mixtures(states=2, gaussians=15), np.full(30, 100.0), 30)
    counts = np.concatenate([1e4 * STATES[3], np.zeros(30)])
    found, stay = interpolate_states(ours, np.full(2, 0.5), STATES, np.linspace(0.6, 0.85, 6), counts, 3)
    assert found.weights == pytest.approx(np.concatenate([STATES[3], ours.weights[30:]]), abs=0.01)
    assert stay == pytest.approx([0.75, 0.5], abs=0.01)


def test_an_ivector_follows_a_planted_voice():
    model, voices, direction = mixtures(dimension=8), RANDOM.normal(size=60), RANDOM.normal(0, 0.3, 8)
    recordings = [drawn(model, 1600, n)[0] + np.float32(it * direction) for n, it in enumerate(voices)]
    extractor = IvectorExtractor.train(recordings[:45], 1)
    found = [extractor.extract(it)[0] for it in recordings[45:]]
    assert abs(np.corrcoef(found, voices[45:])[0, 1]) > 0.9


def test_validation_frames_are_counted_where_they_are_though_a_state_has_no_weight_there():
    sparse = Mixtures(
        means=np.array([[0], [4]]),
        variances=np.ones((2, 1)),
        weights=np.tile([1, 1e-9], 2),
        first=np.arange(3) * 2,
    )
    frames = np.full((50, 1), 4, np.float32), Occupancy(np.arange(50), np.zeros(50, int), np.ones(50))
    assert sparse.statistics(*frames).counts[:2] == pytest.approx([50, 0], abs=0.5)
    assert smoothed(sparse).statistics(*frames).counts[:2] == pytest.approx([0, 50], abs=0.5)
