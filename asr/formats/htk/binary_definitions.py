"""Reading the binary HMM definitions that Julius's mkbinhmm writes. All their numbers are big-endian."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ....base.errors import SyllavoxError, naming_file
from ....base.textfiles import open_bytes
from .definitions import Definitions, Gaussian, Hmm, State
from .features import BASE_CODES, FLAG_CODES

_MARK = b"JBINHMM"
_STREAM_SLOTS = 50
_STORED_SETTINGS = (
    "preemcoef", "ceplifter", "numchans", "deltawindow", "accwindow", "silfloor", "escale", "hifreq", "lofreq",
)  # fmt: skip


def read_binary_definitions(path: Path) -> Definitions | None:
    """None if the file is not of this kind."""
    try:
        with naming_file(path), open_bytes(path) as stream:
            return _Reader(_MARK + stream.read()).definitions() if stream.read(len(_MARK)) == _MARK else None
    except (struct.error, LookupError, EOFError, zlib.error) as error:
        raise SyllavoxError(f"{path}: the binary model is cut off or damaged") from error
    except ValueError as error:
        raise SyllavoxError(f"{path}: {error}") from error


class _Reader:
    def __init__(self, content: bytes) -> None:
        self._content, self._place = content, 0

    def definitions(self) -> Definitions:
        found, qualifiers = Definitions(), self._name() if self._name().endswith("V2") else ""
        found.stored_settings = self._settings() if "P" in qualifiers else {}
        streams, *_, code = self._numbers(f"h{_STREAM_SLOTS}hhhhH")
        if streams != 1:
            raise ValueError("has several streams, and only one is supported")
        base = next((name for name, own in BASE_CODES.items() if own == code & 0o77), "USER")
        found.kind = "_".join([base, *(flag for flag, bit in FLAG_CODES.items() if code & bit)])
        is_tied = self._numbers("?i")[0]
        transitions = [self._transitions() for _ in self._records()]
        variances = [self._variance("V" in qualifiers) for _ in self._records()]
        gaussians = [self._gaussian(variances) for _ in self._records()]
        codebooks = [self._members(gaussians, self._numbers("i")[0]) for _ in (self._records() if is_tied else ())]
        if "M" in qualifiers:
            shared = [self._state(gaussians, codebooks, "2x") for _ in self._records()]  # after a stream's number
            states = [shared[self._numbers("I")[0]] for _ in self._records()]
        else:
            states = [self._state(gaussians, codebooks) for _ in self._records()]
        for name in self._records():
            *numbers, matrix = self._numbers(f"{self._numbers('H')[0] + 1}I")
            found.macros["h"][name] = Hmm([states[number] for number in numbers[1:-1]], transitions[matrix])
            if len(transitions[matrix]) != len(numbers):
                raise ValueError("the transitions do not match the states")
        return found

    def _numbers(self, layout: str) -> tuple[Any, ...]:
        numbers = struct.unpack_from(f">{layout}", self._content, self._place)
        self._place += struct.calcsize(f">{layout}")
        return numbers

    def _floats(self, count: int) -> np.ndarray:
        if not np.isfinite(values := np.array(self._numbers(f"{count}f"))).all():
            raise ValueError("holds numbers that are not finite")
        return values

    def _name(self) -> str:
        if (end := self._content.find(b"\0", self._place)) < 0:
            raise EOFError
        name, self._place = self._content[self._place : end], end + 1
        return name.decode(errors="replace")

    def _records(self) -> Iterator[str]:
        """Each begins with its name. The caller reads the rest before asking for the next."""
        return (self._name() for _ in range(self._numbers("I")[0]))

    def _settings(self) -> dict[str, str]:
        version, period, rate, window, shift = self._numbers("h4i")
        if period == window == 0:  # some builds wrote the first two in 64 bits
            rate, window, shift = shift, *self._numbers("2i")
        settings = {"smpfreq": rate, "fsize": window, "fshift": shift}
        settings |= zip(_STORED_SETTINGS, self._numbers("f4i2f2i"), strict=True)
        switches = self._numbers("2i" + "8x" * (version == 1) + "i" * (1 + (version > 2)))
        names = ("enormalise", "rawenergy", "zmeansource", "usepower")
        settings |= {name: "FT"[bool(value)] for name, value in zip(names, switches, strict=False)}
        return {name: str(value) for name, value in settings.items()}

    def _transitions(self) -> np.ndarray:
        """Stored as logarithms to base 10."""
        return 10 ** self._floats((size := self._numbers("H")[0]) ** 2).reshape(size, size).clip(max=0)

    def _variance(self, is_inverse: bool) -> np.ndarray:
        if not (len(values := self._floats(self._numbers("H")[0])) and values.min() > 0):
            raise ValueError("bad variances")
        return 1 / values if is_inverse else values

    def _gaussian(self, variances: list[np.ndarray]) -> Gaussian:
        mean, variance = self._floats(self._numbers("H")[0]), variances[self._numbers("If")[0]]
        if len(mean) != len(variance):
            raise ValueError("bad variances")
        return Gaussian(mean, variance)

    def _members(self, gaussians: list[Gaussian], count: int) -> list[Gaussian | None]:
        """None for one that training has dropped."""
        return [gaussians[number] if number < len(gaussians) else None for number in self._numbers(f"{count}I")]

    def _state(self, gaussians: list[Gaussian], codebooks: list[list[Gaussian | None]], skip: str = "") -> State:
        count = self._numbers(f"{skip}h")[0]
        members = codebooks[self._numbers("I")[0]] if count == -1 else self._members(gaussians, count)
        weights = np.exp(self._floats(len(members)).clip(max=0))
        if not any(members):
            raise ValueError("a state has no Gaussians")
        return State([each for each in members if each], weights[[each is not None for each in members]])
