"""No credit for what was not said, and none withheld for what was: the shipped models on planted readings."""

import numpy as np
import pytest

import readtrack
from asr.corpus.voice import tempo, whisper
from asr.corpus.word_spans import sounding, word_spans
from tests.voices import TEACHER, in_turn, say

SAID = "my sister found a shell on the beach"
TEXT = "My sister found a shell on the beach."
MORE = "She took it home and put it in a box."


@pytest.fixture(scope="module", params=["fast", "accurate"])
def either(request):
    return readtrack.load(request.param)


@pytest.fixture(scope="module")
def accurate():
    return readtrack.load("accurate")


def assess(model, samples, text=TEXT):
    return model.assess(samples, text, sample_rate=16000)


def errors(reading):
    return {word.text: (word.status, word.heard) for word in reading.words if word.status != "correct"}


def cursor(model, samples, text):
    listener = model.listen(text, sample_rate=16000)
    return [listener.feed(samples[at : at + 4000]).index for at in range(0, len(samples), 4000)]


@pytest.mark.parametrize("unsaid", ["wonderful", "magnificent", "ракушка"])
def test_a_word_that_was_not_said_gets_no_credit(either, unsaid):
    reading = assess(either, in_turn(say(SAID)), TEXT.replace("shell", f"{unsaid} shell"))
    assert errors(reading) == {unsaid: ("omitted", None)}
    assert {phone.score for phone in reading.words[4].phones} == {0}


@pytest.mark.parametrize(
    ("said", "shown"), [("shell", "bell"), ("shell", "shells"), ("found", "fond"), ("sister", "mister")]
)
def test_a_near_word_is_caught_and_named(accurate, said, shown):
    assert errors(assess(accurate, in_turn(say(SAID)), TEXT.replace(said, shown))) == {
        shown: ("substituted", said)
    }


def test_a_phone_that_was_not_said_scores_badly(accurate):
    first, *others = assess(accurate, in_turn(say(SAID)), TEXT.replace("shell", "bell")).words[4].phones
    assert first.score < 45 < 60 < min(phone.score for phone in others) and first.heard == "ʃ"


def test_a_miscue_scores_by_how_much_of_it_was_heard(accurate):
    near, unlike = (
        assess(accurate, in_turn(say(SAID)), TEXT.replace("shell", shown)).words[4]
        for shown in ("bell", "frog")
    )
    assert unlike.score < 50 < near.score < 60 and max(phone.score for phone in unlike.phones) < 60


def test_a_longer_word_earns_nothing_for_the_one_inside_it(accurate):
    reading = assess(accurate, in_turn(say("we can see the rainbow today")), "We can see the rain today.")
    assert errors(reading) == {"rain": ("substituted", "rainbow")}


def test_a_wrong_last_word_is_an_error(either):
    assert (
        errors(assess(either, in_turn(say(SAID)), TEXT.replace("beach", "window")))["window."][0]
        == "substituted"
    )


@pytest.mark.parametrize("word", ["sun", "rabbit", "green"])
def test_a_flash_card(either, word):
    right, wrong = (assess(either, in_turn(say(word)), shown) for shown in (word, "jump"))
    assert (right.words[0].status, right.warnings) == ("correct", [])
    assert (wrong.words[0].status, wrong.summary.practise) == ("substituted", ["jump"])


def test_a_tight_cut_and_slow_speech_lose_nothing(either):
    for samples in say(SAID)[slice(*sounding(say(SAID)))], in_turn(tempo(say(SAID), 0.55)):
        reading = assess(either, samples)
        assert (errors(reading), reading.warnings) == ({}, [])


def test_another_text_shows_no_scores(either):
    reading = assess(either, in_turn(say(SAID), 0.5, say(SAID)), "Please keep your coats near that door.")
    assert "does not follow" in reading.warnings[0]
    assert {reading.scores.total, *(word.score for word in reading.words)} == {0}


@pytest.mark.parametrize("talk", ["that will do thank you", "well done you can stop now"])
def test_a_teacher_who_ends_it_leaves_the_rest_unread(either, talk):
    summary = assess(either, in_turn(say(SAID), 1, say(talk, TEACHER)), f"{TEXT} {MORE}").summary
    assert (summary.words_correct, summary.errors, summary.words_unread) == (8, 0, 10)


