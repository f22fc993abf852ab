"""Reading HTK's text HMM definitions."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....base.errors import SyllavoxError
from ....base.textfiles import read_lines

_TOKEN = re.compile(r'<[^<>\s]*>|~[a-zA-Z]|"(?:\\.|[^"\\])*"|[^\s<>"]+')
_KIND = re.compile(r"<((?:MFCC|USER|PLP|FBANK|MELSPEC|LPC\w*?)(?:_\w)*)>")
_MAX_COUNT = 100_000


class Gaussian(NamedTuple):
    mean: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True, eq=False)
class State:
    gaussians: list[Gaussian]  # the same ones serve all the states of a tied codebook
    weights: np.ndarray


class Hmm(NamedTuple):
    states: list[State]
    transitions: np.ndarray


@dataclass
class Definitions:
    kind: str = "USER"
    macros: dict[str, dict[str, Any]] = field(default_factory=lambda: {letter: {} for letter in "hsmtuv"})
    stored_settings: dict[str, str] | None = None  # of the features, in a binary model


def read_definitions(paths: Iterable[Path]) -> Definitions:
    definitions = Definitions()
    for path in paths:
        parser = _Parser(path, definitions)
        try:
            parser.read_all()
        except ValueError as error:
            raise SyllavoxError(f"{path}:{parser.line}: {error}") from error
    return definitions


class _Parser:
    def __init__(self, path: Path, definitions: Definitions) -> None:
        self._definitions, self._codebooks = definitions, dict[str, list[Gaussian]]()
        self._tokens, self.line, self._next = self._scan(path), 0, ""
        self._take()

    def read_all(self) -> None:
        bodies: dict[str, Callable[[], object]] = {
            "~h": self._hmm,
            "~s": self._state,
            "~m": self._gaussian,
            "~t": self._transitions,
            "~u": lambda: self._vector("<MEAN>"),
            "~v": lambda: self._vector("<VARIANCE>"),
        }
        while self._next:
            if (macro := self._take()) == "~o":
                self._options()
            elif macro in bodies:
                name = self._name()
                self._definitions.macros[macro[1]][name] = bodies[macro]()
            else:
                raise ValueError(f"expected ~o, {', '.join(bodies)}, not {macro[:20]!r}")

    def _scan(self, path: Path) -> Iterator[str]:
        for self.line, text in enumerate(read_lines(path), 1):
            yield from (token.upper() if token[0] == "<" else token for token in _TOKEN.findall(text))

    def _take(self) -> str:
        taken, self._next = self._next, next(self._tokens, "")
        return taken

    def _accept(self, token: str) -> bool:
        return self._next == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise ValueError(f"expected {token}, not {self._next[:20]!r}" if self._next else "cut off")

    def _name(self) -> str:
        return re.sub(r"\\(.)", r"\1", self._take().strip('"'))

    def _count(self) -> int:
        if not (self._next.isdecimal() and 0 < int(self._next[:9]) <= _MAX_COUNT):
            raise ValueError(f"expected a count, not {self._next[:20]!r}")
        return int(self._take())

    def _numbers(self, count: int) -> np.ndarray:
        """`value*n` repeats a value."""
        values: list[float] = []
        while len(values) < count:
            if not self._next:
                raise ValueError("cut off")
            value, _, times = self._take().partition("*")
            values += [float(value)] * min(int(times), count) if times else [float(value)]
        if len(values) != count or not np.isfinite(numbers := np.array(values)).all():
            raise ValueError(f"expected {count} finite numbers")
        return numbers

    def _shared(self, letter: str, body: Callable[[], Any]) -> Any:
        return self._macro(letter, self._name()) if self._accept(f"~{letter}") else body()

    def _macro(self, letter: str, name: str) -> Any:
        if name not in self._definitions.macros[letter]:
            raise ValueError(f"~{letter} {name[:40]!r} is used before it is defined")
        return self._definitions.macros[letter][name]

    def _options(self) -> None:
        while self._next.startswith("<") and self._next != "<NUMSTATES>":
            option = self._take()
            if option == "<STREAMINFO>" and self._count() == 1 or option in ("<VECSIZE>", "<HMMSETID>"):  # noqa: RUF021
                self._take()
            elif kind := _KIND.fullmatch(option):
                self._definitions.kind = re.sub("_[CK]", "", kind[1])  # those are about storage
            elif option not in ("<NULLD>", "<DIAGC>"):
                raise ValueError(f"{option[:20]} is not supported: only one stream with diagonal covariances is")

    def _hmm(self) -> Hmm:
        self._expect("<BEGINHMM>")
        self._options()
        self._expect("<NUMSTATES>")
        states = []
        for _ in range(self._count() - 2):
            self._expect("<STATE>")
            self._count()
            states.append(self._shared("s", self._state))
        transitions = self._shared("t", self._transitions)
        if len(transitions) != len(states) + 2:
            raise ValueError("the transitions do not match the states")
        self._expect("<ENDHMM>")
        return Hmm(states, transitions)

    def _state(self) -> State:
        count = self._count() if self._accept("<NUMMIXES>") else 1
        if self._accept("<STREAM>"):
            self._count()
        if self._accept("<TMIX>"):
            if (book := self._name()) not in self._codebooks:
                self._codebooks[book] = [self._macro("m", f"{book}{member + 1}") for member in range(count)]
            return State(self._codebooks[book], self._numbers(len(self._codebooks[book])))
        gaussians, weights = [], []
        while self._accept("<MIXTURE>"):
            weights.append(self._numbers(2)[1])
            gaussians.append(self._shared("m", self._gaussian))
        return State(gaussians or [self._shared("m", self._gaussian)], np.array(weights or [1.0]))

    def _gaussian(self) -> Gaussian:
        if self._accept("<RCLASS>"):
            self._take()
        mean = self._shared("u", lambda: self._vector("<MEAN>"))
        variance = self._shared("v", lambda: self._vector("<VARIANCE>"))
        if len(mean) != len(variance) or variance.min() <= 0:
            raise ValueError("bad variances")
        if self._accept("<GCONST>"):
            self._take()
        return Gaussian(mean, variance)

    def _vector(self, keyword: str) -> np.ndarray:
        self._expect(keyword)
        return self._numbers(self._count())

    def _transitions(self) -> np.ndarray:
        self._expect("<TRANSP>")
        return self._numbers((size := self._count()) ** 2).reshape(size, size)
