"""Listening to a pipe or a microphone."""

import json
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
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
            yield from map(stream.feed, source.blocks)
    except SyllavoxError:
        yield stream.finish()  # what was heard before the fault is not lost
        raise
    yield stream.finish()