@pytest.mark.parametrize("after", ["", "on the beach"])
def test_a_word_that_only_the_teacher_says_is_the_one_error(accurate, after):
    samples = in_turn(
        say("my sister found"), 2.5, say("shells", TEACHER), 0.6, *([say(after)] if after else [])
    )
    reading = assess(accurate, samples, f"My sister found shells {after}")
    assert errors(reading) == {"shells": ("omitted", None)}
    assert "two voices" in reading.warnings[0]


def test_after_a_teachers_model_the_child_is_marked(either):
    reading = assess(either, in_turn(say(SAID, TEACHER), 1, say(SAID.replace("shell", "monkey"))))
    assert list(errors(reading)) == ["shell"] and "two voices" in reading.warnings[0]
    assert reading.summary.repetitions == 0


def test_a_teacher_who_reads_between_sentences_costs_the_child_no_hesitation(either):
    more = MORE.lower()[:-1]
    reading = assess(either, in_turn(say(SAID), 1, say(more, TEACHER), 1, say(more)), f"{TEXT} {MORE}")
    assert errors(reading) == {}


def test_talk_does_not_pull_an_alignment(either):
    talk = say("now this is the story that my class found on monday", TEACHER)
    aligned = either.align(in_turn(talk, 1, say(SAID), 1, talk), TEXT, sample_rate=16000)
    start = 1.3 + len(talk) / 16000
    assert (
        start - 0.2 < aligned.heard[0].start and aligned.heard[-1].end < start + len(say(SAID)) / 16000 + 0.2
    )
    assert (aligned.text, aligned.warnings) == (SAID, [])


def test_extra_tries_are_recorded_at_their_words(either):
    samples = in_turn(
        say("my sister"), 0.3, say("sister found"), 0.3, say("monkey"), 0.4, say("shells on the beach")
    )
    reading = assess(either, samples, "My sister found shells on the beach.")
    extras = [(said.index, said.kind) for said in reading.heard if said.kind != "read"]
    assert (extras, reading.summary.words_correct) == ([(1, "repetition"), (3, "substitution")], 7)


def test_the_cursor_follows_a_whisper(model):
    assert cursor(model, in_turn(whisper(say(SAID), np.random.default_rng(0)), 0.5), TEXT)[-1] >= 6


def test_the_cursor_does_not_follow_the_teacher(model):
    start, rest = say("my sister found a shell"), "she took it home and put it in a box"
    places = [
        cursor(model, in_turn(start, 0.5, say("on the beach"), 1, say(rest, voice), 0.5), f"{TEXT} {MORE}")[
            -1
        ]
        for voice in (TEACHER, "en_US-ljspeech-medium")
    ]
    assert places[0] <= 8 and places[1] == 17


@pytest.mark.parametrize("pause", [0.5, 0.9])
def test_the_last_miscues_of_a_list_are_errors_and_talk_after_it_is_not(either, pause):
    sentence = say("a big yellow rabbit found seven green apples", slowness=1.4)
    heard = either.align(sentence, "a big yellow rabbit found seven green apples", sample_rate=16000).heard
    _, *words = (
        sentence[start:end] for start, end in word_spans(sentence, [(it.start, it.end) for it in heard])
    )

    def statuses(*said):
        samples = in_turn(*(part for it in said for part in (it, pause)))
        reading = either.assess(
            samples, "big yellow rabbit found ship kitchen toys", sample_rate=16000, task="words"
        )
        return [word.status for word in reading.words[4:]]

    assert statuses(*words) == ["substituted"] * 3
    assert statuses(*words[:4], say("may we go out and play now")) == ["unread"] * 3


def test_a_non_word_is_held_to_its_vowel(accurate):
    sentence = say("he got his big red hat", slowness=1.4)
    heard = accurate.align(sentence, "he got his big red hat", sample_rate=16000).heard
    *_, big, red, hat = (
        sentence[slice(*span)] for span in word_spans(sentence, [(it.start, it.end) for it in heard])
    )
    samples = in_turn(big, 0.6, red, 0.6, hat)
    right, wrong = (
        accurate.assess(samples, text, sample_rate=16000, task="nonsense")
        for text in ("bigg redd hatt", "bagg rodd hitt")
    )
    assert (right.summary.words_correct, wrong.summary.words_correct) == (3, 0)
