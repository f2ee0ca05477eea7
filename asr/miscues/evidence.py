"""The judge's features: for each word that the child reached, the evidence that it was read correctly."""

from collections.abc import Sequence
from math import nan

import numpy as np
from numpy.typing import NDArray

from asr.graph.words import Kind
from asr.miscues.acoustics import Acoustics
from asr.miscues.attempts import Attempt, find_attempts
from asr.miscues.rivals import phone_edits, real_words
from asr.miscues.vocabulary import LEAST, vocabulary_of
from asr.search.heard import HeardWord
from asr.text.frequency import common_words
from asr.text.lexicon import Lexicon
from asr.text.passage import Passage, Word
from asr.text.phones import VOWELS

# Each feature, with 1 if more of it can only speak for the word, -1 if only against, and 0 if not known.
# A stored judge asks for these by name, so none may go or change its meaning.
_RATIOS = dict.fromkeys(  # log likelihood ratios of the word against something else
    (
        "free_loop", "silence", "best_rival", "all_rivals", "other_vowel", "other_consonant", "phone_dropped",
        "last_phone_dropped", "phone_added", "last_phone_added", "first_phone_changed", "last_phone_changed",
        "any_edit", "near_words", "other_ending", "any_word",
    ),
    1,
)  # fmt: skip
_OWN = _RATIOS | {
    "rival_fit": -1, "fit_per_phone": 1, "weakest_phone": 1, "second_weakest_phone": 1, "mean_phone": 1,
    "phones_wrong": -1, "phones": 0, "function_word": 0, "frames_per_phone": 0, "seconds_per_phone": 1,
    "posterior": 1, "searched_as_word": 1, "searched_as_omitted": -1, "loudness": 0,
}  # fmt: skip
EVIDENCE = _OWN | {
    "speaker_average": 0, "against_average": 1, "speaker_margin": 0, "speaker_fit": 0, "fit_before": 0,
    "fit_after": 0, "worst_rival": 1,
}  # fmt: skip
# Only older judges ask for these. They speak for a word where nothing fits at all, so no new one sees them.
MISLEADING = "posterior", "rival_fit"
ROW = {name: row for row, name in enumerate(EVIDENCE)}

LARGEST_RATIO = 25.0  # log likelihood ratios are clipped to this, either way
_NEIGHBOURS = 6  # words on each side that make the speaker's average
_FAR_BEHIND = 14.0  # no rival is looked for that fits worse than the word by more than this
_ENOUGH_WORDS = 5000  # in a language's list, for a misreading to have a rival there
_UNLISTED, _UNLISTED_PHONE = 9.0, 0.4  # the cost of any other word, and of each of its phones
_CLEAR = 8.0  # a larger margin over the rivals says no more about the speaker


def gather_evidence(
    passage: Passage, heard: Sequence[HeardWord], acoustics: Acoustics, lexicon: Lexicon
) -> tuple[list[Attempt], NDArray[np.float32]]:
    """Find the best attempt at each word that was tried, and compute its features.

    Args:
        passage: The text that was shown.
        heard: The words of the best path.
        acoustics: The recording.
        lexicon: Supplies the real words that compete with each word.

    Returns:
        The attempts in the order of the passage, and their features, (len(EVIDENCE), attempts).
    """
    best: dict[int, tuple[bool, tuple[float, ...], Attempt]] = {}
    for attempt in find_attempts(heard, len(passage.words), acoustics):
        as_word = bool(attempt.heard and attempt.heard.token.kind == Kind.WORD)
        ranked = as_word, _word_evidence(passage.words[attempt.index], attempt, acoustics, lexicon), attempt
        best[attempt.index] = max(best.get(attempt.index, ranked), ranked, key=lambda it: (it[0], it[1][0]))
    chosen = [best[index] for index in sorted(best)]
    own = np.array([evidence for _, evidence, _ in chosen], np.float32).reshape(-1, len(_OWN)).T
    mean_phone, fit = own[ROW["mean_phone"]], own[ROW["fit_per_phone"]]
    margin = own[ROW["best_rival"]].clip(-_CLEAR, _CLEAR)
    average, *others, loudness = _averages_of_neighbours([mean_phone, margin, fit, own[ROW["loudness"]]])
    own[ROW["loudness"]] -= loudness
    # A word with no near rival has beaten none, so there the whole vocabulary must speak.
    worst = np.minimum(own[ROW["near_words"]], own[ROW["any_word"]] / 2 + 2)
    beside = np.concatenate([[nan], fit, [nan]])
    table = np.vstack([own, average, mean_phone - average, *others, beside[:-2], beside[2:], worst])
    return [attempt for _, _, attempt in chosen], table.astype(np.float32)


