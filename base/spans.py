"""A labelled time interval."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Span:
    """A word, syllable or phone, and its times in seconds."""

    text: str
    start: float
    end: float
