from asr.text.english.dictionary import look_up
from asr.text.frequency import FLOOR, common_words, log_frequency


def test_frequencies_are_on_the_zipf_scale():
    assert 7.4 < log_frequency("The") < 7.9  # about one word in twenty
    ranked = [log_frequency(word) for word in ["a", "don't", "house", "spider", "zorblax"]]
    assert ranked == sorted(set(ranked), reverse=True)
    assert ranked[-1] == FLOOR


def test_the_stored_phones_are_the_dictionarys():
    words = common_words("en")
    assert len(set(words.spellings)) == len(words.spellings) > 10_000
    assert [" ".join(look_up(word)[0]) for word in words.spellings] == words.phones


def test_the_common_words_are_fit_to_show_a_child():
    unfit = {"shit", "bitch", "damned", "sexy", "rapes", "whore", "retard", "idiots", "mr", "tv", "etc", "b"}
    assert not unfit & set(common_words("en").spellings)
