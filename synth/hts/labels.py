"""Full-context label files, and the patterns that ask about them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.errors import SyllavoxError
from ...base.kernels import allocating_kernel, inline_kernel
from ...base.ranges import starts_of
from ...base.textfiles import read_lines
from ..contexts import PAUSE_NAME, Labels

MAX_LABELS = 10_000
MAX_LABEL_LENGTH = 2_000
PAUSE_PATTERNS = tuple(f"*-{name}+*" for name in (PAUSE_NAME, "sil", "sp", "h#", "brth"))

_TICKS_PER_SECOND = 10_000_000
_LINE = re.compile(r"(?:(\d{1,15})\s+(\d{1,15})\s+)?(\S+?)(?:\[(\d{1,2})\])?")
_CENTRE = re.compile(r"[^-]*-([^+]+)\+")
_ANY_RUN, _ANY_ONE = b"*?"
_KEY_LENGTH, _KEY_SLOTS = 4, 1 << 14


class LabelFile(NamedTuple):
    labels: list[str]
    ends: list[float] | None  # in seconds, if every line is timed


def read_labels(path: Path) -> LabelFile:
    return parse_labels(read_lines(path), str(path))


def parse_labels(lines: Iterable[str], source: str) -> LabelFile:
    """A label a line, perhaps after its times. The lines of a label's states, marked [2], [3]..., become one."""
    labels: list[str] = []
    ends: list[float] = []
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line:
            continue
        found = _LINE.fullmatch(line) if len(line) <= MAX_LABEL_LENGTH else None
        if not found or not _CENTRE.match(found[3]):
            raise SyllavoxError(f"{source}:{number}: not a full-context label, such as a^b-c+d=e/...")
        if not (labels and found[4] and int(found[4]) > 2):
            labels.append(found[3])
            ends.append(-1)
        ends[-1] = int(found[2]) / _TICKS_PER_SECOND if found[2] else -1
        if len(labels) > MAX_LABELS:
            raise SyllavoxError(f"{source}: has over {MAX_LABELS:,} labels; cut it into sentences")
    if not labels:
        raise SyllavoxError(f"{source}: holds no labels")
    return LabelFile(labels, ends if min(ends) >= 0 and ends[-1] > 0 else None)


def centre_phone(label: str) -> str:
    return found[1] if (found := _CENTRE.match(label)) else label


@dataclass(frozen=True)
class LabelQuestions:
    """Each factor is 1 if a label matches any of its patterns, in which `*` is any run and `?` any one byte."""

    factors: tuple[tuple[str, ...], ...]
    pauses: tuple[str, ...] = PAUSE_PATTERNS
    format: str = ""  # as an `.htsvoice` names it

    def label(self, labels: Sequence[str]) -> Labels:
        answers = _answer(*_packed(labels), *self._patterns, len(self.factors) + 1)
        names, count = list(map(centre_phone, labels)), len(labels)
        return Labels(names, answers[:, :-1], answers[:, -1] > 0, np.full(count, -1), np.ones(count, bool))

    @cached_property
    def _patterns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        groups = (*self.factors, self.pauses)
        owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        return *_packed([pattern for group in groups for pattern in group]), owners


def _packed(strings: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    encoded = [string.encode() for string in strings]
    return np.frombuffer(b"".join(encoded), np.uint8), starts_of(list(map(len, encoded)))


@allocating_kernel
def _answer(
    labels: np.ndarray,
    label_starts: np.ndarray,
    patterns: np.ndarray,
    pattern_starts: np.ndarray,
    owners: np.ndarray,
    groups: int,
) -> np.ndarray:
    # A pattern is tried only if the label holds, by a hash, the end of its first run of plain bytes.
    keys = np.zeros(len(owners), np.int64)
    for index in range(len(owners)):
        key = length = 0
        for place in range(pattern_starts[index + 1] - 1, pattern_starts[index] - 1, -1):
            if patterns[place] == _ANY_RUN or patterns[place] == _ANY_ONE:
                key = length = 0
            elif length < _KEY_LENGTH:
                key, length = _hashed(key, patterns[place]), length + 1
                keys[index] = key
    answers, held = np.zeros((len(label_starts) - 1, groups), np.int8), np.empty(_KEY_SLOTS, np.bool_)
    for row in range(len(answers)):
        label = labels[label_starts[row] : label_starts[row + 1]]
        held[:] = False
        held[0] = True
        for last in range(len(label)):
            key = 0
            for place in range(last, max(last - _KEY_LENGTH, -1), -1):
                key = _hashed(key, label[place])
                held[key] = True
        for index in range(len(owners)):
            if held[keys[index]] and not answers[row, owners[index]]:
                pattern = patterns[pattern_starts[index] : pattern_starts[index + 1]]
                answers[row, owners[index]] = _matches(label, pattern)
    return answers


@inline_kernel
def _hashed(key: int, byte: int) -> int:
    return (key * 131 + byte) % _KEY_SLOTS


@inline_kernel
def _matches(label: np.ndarray, pattern: np.ndarray) -> bool:
    """On a mismatch only the last star takes more, so the time is at most the product of the lengths."""
    at, place, star, resume = 0, 0, -1, 0
    while at < len(label):
        if place < len(pattern) and pattern[place] == _ANY_RUN:
            star, resume, place = place, at, place + 1
            if place == len(pattern):
                return True
        elif place < len(pattern) and (pattern[place] == label[at] or pattern[place] == _ANY_ONE):
            at, place = at + 1, place + 1
        elif star >= 0:
            resume += 1
            at, place = resume, star + 1
        else:
            return False
    while place < len(pattern) and pattern[place] == _ANY_RUN:
        place += 1
    return place == len(pattern)
