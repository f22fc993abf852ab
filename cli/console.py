"""Messages and progress, on standard error."""

import errno
import io
import logging
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ..base.errors import SyllavoxError
from ..base.progress import set_display

_FIRST_SECONDS, _QUIET_SECONDS = 3, 10  # before the first progress line and between others, when they go to a file
_WRITE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE)
_BAR = threading.Lock()


class Messages(logging.Handler):
    partly_failed = False  # see `PARTLY_FAILED`

    def emit(self, record: logging.LogRecord) -> None:
        self.partly_failed |= getattr(record, "partly_failed", False)
        kind = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        # Looked up each time, since a progress bar swaps the stream to keep messages above itself.
        print(f"syllavox: {kind}{' '.join(record.getMessage().splitlines())}", file=sys.stderr)


def set_up_console() -> Messages:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    logger = logging.getLogger("syllavox")
    logger.handlers = [messages := Messages()]
    logger.setLevel(logging.INFO)
    set_display(_bar if sys.stderr.isatty() else _lines)
    return messages


@contextmanager
def naming_standard_output() -> Iterator[None]:
    """Turns a full disk into one line. Files name themselves, so what is left is mostly printing."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.errno not in _WRITE_FAULTS:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again as it exits
        if error.errno == errno.EPIPE:
            sys.exit(1)  # the reader has had enough, which needs no message
        raise SyllavoxError(f"{error.filename or 'standard output'}: {os.strerror(error.errno).lower()}") from error


def _bar(items: Iterable[Any], description: str, total: int | None) -> Iterator[Any]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    if not _BAR.acquire(blocking=False):  # a terminal has room for one; inner loops and other threads go without
        yield from items
        return
    try:
        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
            yield from progress.track(items, total, description=escape(description))
    finally:
        _BAR.release()


def _lines(items: Iterable[Any], description: str, total: int | None) -> Iterator[Any]:
    last = time.monotonic() - _QUIET_SECONDS + _FIRST_SECONDS
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            print(f"syllavox: {description}: {done}" + (f" of {total}" if total else ""), file=sys.stderr)
