"""Ages, grades, genders and the names of held-out parts, as corpora spell them."""

import re

from asr.errors import InputError

_UNKNOWN = {"", "-", "?", "na", "n/a", "nan", "none", "null", "unknown"}
# Common Voice gives decades, and spells one of them its own way. Its "teens" are mostly 18 or 19.
_DECADES = {"teens": 18, "twenties": 25, "thirties": 35, "fourties": 45, "forties": 45, "fifties": 55}
_DECADES |= {"sixties": 65, "seventies": 75, "eighties": 85, "nineties": 95}


def parse_age(value: object) -> float | None:
    """Years, from "7", "7.5", "7,5", "7 years", "7;6" (years and months) or "twenties"."""
    text = str(value).strip().lower()
    if text in _UNKNOWN or text in _DECADES:
        return _DECADES.get(text)
    if match := re.fullmatch(r"(\d\d?);(\d\d?)(?:\.\d*)?", text):
        return round(int(match[1]) + int(match[2]) / 12, 2)
    if match := re.fullmatch(r"(\d\d?(?:[.,]\d+)?) ?(?:y|yrs?|years?(?: old)?)?", text):
        years = float(match[1].replace(",", "."))
        return int(years) if years.is_integer() else years
    raise InputError(f"the age {text!r:.30} is not a number of years; correct it or leave it blank")


def parse_grade(value: object) -> int | None:
    """The school year, from "3", "3rd", "grade 3" or "K", which is 0."""
    text = str(value).strip().lower()
    if text in _UNKNOWN:
        return None
    if text in ("k", "kg", "kindergarten"):
        return 0
    if match := re.fullmatch(r"(?:grade|g)? ?(\d\d?)(?:\.0+|st|nd|rd|th)?(?: grade)?", text):
        return int(match[1])
    raise InputError(f"the grade {text!r:.30} is neither a number nor K; correct it or leave it blank")


def parse_gender(value: object) -> str | None:
    """Kaldi's "m" or "f" where one applies; anything else is kept as it is."""
    text = str(value).strip().lower()
    if text in _UNKNOWN:
        return None
    return {"male": "m", "boy": "m", "female": "f", "girl": "f"}.get(text.split("_")[0], text)


def is_held_out(name: str) -> bool:
    """Whether a folder or file is named as a dev or test part: "dev", "test-clean", "eval92"."""
    words = set(re.findall(r"[a-z]+", name.lower()))
    return "train" not in words and bool(
        words & {"dev", "devel", "test", "eval", "valid", "val", "validation"}
    )
