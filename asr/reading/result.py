"""A marked reading, as the API returns it and JSON holds it."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

RESULT_FORMAT = 1

Status = Literal["correct", "self_corrected", "hesitated", "substituted", "omitted", "unread"]
HeardKind = Literal["read", "repetition", "false_start", "substitution", "insertion"]


@dataclass
class Phone:
    phone: str
    start: float | None = None
    end: float | None = None
    score: int | None = None


@dataclass
class MarkedWord:
    text: str
    status: Status
    start: float | None
    end: float | None
    confidence: float  # the probability that it was read correctly
    heard: str | None
    score: int | None
    phones: list[Phone]


@dataclass
class Heard:
    word: str
    start: float
    end: float
    index: int | None
    kind: HeardKind


@dataclass
class Summary:
    words_correct: int
    accuracy: float
    wcpm: float
    seconds: float


@dataclass
class Scores:
    accuracy: int | None = None
    fluency: int | None = None
    prosodic: int | None = None
    total: int | None = None


@dataclass
class Reading:
    id: str | None
    text: str  # the passage; each entry of `words` stands in it, in order
    words: list[MarkedWord]
    heard: list[Heard]
    summary: Summary
    scores: Scores = field(default_factory=Scores)
    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"format": RESULT_FORMAT}


@dataclass
class TimedWord:
    word: str
    start: float
    end: float
    confidence: float
    phones: list[Phone]


@dataclass
class Transcript:
    """What `align` and `transcribe` give."""

    id: str | None
    text: str
    heard: list[TimedWord]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"format": RESULT_FORMAT}
