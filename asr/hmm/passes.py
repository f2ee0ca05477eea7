"""Accumulation passes over a group of speakers. Their statistics add up across the workers."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from asr.graph.decoding import compile_graph
from asr.graph.words import WordGraph
from asr.hmm.discriminative import MmiStatistics, accumulate_mmi, mmi_posteriors
from asr.hmm.features import energy_vad
from asr.hmm.gmm import Gmm
from asr.hmm.mixtures import Statistics, sufficient_statistics
from asr.hmm.profile import Profile
from asr.hmm.projections import Scatter
from asr.hmm.sizing import sum_by_group
from asr.hmm.speakers import TrainingSpeaker
from asr.hmm.tying import Context
from asr.io.arrays import Array
from asr.search.trellis import Occupancy

Group = Sequence[TrainingSpeaker]

_RECORDINGS_TO_START_ON = 120  # in a group


def map_speakers(work: Callable[[TrainingSpeaker], TrainingSpeaker], group: Group) -> list[TrainingSpeaker]:
    """Apply `work` to each speaker of the group."""
    return list(map(work, group))


def flat_start_statistics(gmm: Gmm, group: Group) -> Statistics:
    """Accumulate the frames of silence as one Gaussian, and those of speech as another."""
    loud = np.concatenate(
        [energy_vad(cepstra) for speaker in group for cepstra in speaker.cepstra(gmm.features.cepstra, None)]
    )
    features = np.concatenate([speaker.features(gmm) for speaker in group])
    sums = sum_by_group(sufficient_statistics(features), loud, 2)
    return Statistics(sums[:, 0], sums, 0.0)


def baum_welch_statistics(gmm: Gmm, group: Group) -> Statistics:
    """Accumulate by forward-backward, over each speaker's first few recordings."""
    recordings = -(-_RECORDINGS_TO_START_ON // len(group))
    return gmm.mixtures.statistics(
        *_concatenate([(speaker.features(gmm), speaker.posteriors(gmm, recordings)) for speaker in group])
    )


def viterbi_statistics(gmm: Gmm, group: Group) -> Statistics:
    """Accumulate over the speakers' Viterbi alignments."""
    return gmm.mixtures.statistics(*_aligned_features(gmm, group))


def tied_state_statistics(gmm: Gmm, states: int, group: Group) -> Statistics:
    """Accumulate one Gaussian for each of `states` newly tied states, which the model does not have yet."""
    features, alignment = _aligned_features(gmm, group)
    sums = sum_by_group(sufficient_statistics(features[alignment.frame]), alignment.unit, states)
    return Statistics(sums[:, 0], sums, 0.0)


def projected_statistics(gmm: Gmm, projection: Array, group: Group) -> Statistics:
    """Accumulate the frames under a new projection, with the old model's posteriors."""
    return gmm.mixtures.statistics(*_aligned_features(gmm, group), _spliced(gmm, group) @ projection.T)


def unadapted_statistics(gmm: Gmm, group: Group) -> Statistics:
    """Accumulate the frames as they are with no speaker profile, with the adapted frames' posteriors."""
    unadapted = [replace(speaker, profile=Profile(model="")).features(gmm) for speaker in group]
    return gmm.mixtures.statistics(*_aligned_features(gmm, group), np.concatenate(unadapted))


def scatter(gmm: Gmm, projection: Array | None, group: Group) -> Scatter:
    """Accumulate the scatter of the speech states: spliced, for LDA, or under a projection, for HLDA."""
    units = np.concatenate([np.asarray(speaker.units) for speaker in group])
    values = _spliced(gmm, group)[units > 0]
    values = values if projection is None else values @ projection.T
    return Scatter.of(values, units[units > 0], gmm.mixtures.states, per_class=projection is not None)


def tree_statistics(gmm: Gmm, width: int, group: Group) -> dict[Context, NDArray]:
    """Accumulate the sufficient statistics of each phonetic context, for state tying."""
    sums: dict[Context, NDArray] = {}
    for speaker in group:
        statistics = sufficient_statistics(speaker.features(gmm))
        running = np.pad(statistics, [(1, 0), (0, 0)]).cumsum(axis=0, dtype=float)
        for context, frames in speaker.contexts(gmm.states, width):
            sums[context] = sums.get(context, 0) + running[frames.stop] - running[frames.start]
    return sums


def mmi_statistics(gmm: Gmm, words: WordGraph, boost: float, group: Group) -> MmiStatistics:
    """Accumulate MMI statistics, with `words` as the denominator's LM."""
    rivals, parts = compile_graph(words, gmm.topology), []
    for speaker in group:
        for (frames, features), said in zip(speaker.by_recording(gmm), speaker.transcripts, strict=True):
            log_probs = gmm.states.scaled(gmm.mixtures.log_likelihoods(features))
            transcript, units = compile_graph(said, gmm.topology), np.asarray(speaker.units)[frames]
            parts.append((features, mmi_posteriors(transcript, rivals, log_probs, units, boost)))
    return accumulate_mmi(gmm.mixtures, *_aligned_features(gmm, group), _concatenate(parts)[1])


def _aligned_features(gmm: Gmm, group: Group) -> tuple[Array, Occupancy]:
    """Return the group's features and Viterbi alignments, end to end."""
    return _concatenate([(speaker.features(gmm), speaker.alignment()) for speaker in group])


def _spliced(gmm: Gmm, group: Group) -> Array:
    recordings = (
        (speaker, cepstra)
        for speaker in group
        for cepstra in speaker.cepstra(gmm.features.cepstra, speaker.profile.warp)
    )
    return np.concatenate(
        [gmm.features.spliced(cepstra, speaker.profile.moments) for speaker, cepstra in recordings]
    )


def _concatenate(parts: Sequence[tuple[Array, Occupancy]]) -> tuple[Array, Occupancy]:
    starts = np.cumsum([0, *(len(features) for features, _ in parts)])
    shifted = (
        part._replace(frame=part.frame + start) for (_, part), start in zip(parts, starts, strict=False)
    )
    return np.concatenate([part for part, _ in parts]), Occupancy(
        *map(np.concatenate, zip(*shifted, strict=True))
    )
