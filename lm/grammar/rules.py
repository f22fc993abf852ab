"""A grammar's rules, whatever file they came from."""

from dataclasses import dataclass
from typing import NamedTuple

from ...lang.language import Pronunciation


@dataclass(frozen=True)
class Phrase:
    text: str
    place: str
    phones: Pronunciation = ()  # if the grammar gives them


@dataclass(frozen=True)
class Reference:
    name: str
    place: str


@dataclass(frozen=True)
class Series:
    parts: list["Expansion"]


@dataclass(frozen=True)
class Choice:
    options: list["Expansion"]
    weights: list[float]


@dataclass(frozen=True)
class Repeat:
    """Once or more."""

    part: "Expansion"


@dataclass(frozen=True)
class Tagged:
    part: "Expansion"
    tags: tuple[str, ...]


Expansion = Phrase | Reference | Series | Choice | Repeat | Tagged


class Rule(NamedTuple):
    expansion: Expansion
    public: bool
    place: str


Rules = dict[str, Rule]


def optional(part: Expansion) -> Expansion:
    return Choice([part, Reference("NULL", "")], [1, 1])


def any_of(options: list[Expansion]) -> Expansion:
    return Choice(options, [1] * len(options))
