import math
import random

import pytest

from asr.errors import InputError
from asr.lm.ngram import END, START, interpolate, pruned, train

SMOOTHINGS = ["witten_bell", "kneser_ney"]
SENTENCES = [["a", "b"], ["a", "b"], ["a", "c"], ["c", "b"]]


def random_model(rng, smoothing, words="abcde"):
    sentences = [rng.choices(words, k=rng.randrange(8)) for _ in range(rng.randint(1, 12))]
    repeated = [words for words in sentences for _ in range(rng.choice([1, 1, 2, 10]))]
    return train(repeated, rng.randint(1, 5), smoothing, vocabulary=rng.choice([[], ["<unk>"]]))


def probability(model, word, *history):
    return math.exp(model.log_probability(word, history))


def assert_normalised(model):
    for history in [*model.successors, ("never", "seen"), ("never", "a")]:
        assert sum(probability(model, word, *history) for word in model.vocabulary) == pytest.approx(1)


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_every_distribution_sums_to_one(smoothing):
    rng = random.Random(0)
    for _ in range(60):
        assert_normalised(random_model(rng, smoothing))


def test_witten_bell_follows_its_formula():
    model = train(SENTENCES, 2, "witten_bell")
    unigram = (3 + 4 / 4) / (12 + 4)  # b is 3 of 12 tokens, of 4 types
    assert probability(model, "b") == pytest.approx(unigram)
    assert probability(model, "b", "a") == pytest.approx((2 + 2 * unigram) / (3 + 2))


def test_kneser_ney_follows_its_formula():
    model = train(SENTENCES, 2, "kneser_ney")
    low, high = 1 / (1 + 2 * 3), 4 / (4 + 2 * 1)  # from the unigrams' continuation counts; from the bigrams
    unigram = (1 - low) / 7 + low * 4 / 7 / 4  # a ends 1 of the 7 kinds of bigram
    assert probability(model, "a") == pytest.approx(unigram)
    assert probability(model, "a", START) == pytest.approx((3 - high) / 4 + high * 2 / 4 * unigram)


def test_a_sentence_is_scored_with_its_end_and_its_unknown_words():
    model = train(SENTENCES, 3, vocabulary=["<unk>"])
    total = probability(model, "a", START) * probability(model, "<unk>", START, "a") * probability(model, END)
    assert model.sentence_log_probability(["a", "zebra"]) == pytest.approx(math.log(total))
    assert train(SENTENCES).sentence_log_probability(["zebra"]) == -math.inf


def test_a_pruned_model_sums_to_one_and_can_reach_its_ngrams():
    rng = random.Random(2)
    for _ in range(40):
        model = pruned(random_model(rng, "kneser_ney"), rng.randrange(12), rng.randint(1, 4))
        assert_normalised(model)
        for history in model.successors.keys() - {(), (START,)}:
            assert history[-1] in model.successors[history[:-1]]


def test_pruning_keeps_a_telling_pair_before_a_commoner_one_that_tells_nothing():
    rng = random.Random(3)
    model = train([rng.choices("ab", k=20) for _ in range(60)] + [["humpty", "dumpty"]] * 20, 2)
    assert list(pruned(model, 1, 2).successors) == [(), ("humpty",)]


def test_mixtures_sum_to_one_and_are_exact_for_listed_ngrams():
    rng = random.Random(1)
    for _ in range(40):
        one, other = random_model(rng, "witten_bell", "abcd"), random_model(rng, "kneser_ney", "cdef")
        mixed = interpolate([one, other], [3, 1])
        assert_normalised(mixed)
        for history, listed in [*one.successors.items(), *other.successors.items()]:
            for word in listed:
                expected = 0.75 * probability(one, word, *history) + 0.25 * probability(other, word, *history)
                assert probability(mixed, word, *history) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: train([]), "no words"),
        (lambda: train(SENTENCES, 0), "order of 0"),
        (lambda: train([[START, "a"]]), "without the markers"),
        (lambda: interpolate([train(SENTENCES)], [0]), "above 0"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
