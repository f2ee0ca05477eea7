"""The stages of GMM training. Each updates the model and the speakers' alignments."""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from asr.audio.cepstra import Cepstra
from asr.errors import InputError
from asr.graph.words import WordGraph
from asr.hmm import interpolation, passes
from asr.hmm.discriminative import MmiStatistics, ebw_update
from asr.hmm.features import FeaturePipeline, Normalisation, deltas
from asr.hmm.gmm import Gmm, Method
from asr.hmm.mixtures import Mixtures, Statistics, sum_accumulators
from asr.hmm.projections import hlda, lda
from asr.hmm.sizing import resize_mixtures
from asr.hmm.speakers import TrainingSpeaker
from asr.hmm.states import States
from asr.hmm.tying import tie
from asr.runtime.executor import run_jobs

log = logging.getLogger(__name__)

_RECORDINGS_IN_A_JOB = 280
_FLAT_ITERATIONS = 5
_ALIGN_EVERY = 4  # iterations
_NUISANCE = 12  # dimensions that HLDA drops
_MAX_TO_MERGE = 10_000  # Gaussians; every pair has a cost
_TRANSITION_PRIOR = 10  # frames
_OVERSHOOT = 0.001  # of the frames; a smaller loss of MMI's accuracy may come of pruning
_INTERPOLATION_PASSES = 2  # each counts the validation frames under the model of the one before


