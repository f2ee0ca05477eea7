"""Write data/en/general.arpa.gz: a trigram of everyday English, for free speech.

pip install pocketsphinx better-profanity
python scripts/general_lm.py STORIES

It mixes PocketSphinx's US English trigram with one of children's stories, and prunes the mixture.
"""

import heapq
import math
import sys
from bisect import bisect
from collections.abc import Sequence
from pathlib import Path

import pocketsphinx
from common_words import fit_for_children

from asr.corpus.stories import story_texts
from asr.lm.arpa import write_arpa
from asr.lm.ngram import END, START, Gram, NGramModel, interpolate, pruned, train, with_backoffs
from asr.lm.topic import general_path
from asr.text.english.dictionary import look_up
from asr.text.frequency import common_words
from asr.text.passage import spoken_sentences

VOCABULARY, NGRAMS = 20_000, 250_000
STORIES_SHARE = 0.3
RAREST = math.log(1e-8)  # an n-gram is asked for if the shorter ones expect it this often


class PocketSphinx:
    """PocketSphinx's model, which answers for one n-gram at a time and does not list them."""

    def __init__(self) -> None:
        self._model = pocketsphinx.NGramModel.readfile(pocketsphinx.get_model_path("en-us/en-us.lm.bin"))
        self._unit = pocketsphinx.LogMath().log_to_ln(1)
        lines = Path(pocketsphinx.get_model_path("en-us/cmudict-en-us.dict")).read_text("utf-8").splitlines()
        self.words = {line.split()[0] for line in lines if "(" not in line}

    def log_probability(self, word: str, history: Gram = ()) -> float:
        """Return the natural log of the probability of `word` after `history`."""
        return self._unit * self._model.prob([word, *history[::-1]])

    def over(self, vocabulary: Sequence[str]) -> NGramModel:
        """Return the likelier n-grams of these words."""
        unigrams = {word: self.log_probability(word) for word in [*vocabulary, END]}
        unigrams = {word: weight for word, weight in unigrams.items() if weight > -30}
        starts = {(START if word == END else word,): weight for word, weight in unigrams.items()}
        bigrams = self._listed(starts, {(): unigrams})
        pairs = {(*h, word): starts[h] + it for h in bigrams for word, it in bigrams[h].items()}
        whole = math.log(sum(map(math.exp, unigrams.values())))
        scaled = {word: weight - whole for word, weight in unigrams.items()}
        return with_backoffs(3, {(): scaled} | bigrams | self._listed(pairs, bigrams))

    def _listed(
        self, histories: dict[Gram, float], shorter: dict[Gram, dict[str, float]]
    ) -> dict[Gram, dict[str, float]]:
        """Find the words after each history for which the model does not back off."""
        ranked = {h: sorted((-it, word) for word, it in listed.items()) for h, listed in shorter.items()}
        found = {}
        for history, share in histories.items():
            words = ranked.get(history[1:], [])
            if not (words := words[: bisect(words, (share - RAREST,))]):
                continue
            # Nothing is listed before START, so it shows the back-off weight.
            backoff = self.log_probability(START, history) - self.log_probability(START, history[1:])
            asked = ((word, self.log_probability(word, history), cost) for cost, word in words)
            if listed := {word: it for word, it, cost in asked if abs(it + cost - backoff) > 0.01}:
                found[history] = listed
        return found


def vocabulary_of(general: PocketSphinx, stories: NGramModel) -> list[str]:
    """Choose the likeliest words that are in the dictionary and fit for children."""

    def probability(word: str) -> float:
        wide, told = (math.exp(model.log_probability(word)) for model in (general, stories))
        return (1 - STORIES_SHARE) * wide + STORIES_SHARE * told

    words = {word for word in general.words if word.replace("'", "").isalpha() and word[0] != "'"}
    fit = fit_for_children(set(filter(look_up, words))) | set(common_words("en").spellings)
    return heapq.nlargest(VOCABULARY, sorted(fit), key=probability)


def within(model: NGramModel, vocabulary: Sequence[str]) -> NGramModel:
    """Drop the n-grams that hold any other word."""
    known = {START, END, *vocabulary}
    successors = {
        history: {word: weight for word, weight in listed.items() if word in known}
        for history, listed in model.successors.items()
        if known.issuperset(history)
    }
    whole = math.log(sum(map(math.exp, successors[()].values())))
    successors[()] = {word: weight - whole for word, weight in successors[()].items()}
    return with_backoffs(model.order, successors)


def main() -> None:
    """Mix, prune and write the model."""
    texts = (text for text in story_texts(Path(sys.argv[1])) if any(map(str.isalpha, text)))
    stories = train([words for text in texts for words in spoken_sentences(text)], smoothing="kneser_ney")
    general = PocketSphinx()
    vocabulary = vocabulary_of(general, stories)
    models = [general.over(vocabulary), within(stories, vocabulary)]
    write_arpa(pruned(interpolate(models, [1 - STORIES_SHARE, STORIES_SHARE]), NGRAMS, 3), general_path("en"))


if __name__ == "__main__":
    main()
