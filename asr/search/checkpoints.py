"""Keeping the outcomes of a long recording as they come, so that a stopped run carries on to the same result.

A stage's state is not kept. It starts again a few segments early, and once it gives two outcomes in a row exactly as
they were kept, it is in the state in which it was then.
"""

import base64
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import naming_file
from ...base.workspace import digest
from . import hypotheses
from .hypotheses import Outcome

_RUN_UPS = (3, 8, 32)  # segments with words that are done again, in each try
_LEAD_SECONDS = 0.3
# Nothing else is ever made from a file.
_RECORDS = {
    name: kind
    for name, kind in vars(hypotheses).items()
    if isinstance(kind, type) and (is_dataclass(kind) or issubclass(kind, tuple))
}


class OutOfStepError(Exception):
    """The stage has to start earlier. It has given nothing yet."""


@dataclass(frozen=True)
class Checkpoint:
    """A file with a line for each outcome. A line counts only if its digest fits, so never under another `key`."""

    path: Path
    key: str  # of the sound and the options

    def read(self) -> dict[int, list[Outcome]]:
        """For each channel, those before any that is lost. The mix counts as channel 0."""
        found: dict[int, list[Outcome]] = {}
        with naming_file(self.path), suppress(FileNotFoundError), self.path.open(errors="replace") as lines:
            for seal, _, text in (line.strip().partition(" ") for line in lines):
                with suppress(LookupError, TypeError, ValueError):
                    if seal == digest(self.key, text):
                        channel, place, outcome = json.loads(text, object_hook=_restored)
                        if place <= len(own := found.setdefault(channel, [])):
                            own[place:] = [outcome]
        return found

    def add(self, channel: int, place: int, outcome: Outcome) -> None:
        text = json.dumps([channel, place, _stored(outcome)], separators=(",", ":"))
        with naming_file(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a") as file:
                file.write(f"\n{digest(self.key, text)} {text}")  # a kill may have cut the last line off


_checkpoint: ContextVar[Checkpoint | None] = ContextVar("checkpoint", default=None)


@contextmanager
def keeping(checkpoint: Checkpoint | None) -> Iterator[None]:
    """For the recording that this thread recognises meanwhile."""
    token = _checkpoint.set(checkpoint)
    try:
        yield
    finally:
        _checkpoint.reset(token)


@dataclass(frozen=True)
class Start:
    """Where a stage begins. It may take the sound before `seconds` for silence, and hands its outcomes to `spliced`."""

    checkpoint: Checkpoint | None = None
    channel: int = 0
    kept: list[Outcome] = field(default_factory=list)
    seconds: float = 0.0

    def spliced(self, outcomes: Iterator[Outcome]) -> Iterator[Outcome]:
        """Gives those of the whole recording, and keeps the new ones."""
        count = self._in_step(outcomes) if self.seconds else 0
        yield from self.kept[:count]
        for place, outcome in enumerate(outcomes, count):
            if self.checkpoint and not (place < len(self.kept) and self.kept[place].hypotheses == outcome.hypotheses):
                self.checkpoint.add(self.channel, place, outcome)
                del self.kept[place:]
            yield outcome

    def _in_step(self, outcomes: Iterator[Outcome]) -> int:
        """Takes outcomes until they are the kept ones, and gives how many of those lie behind."""
        places = _with_words(self.kept)
        ranks = {self.kept[place].hypotheses[0]: rank for rank, place in enumerate(places)}
        last, end = None, reached(self.kept)
        for best in (each.hypotheses[0] for each in outcomes if each.hypotheses[0].words):
            rank = ranks.get(best)
            if rank and last == rank - 1:
                return places[rank] + 1
            if best.words[-1].end >= end:
                break
            last = rank
        raise OutOfStepError


def starts(channel: int) -> Iterator[Start]:
    """To be tried in turn. The last is at the very beginning, and cannot fail."""
    checkpoint = _checkpoint.get()
    kept = checkpoint.read().get(channel, []) if checkpoint else []
    places = _with_words(kept)
    for first in (kept[places[-count]].hypotheses[0].words[0] for count in _RUN_UPS if count < len(places)):
        yield Start(checkpoint, channel, kept, max(first.start - _LEAD_SECONDS, 0))
    yield Start(checkpoint, channel, kept)


def reached(outcomes: list[Outcome]) -> float:
    """The second at which their words end."""
    return max((word.end for each in outcomes for word in each.hypotheses[0].words[-1:]), default=0.0)


def _with_words(outcomes: list[Outcome]) -> list[int]:
    return [place for place, each in enumerate(outcomes) if each.hypotheses[0].words]


def _stored(value: Any) -> Any:
    """What JSON lacks becomes an object of one member, which is named for its kind."""
    if isinstance(value, np.ndarray):
        return {"array": [value.dtype.str, value.shape, base64.b64encode(value.tobytes()).decode()]}
    if is_dataclass(value):
        return {type(value).__name__: [_stored(getattr(value, each.name)) for each in fields(value)]}
    if isinstance(value, tuple):
        return {type(value).__name__: [*map(_stored, value)]}
    if isinstance(value, dict):
        return {"dict": [[key, _stored(each)] for key, each in value.items()]}
    if isinstance(value, list):
        return [*map(_stored, value)]
    return value.item() if isinstance(value, np.generic) else value


def _restored(record: dict[str, Any]) -> Any:
    ((kind, parts),) = record.items()
    if kind == "array":
        return np.frombuffer(base64.b64decode(parts[2]), parts[0]).reshape(parts[1])
    return tuple(parts) if kind == "tuple" else dict(parts) if kind == "dict" else _RECORDS[kind](*parts)