class GmmTrainer:
    """Trains `self.gmm` on the speakers, a stage at a time. Unless it is given one, `monophones` makes it.

    In each stage, `gaussians` is the total that the mixtures grow to, over `iterations` of EM.
    """

    def __init__(
        self, speakers: Sequence[TrainingSpeaker], workers: int | str, gmm: Gmm | None = None
    ) -> None:
        self.speakers, self._workers = list(speakers), workers
        if gmm:
            self.gmm = gmm

    def prepare_speakers(self) -> None:
        """Align the speakers, and estimate whichever transforms they lack and the model expects."""
        cepstra, methods = self.gmm.features.cepstra, self.gmm.trained_with
        any_new = any(speaker.profile.moments is None for speaker in self.speakers)
        if any_new:
            self._update_speakers(TrainingSpeaker.normalised, settings=cepstra)
        self._align()
        if any_new and methods:
            self._update_speakers(TrainingSpeaker.fitted, gmm=self.gmm, methods=methods)
            self._align()

    def monophones(
        self,
        phones: Sequence[str],
        cepstra: Cepstra,
        normalise: Normalisation,
        gaussians: int,
        iterations: int,
    ) -> None:
        """Train monophones from a flat start: by Baum-Welch, and then on Viterbi alignments."""
        self._update_speakers(TrainingSpeaker.normalised, settings=cepstra)
        prior = np.sum([np.asarray(speaker.profile.moments) for speaker in self.speakers], axis=0)
        if not prior[0, 0]:
            raise InputError("the recordings hold no speech to train on; check `hmm.data`")
        projection, states = deltas(cepstra.coefficients), States.monophones(phones)
        features = FeaturePipeline(
            cepstra=cepstra, normalise=normalise, prior=prior / prior[0], projection=projection
        )
        blank = Mixtures.from_statistics(np.ones((len(states.units), 1 + 2 * len(projection))))
        self.gmm = Gmm(features=features, states=states, mixtures=blank)
        sums = self._accumulate(passes.flat_start_statistics).sums
        self.gmm = self.gmm.replace(
            mixtures=Mixtures.from_statistics(sums[np.arange(len(states.units)).clip(max=1)])
        )
        for _ in range(_FLAT_ITERATIONS):
            self._update(self._accumulate(passes.baum_welch_statistics))
        self._align()
        self.iterate(gaussians, iterations)

    def triphones(self, states: int, width: int, gaussians: int, iterations: int) -> None:
        """Tie contexts of `width` phones on each side into at most `states` states, and train those."""
        sums: dict[Any, Any] = {}
        for part in self._map(partial(passes.tree_statistics, self.gmm, width)):
            sums |= {context: sums.get(context, 0) + summed for context, summed in part.items()}
        tied = tie(sums, self.gmm.states, states)
        log.info("Tied %d contexts into %d states", len(sums), len(tied.units))
        self._update_speakers(TrainingSpeaker.retied, old=self.gmm.states, new=tied, width=width)
        single = Mixtures.from_statistics(
            self._accumulate(passes.tied_state_statistics, len(tied.units)).sums
        )
        self.gmm = self.gmm.replace(states=tied, mixtures=single, unadapted=None)
        self.iterate(gaussians, iterations)

    def project(self, dimension: int, heteroscedastic: bool, gaussians: int, iterations: int) -> None:
        """Train on spliced frames projected by LDA, and then by MLLT or, if `heteroscedastic`, HLDA."""
        scatter = self._accumulate(passes.scatter, None)
        first = lda(scatter, dimension + _NUISANCE * heteroscedastic).astype(np.float32)
        scatter = self._accumulate(passes.scatter, first)
        projection = (hlda(scatter, min(dimension, len(first))) @ first).astype(np.float32)
        mixtures = self.gmm.mixtures.reestimate(self._accumulate(passes.projected_statistics, projection))
        features = self.gmm.features.model_copy(update={"projection": projection})
        self.gmm = self.gmm.replace(features=features, mixtures=mixtures, unadapted=None)
        self.iterate(gaussians, iterations)

    def normalise_speakers(self, method: Method, gaussians: int, iterations: int) -> None:
        """Train with a transform for each speaker: VTLN or, with fMLLR, speaker-adaptive training (SAT)."""
        self.gmm = self.gmm.replace(
            trained_with=tuple(dict.fromkeys([*self.gmm.trained_with, method])), unadapted=None
        )
        self.iterate(gaussians, iterations, method)

    def iterate(self, gaussians: int, iterations: int, method: Method | None = None) -> None:
        """Run EM on Viterbi alignments while the mixtures grow. With `gaussians` 0 they keep their sizes.

        With a `method`, the speakers' transforms are estimated again every few iterations.
        """
        start, growing = len(self.gmm.mixtures.means), max(iterations - 3, 1)
        for done in range(iterations):
            if method and done % _ALIGN_EVERY == 0:
                self._update_speakers(TrainingSpeaker.fitted, gmm=self.gmm, methods=[method])
            statistics = self._update(self._accumulate(passes.viterbi_statistics))
            if gaussians and done < growing and not self.gmm.mixtures.shared:
                target = round(start * (gaussians / start) ** ((done + 1) / growing))
                self.gmm = self.gmm.replace(
                    mixtures=resize_mixtures(self.gmm.mixtures, statistics.counts, target)
                )
            if (iterations - 1 - done) % _ALIGN_EVERY == 0:
                self._align()
        self._estimate_transitions()
        if self.gmm.trained_with:
            self.gmm = self.gmm.replace(
                unadapted=self.gmm.mixtures.reestimate(self._accumulate(passes.unadapted_statistics))
            )

    def map(self, prior: float, iterations: int) -> None:
        """Adapt by MAP (Gauvain and Lee, 1994), with the model so far as a prior of `prior` frames."""
        start = self.gmm.mixtures
        for _ in range(iterations):
            self.gmm = self.gmm.replace(
                mixtures=start.reestimate(self._accumulate(passes.viterbi_statistics), prior)
            )
            self._align()

    def mmi(self, words: WordGraph, boost: float, iterations: int) -> None:
        """Train by boosted MMI, with `words` as the denominator's LM. A step that overshoots is halved."""
        best: tuple[Mixtures, MmiStatistics] | None = None
        caution = 1.0
        for _ in range(iterations):
            statistics = self._accumulate(passes.mmi_statistics, words, boost)
            log.info(
                "Frames that the search gives to the right state: %.1f%%",
                100 * statistics.correct_frames / statistics.frames,
            )
            if best and best[1].correct_frames - statistics.correct_frames > _OVERSHOOT * statistics.frames:
                caution *= 2
            else:
                best = self.gmm.mixtures, statistics
            self.gmm = self.gmm.replace(mixtures=ebw_update(*best, caution))

    def semicontinuous(self, gaussians: int, iterations: int) -> None:
        """Merge the Gaussians into one codebook of `gaussians`, and train on that."""
        if self.gmm.mixtures.shared or len(self.gmm.mixtures.means) > _MAX_TO_MERGE:
            raise InputError(
                f"`semicontinuous` starts from at most {_MAX_TO_MERGE:,} Gaussians of no codebook"
            )
        counts = self._accumulate(passes.viterbi_statistics).counts
        self.gmm = self.gmm.replace(
            mixtures=interpolation.semicontinuous(self.gmm.mixtures, counts, gaussians)
        )
        self.iterate(0, iterations)

    def interpolate(self, other: Gmm, partners: int) -> None:
        """Interpolate each state with up to `partners` of `other`'s. The speakers are the validation set."""
        spaces = [(gmm.features.cepstra, gmm.features.projection.tolist()) for gmm in (self.gmm, other)]
        if not (self.gmm.mixtures.shared and other.mixtures.shared) or spaces[0] != spaces[1]:
            raise InputError(
                "interpolation needs two models on the same features; end both with `semicontinuous`, "
                "and give them the same `cepstra` and no projection"
            )
        ours, theirs = interpolation.merge_codebooks(self.gmm.mixtures, other.mixtures)
        states = self.gmm.states
        self.gmm = self.gmm.replace(mixtures=interpolation.smoothed(ours))
        for _ in range(_INTERPOLATION_PASSES):
            self._align()
            counts = self._accumulate(passes.viterbi_statistics).counts
            mixtures, stay = interpolation.interpolate_states(
                ours, states.stay, theirs, other.states.stay, counts, partners
            )
            self.gmm = self.gmm.replace(mixtures=mixtures, states=states.model_copy(update={"stay": stay}))

    def _update(self, statistics: Statistics) -> Statistics:
        log.info(
            "%d Gaussians: log likelihood %.2f a frame",
            len(statistics.sums),
            statistics.log_likelihood / statistics.counts.sum(),
        )
        self.gmm = self.gmm.replace(mixtures=self.gmm.mixtures.reestimate(statistics))
        return statistics

    def _align(self) -> None:
        self._update_speakers(TrainingSpeaker.aligned, gmm=self.gmm)
        if not any(len(speaker.alignment(silence=0).frame) for speaker in self.speakers):
            raise InputError("no transcript fits its recording; check the corpus and `hmm.data`")

    def _estimate_transitions(self) -> None:
        """Estimate the self-loop probabilities from the alignments."""
        units, states = (
            np.concatenate([np.asarray(speaker.units) for speaker in self.speakers]),
            self.gmm.states,
        )
        frames, stays = (
            np.bincount(aligned[aligned >= 0], minlength=len(states.units))
            for aligned in (units, units[1:][units[1:] == units[:-1]])
        )
        stay = ((stays + _TRANSITION_PRIOR * states.stay) / (frames + _TRANSITION_PRIOR)).astype(np.float32)
        self.gmm = self.gmm.replace(states=states.model_copy(update={"stay": stay.clip(0.01, 0.99)}))

    def _update_speakers(self, work: Callable[..., TrainingSpeaker], **given: Any) -> None:
        self.speakers = [
            speaker
            for part in self._map(partial(passes.map_speakers, partial(work, **given)))
            for speaker in part
        ]

    def _accumulate(self, work: Callable[..., Any], *given: Any) -> Any:
        """Run a pass over all the speakers, and add up its statistics."""
        return sum_accumulators(self._map(partial(work, self.gmm, *given)))

    def _map(self, work: Callable[[passes.Group], Any]) -> Iterator[Any]:
        groups: list[list[TrainingSpeaker]] = [[]]
        for speaker in self.speakers:
            if sum(len(member.audio) for member in groups[-1]) >= _RECORDINGS_IN_A_JOB:
                groups.append([])
            groups[-1].append(speaker)
        return run_jobs(work, groups, self._workers)
