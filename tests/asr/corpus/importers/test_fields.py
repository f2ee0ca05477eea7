import pytest

from asr.corpus.importers.fields import is_held_out, parse_age, parse_grade
from asr.errors import InputError


def test_ages():
    ages = {
        "07": 7,
        7.0: 7,
        "7,5": 7.5,
        "7;06.12": 7.5,
        "8 Years": 8,
        "fourties": 45,
        "N/A": None,
        None: None,
    }
    assert {text: parse_age(text) for text in ages} == ages


def test_grades():
    grades = {"3": 3, "3.0": 3, "Grade 2": 2, "1st": 1, "K": 0, "": None}
    assert {text: parse_grade(text) for text in grades} == grades


@pytest.mark.parametrize("parse", [parse_age, parse_grade])
@pytest.mark.parametrize("text", ["2017-03-01", "-3", "young", "2017"])
def test_nothing_is_guessed(parse, text):
    with pytest.raises(InputError, match=text):
        parse(text)


def test_held_out_names():
    names = ["dev", "Test", "dev-clean", "eval92", "train", "train_dev", "validated", "devon", "latest"]
    assert list(filter(is_held_out, names)) == names[:4]
