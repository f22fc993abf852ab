"""A user's file of phone classes, for the decision trees to ask about."""

import re
from collections.abc import Callable
from pathlib import Path

from ..base.errors import SyllavoxError
from ..base.textfiles import read_lines

MAX_CLASSES = 1_000


def read_phone_classes(path: Path, is_phone: Callable[[str], object]) -> dict[str, list[str]]:
    """A class a line: its name, then its phones."""
    classes: dict[str, list[str]] = {}
    for number, line in enumerate(read_lines(path), 1):
        if line.startswith("#") or not (fields := re.findall(r'[^\s,;"]+', line)):
            continue
        name, *phones = fields
        if strangers := [phone for phone in phones if not is_phone(phone)]:
            raise SyllavoxError(f"{path}:{number}: no word of the lexicon has the phone {strangers[0][:40]!r}")
        if not phones:
            raise SyllavoxError(f"{path}:{number}: expected a name and its phones")
        classes.setdefault(name.rstrip(":"), []).extend(phones)
        if len(classes) > MAX_CLASSES:
            raise SyllavoxError(f"{path}: has over {MAX_CLASSES:,} classes")
    if not classes:
        raise SyllavoxError(f"{path}: holds no classes")
    return classes
