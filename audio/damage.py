"""Telling the user what a damaged file has lost."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from ..base.errors import PARTLY_FAILED

_NAMED_SPANS = 5

log = logging.getLogger(__name__)

_is_reported = ContextVar("is_reported", default=True)


@contextmanager
def unreported() -> Iterator[None]:
    """For a file that is read more than once."""
    token = _is_reported.set(False)
    try:
        yield
    finally:
        _is_reported.reset(token)


def is_reported() -> bool:
    return _is_reported.get()


def report_losses(name: str, spans: Sequence[tuple[float, float | None]]) -> None:
    """In seconds; None is an unknown end. The command line then exits with 1."""
    if not (spans and is_reported()):
        return
    named = [
        f"from {start:.1f} " + ("s on" if end is None else f"to {end:.1f} s") for start, end in spans[:_NAMED_SPANS]
    ]
    more = f", and in {len(spans) - _NAMED_SPANS} more places" * (len(spans) > _NAMED_SPANS)
    log.warning(f"{name}: damaged; the sound is lost {', '.join(named)}{more}", extra=PARTLY_FAILED)
