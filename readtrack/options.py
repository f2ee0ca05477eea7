"""What may be set for one reading, whether from Python, a command, a row of a list or a request."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, ValidationError

from asr.errors import InputError
from asr.lm.features import Reader
from asr.settings import Settings


class Options(Settings):
    language: str = "en"
    age: float | None = Field(None, gt=0, le=120)
    grade: float | None = Field(None, ge=0, le=20)
    season: Literal["fall", "winter", "spring"] | None = None
    strictness: float | None = Field(None, ge=0, le=1)  # by default the bundle's
    lm: Literal["reading", "story"] = "reading"

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """None stands for the default."""
        try:
            return cls.model_validate({name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(
                f"{fault['loc'][0]} is {fault['input']!r:.40}: {fault['msg'].lower()}"
            ) from error

    @property
    def reader(self) -> Reader:
        return Reader(self.age, self.grade)
