"""Question files, as HTS and Merlin write them."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...base.errors import SyllavoxError
from ...base.textfiles import read_lines

MAX_QUESTIONS = 20_000

_QUESTION = re.compile(r"""(C?QS)\s+(?:"([^"]*)"|'([^']*)'|(\S+))\s*\{(.*)\}""", re.IGNORECASE)
_NUMBER = re.compile(r"\((?:\\d|\[[^\]]*\])\+\)")


def parse_question(line: str) -> tuple[str, tuple[str, ...]] | None:
    """The name and patterns of `QS name {pattern,...}`."""
    if not (found := _QUESTION.fullmatch(line.strip())):
        return None
    patterns = (pattern.strip().strip('"') for pattern in found[5].split(","))
    return found[2] or found[3] or found[4] or "", tuple(filter(None, patterns))


def read_questions(path: Path, labels: Sequence[str]) -> list[tuple[str, tuple[str, ...]]]:
    """A pattern with no star may match anywhere. A `CQS` becomes a comparison with each number found in `labels`."""
    questions = []
    for number, line in enumerate(map(str.strip, read_lines(path)), 1):
        if not line or line.startswith(("#", "//")):
            continue
        if not (question := parse_question(line)):
            raise SyllavoxError(f'{path}:{number}: expected QS "name" {{pattern,...}}')
        name, patterns = question
        if line[0] not in "Cc":
            lead = "" if name.startswith("LL-") else "*"
            questions.append((name, tuple(each if "*" in each else f"{lead}{each}*" for each in patterns)))
        elif len(sides := _NUMBER.split(",".join(patterns))) == 2:
            questions += _comparisons(name, sides[0].strip("*"), sides[1].strip("*"), labels)
        else:
            raise SyllavoxError(f"{path}:{number}: a CQS needs one (\\d+)")
        if len(questions) > MAX_QUESTIONS:
            raise SyllavoxError(f"{path}: has over {MAX_QUESTIONS:,} questions")
    if not questions:
        raise SyllavoxError(f"{path}: holds no questions")
    return questions


def _comparisons(name: str, before: str, after: str, labels: Sequence[str]) -> list[tuple[str, tuple[str, ...]]]:
    finder = re.compile(f"{re.escape(before)}([0-9]{{1,9}}){re.escape(after) or '$'}")
    values = sorted({found[1] for label in labels if (found := finder.search(label))}, key=int)
    patterns = tuple(f"*{before}{value}{after}{'*' * bool(after)}" for value in values)
    return [(f"{name}<={value}", patterns[: index + 1]) for index, value in enumerate(values)] or [(name, ())]