def _word_evidence(word: Word, attempt: Attempt, acoustics: Acoustics, lexicon: Lexicon) -> tuple[float, ...]:
    """Return the features that need no neighbours."""
    scorer, topology, window, said = (
        acoustics.scorer,
        acoustics.topology.phones,
        attempt.window,
        attempt.heard,
    )
    real, variants = real_words(word, lexicon, topology), len(word.pronunciations)
    log_likes = scorer.of(real.sequences, window)
    phones = word.pronunciations[log_likes[:variants].argmax()]
    fit, silence, rivals = _sum(log_likes[:variants]), log_likes[variants], log_likes[variants + 1 :]
    best_rival, all_rivals = rivals.max(initial=-np.inf), _sum(rivals + real.prior)
    if len(common_words(lexicon.language).spellings) < _ENOUGH_WORDS:
        # The word that was said is seldom in so short a list, so any phones stand in for it, at a price.
        unlisted = -_UNLISTED - _UNLISTED_PHONE * len(phones)
        best_rival, all_rivals = max(best_rival, unlisted), max(all_rivals, unlisted + real.total_prior)
    least = max(fit - _FAR_BEHIND, LEAST)
    found = vocabulary_of(lexicon.language, topology).search(scorer, window, least)
    any_word = next((it.score for it in found if it.phones not in word.pronunciations), least)

    edits = scorer.of(phone_edits(phones, topology), window) - fit
    changed, added = edits[: 3 * len(phones)].reshape(-1, 3), edits[3 * len(phones) :].tolist()
    swapped, dropped = changed[:, :2].max(axis=1).tolist(), changed[:, 2].tolist()
    vowels = [ratio for ratio, phone in zip(swapped, phones, strict=True) if phone in VOWELS]
    consonants = [ratio for ratio, phone in zip(swapped, phones, strict=True) if phone not in VOWELS]
    groups = vowels, consonants, dropped[:-1], dropped[-1:], added[:-1], added[-1:], swapped[:1], swapped[-1:]
    against = [
        -fit,
        *(other - fit for other in (silence, best_rival, all_rivals)),
        *(max(group, default=-np.inf) for group in groups),
        _sum(edits),
        all_rivals - real.total_prior - fit,
        rivals[real.inflections].max(initial=-np.inf) - fit,
        any_word - fit,
    ]
    # GOP: the log posterior of each phone, given that the others are right.
    gop = np.maximum(-np.logaddexp(0, np.logaddexp.reduce(changed, axis=1)), -LARGEST_RATIO / 2)
    weakest = sorted(gop.tolist())
    frames = range(said.start, said.end) if said else attempt.frames
    return (
        *(min(max(ratio, -LARGEST_RATIO), LARGEST_RATIO) for ratio in (*(-it for it in against), best_rival)),
        max(fit / len(phones), -LARGEST_RATIO / 2),
        weakest[0],
        weakest[1] if len(phones) > 1 else 0.0,
        sum(weakest) / len(phones),
        len(phones) - np.exp(gop).sum(),
        len(phones),
        word.bare in lexicon.rules.function_words,
        len(frames) / len(phones) if said else 0.0,
        len(attempt.frames) * acoustics.frame_shift / len(phones),
        said.confidence if said else 0.0,
        bool(said and said.token.kind == Kind.WORD),
        said is None,
        acoustics.loudness(frames.start, frames.stop),
    )


def _sum(log_values: NDArray) -> float:
    return np.logaddexp.reduce(log_values)


def _averages_of_neighbours(rows: Sequence[NDArray]) -> list[NDArray]:
    """Average each row's values near each one, leaving that one out.

    Only near neighbours count, so that a word is judged alike in a sentence and in a long passage.
    """
    if (words := len(rows[0])) < 2:
        return [np.full(words, nan)] * len(rows)
    kernel = np.ones(2 * _NEIGHBOURS + 1)
    kernel[_NEIGHBOURS] = 0
    *totals, count = (np.convolve(row, kernel)[_NEIGHBOURS:-_NEIGHBOURS] for row in (*rows, np.ones(words)))
    return [total / count for total in totals]
