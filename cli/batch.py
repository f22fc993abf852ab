"""Going through several recordings, each to its own output. One that fails does not stop the rest."""

import logging
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import typer

from ..base.errors import SyllavoxError
from ..base.parallel import Jobs, map_in_order
from .outputs import output_paths

Outcome = TypeVar("Outcome")

_WHOLE_FILES = ("srt", "vtt", "textgrid", "slf")

log = logging.getLogger(__name__)


def targets_of(names: list[str], output: Path | None, output_format: str, into_folder: bool) -> Sequence[Path | None]:
    """Where each recording's result goes; None is standard output."""
    if output is None or str(output) == "-":
        if len(names) > 1 and output_format in _WHOLE_FILES:
            raise typer.BadParameter(f"several recordings as {output_format} need -o DIR")
        return [None] * len(names)
    if into_folder or len(names) > 1 or output.is_dir():
        return output_paths(list(map(Path, names)), output, output_format)
    return [output]


def write(text: str, target: Path | None) -> None:
    from ..base.storage import write_text

    if target:
        write_text(target, text)
    else:
        try:
            print(text, end="", flush=True)
        except BrokenPipeError:
            raise  # the reader has had enough, which needs no message
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again as it exits
            raise SyllavoxError(f"standard output: {(error.strerror or str(error)).lower()}") from error


def work_through(
    names: Sequence[str], work: Callable[[str, str, int], Outcome], workers: Jobs
) -> Iterator[Outcome | None]:
    """`work` takes a name, its path and a number of threads. A failure is reported, and gives None."""
    is_local = isinstance(workers, int)
    threads = max(workers // len(names), 1) if isinstance(workers, int) else 1

    def attempt(item: tuple[str, str]) -> Outcome | SyllavoxError:
        name, path = item
        if Path(path).is_dir():
            return SyllavoxError(f"{name}: holds no sound files")
        try:
            return work(name, path, threads)
        except SyllavoxError as error:
            return error

    # A cluster's workers have other working folders.
    items = [(name, name if is_local else str(Path(name).absolute())) for name in names]
    for outcome in map_in_order(attempt, items, workers if names[1:] or not is_local else 1):
        if isinstance(outcome, SyllavoxError):
            log.error(str(outcome))
        yield None if isinstance(outcome, SyllavoxError) else outcome
