"""Going through several recordings, each to its own output. One that fails does not stop the rest."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NoReturn, TypeVar

import typer

from ..base.errors import SyllavoxError
from ..base.parallel import Jobs, map_in_order
from ..base.progress import between_steps, track
from ..base.warnings import collected_warnings
from .outputs import check_text_name, format_of, output_paths
from .resuming import is_done, remove_checkpoint, stopping

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_WHOLE_FILES = ("srt", "vtt", "textgrid", "eaf", "slf")
_MOST_UNFINISHED = 64  # outputs are written nearly in order, so only the next few can be half made

log = logging.getLogger(__name__)


def format_for(output: Path | None, formats: Sequence[str], into_folder: bool) -> str:
    """By the extension, else the first. A folder's name may end as it likes."""
    with suppress(*[SyllavoxError] * into_folder):
        return format_of(output, formats) or formats[0]
    return formats[0]


def targets_of(names: list[str], output: Path | None, output_format: str, into_folder: bool) -> Sequence[Path | None]:
    """Where each recording's result goes; None is standard output."""
    if output is None or str(output) == "-":
        if len(names) > 1 and output_format in _WHOLE_FILES:
            raise typer.BadParameter(f"several recordings as {output_format} need -o DIR")
        return [None] * len(names)
    if into_folder or output.is_dir():
        return output_paths(list(map(Path, names)), output, output_format)
    return [output]


def left_to_do(
    items: Sequence[Item], targets: Sequence[Path | None], force: bool, resume: bool
) -> tuple[list[Item], list[Path | None]]:
    """Checks the targets before the work. Each appears only when it is whole, so `resume` may keep any that exists."""
    from ..base.storage import check_new_files, clear_unfinished

    if resume and (force or not all(targets)):
        raise typer.BadParameter("needs -o, and is not for --force", param_hint="--resume")
    done = {target for target in targets if target and is_done(target)}
    if done and len(targets) > 1 and not (force or resume):
        first = next(target for target in targets if target in done)
        raise SyllavoxError(f"{first}: already exists; pass --resume to carry on, or --force to replace it")
    check_new_files([target for target in targets if target], force or resume)
    for path in filter(None, targets):
        check_text_name(path)
    left = [(item, target) for item, target in zip(items, targets, strict=True) if not (resume and target in done)]
    if resume and done:
        log.info(f"{len(done):,} of {len(targets):,} are done already")
        for finished in done:
            remove_checkpoint(finished)
    for _, target in left[:_MOST_UNFINISHED] if resume else ():
        clear_unfinished(target or Path())
    return [item for item, _ in left], [target for _, target in left]


def write(text: str, target: Path | None) -> None:
    from ..base.storage import write_text

    if target:
        write_text(target, text)
        remove_checkpoint(target)
    else:
        print(text, end="", flush=True)


def write_all(texts: Iterable[str | None], targets: Sequence[Path | None]) -> NoReturn:
    """None stands for a recording that failed, after which the exit code is 1."""
    failed = False
    for text, target in zip(texts, targets, strict=True):
        if text is None:
            failed = True
        else:
            write(text, target)
    raise typer.Exit(int(failed))


def work_through(
    names: Sequence[str], work: Callable[[str, str, int], Outcome], workers: Jobs, shows_progress: bool = False
) -> Iterator[Outcome | None]:
    """`work` takes a name, its path and a number of threads. A failure is reported, and gives None."""
    is_local = isinstance(workers, int)
    threads = max(workers // max(len(names), 1), 1) if isinstance(workers, int) else 1
    is_stopped = threading.Event()
    step = partial(_go_on, is_stopped if is_local else None)  # an event cannot be sent to a cluster

    def attempt(item: tuple[str, str]) -> tuple[Outcome | SyllavoxError, list[logging.LogRecord]]:
        name, path = item
        if Path(path).is_dir():
            return SyllavoxError(f"{name}: holds no sound files"), []
        with collected_warnings() as warnings, between_steps(step):
            try:
                return work(name, path, threads), warnings
            except SyllavoxError as error:
                return error, warnings

    # A cluster's workers have other working folders, and their own logs.
    items = [(name, name if is_local else str(Path(name).absolute())) for name in names]
    outcomes = map_in_order(attempt, items, workers if names[1:] or not is_local else 1)
    shown = track(outcomes, "recordings", len(names)) if shows_progress and names[1:] else outcomes
    with stopping(is_stopped):
        for outcome, warnings in shown:
            for record in () if is_local else warnings:
                log.handle(record)
            if isinstance(outcome, SyllavoxError):
                log.error(str(outcome))
            yield None if isinstance(outcome, SyllavoxError) else outcome


def _go_on(is_stopped: threading.Event | None) -> None:
    if is_stopped and is_stopped.is_set():
        raise KeyboardInterrupt
