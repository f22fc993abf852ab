"""The guard that keeps a command from replacing its inputs. Readers note files here, and `storage.py` asks."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from .errors import SyllavoxError

Identity = tuple[int, int]


@dataclass
class _Inputs:
    waiting: list[Iterable[Path]] = field(default_factory=list)  # looked at only once an output is found to exist
    identities: set[Identity | None] = field(default_factory=set)


_inputs: ContextVar[_Inputs | None] = ContextVar("inputs", default=None)


@contextmanager
def guarding(paths: Iterable[Path]) -> Iterator[None]:
    """Meanwhile, this thread replaces none of `paths`, and nothing that is noted."""
    token = _inputs.set(_inputs.get() or _Inputs())
    try:
        note_inputs(paths)
        yield
    finally:
        _inputs.reset(token)


def note_inputs(paths: Iterable[Path]) -> None:
    if inputs := _inputs.get():
        inputs.waiting.append(paths)


def refuse_input(path: Path) -> None:
    """By whatever name or link it is given."""
    if (inputs := _inputs.get()) and (own := _identity(path)):
        while inputs.waiting:
            inputs.identities.update(map(_identity, inputs.waiting.pop()))
        if own in inputs.identities:
            raise SyllavoxError(f"{path}: is one of the inputs; choose another name")


def _identity(path: Path) -> Identity | None:
    with suppress(OSError, ValueError):
        return (status := path.stat()).st_dev, status.st_ino
    return None
