"""Listening to a pipe or a microphone."""

import json
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..base.errors import SyllavoxError
from . import batch

if TYPE_CHECKING:
    from ..asr.keywords import KeywordStream
    from ..asr.results import Result
    from ..asr.streaming import Stream, Update
    from ..audio.source import Source

Partials = Annotated[bool, typer.Option("--partials", help="For live sound: print every update as JSON.")]

_ALWAYS = ("final", "text", "words")  # in an update's JSON


def listen(
    start_stream: Callable[..., "Stream"],
    options: Mapping[str, Any],
    target: Path | None,
    is_text: bool,
    formatted: Callable[["Result"], str],
) -> None:
    """Until the sound ends, or Ctrl-C. Text is printed an utterance at a time, and other formats at the end."""
    prints = "jsonl" if options["partials"] else "text" if is_text and not target else None
    watched = prints == "text" and sys.stderr.isatty()

    def show(updates: Iterable["Update"]) -> None:
        for update in updates:
            if watched:
                shown = "" if update.final else update.text[-shutil.get_terminal_size().columns // 2 :]
                print(f"\r\x1b[K{shown}", end="", file=sys.stderr, flush=True)
            if prints == "jsonl":
                record = {name: value for name, value in asdict(update).items() if value or name in _ALWAYS}
                print(json.dumps(record, ensure_ascii=False), flush=True)
            elif prints == "text" and update.final and update.text:
                print(update.text, flush=True)

    with live_source(options["mic"], options["raw_rate"]) as source:
        stream = start_stream(source.rate, partials=watched or prints == "jsonl", pause=options["pause"])
        try:
            for updates in until_interrupted(stream, source):
                show(updates)
        finally:
            if target or not prints:
                batch.write(formatted(stream.result), target)


def live_source(microphone: bool, raw_rate: int) -> AbstractContextManager["Source"]:
    from ..audio.sources import microphone_source, pipe_source

    return microphone_source() if microphone else pipe_source(sys.stdin.buffer, "standard input", raw_rate)


def until_interrupted(stream: "Stream | KeywordStream", source: "Source") -> Iterator[list[Any]]:
    """What the stream gives for each block, and then for the end."""
    try:
        with suppress(KeyboardInterrupt):
            for block in source.blocks:
                with _interrupt_put_off():
                    yield stream.feed(block)
    except SyllavoxError:
        yield stream.finish()  # what was heard before the fault is not lost
        raise
    yield stream.finish()


@contextmanager
def _interrupt_put_off() -> Iterator[None]:
    """Ctrl-C waits for the utterance that is being written, which would else be lost. A second one does not wait."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    is_due = False

    def put_off(*_: object) -> None:
        nonlocal is_due
        is_due = True
        signal.signal(signal.SIGINT, usual)

    usual = signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, put_off)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if is_due:
        signal.raise_signal(signal.SIGINT)
