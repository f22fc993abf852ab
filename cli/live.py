"""Listening to a pipe or a microphone."""

import json
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..base.errors import SyllavoxError

if TYPE_CHECKING:
    from ..asr.keywords import KeywordStream
    from ..asr.recognizer import Recognizer
    from ..asr.results import Result
    from ..asr.streaming import Stream, Update
    from ..audio.source import Source


def listen(
    recognizer: "Recognizer",
    microphone: bool,
    raw_rate: int,
    prints: str | None,
    write: Callable[["Result"], None],
    punctuate: bool,
    pause: float,
) -> None:
    """Until the sound ends, or Ctrl-C. `prints` is `text` for each finished utterance, or `jsonl` for all updates."""
    watched = prints == "text" and sys.stderr.isatty()

    def show(updates: Iterable["Update"]) -> None:
        for update in updates:
            if watched:
                shown = "" if update.final else update.text[-shutil.get_terminal_size().columns // 2 :]
                print(f"\r\x1b[K{shown}", end="", file=sys.stderr, flush=True)
            if prints == "jsonl":
                record = {name: value for name, value in asdict(update).items() if value or name != "intents"}
                print(json.dumps(record, ensure_ascii=False), flush=True)
            elif prints == "text" and update.final and update.text:
                print(update.text, flush=True)

    with live_source(microphone, raw_rate) as source:
        stream = recognizer.stream(source.rate, partials=watched or prints == "jsonl", punctuate=punctuate, pause=pause)
        try:
            for updates in until_interrupted(stream, source):
                show(updates)
        finally:
            write(stream.result)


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
