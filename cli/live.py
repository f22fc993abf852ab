"""`syllavox decode` from a pipe or a microphone."""

import json
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..asr.recognizer import Recognizer
    from ..asr.results import Result
    from ..asr.streaming import Update


def listen(recognizer: "Recognizer", microphone: bool, raw_rate: int, prints: str | None) -> "Result":
    """Until the sound ends, or Ctrl-C. `prints` is `text` for each finished utterance, or `jsonl` for all updates."""
    from ..audio.sources import microphone_source, pipe_source

    watched = prints == "text" and sys.stderr.isatty()

    def show(updates: Iterable["Update"]) -> None:
        for update in updates:
            if watched:
                shown = "" if update.final else update.text[-shutil.get_terminal_size().columns // 2 :]
                print(f"\r\x1b[K{shown}", end="", file=sys.stderr, flush=True)
            if prints == "jsonl":
                print(json.dumps(asdict(update), ensure_ascii=False), flush=True)
            elif prints == "text" and update.final and update.text:
                print(update.text, flush=True)

    with microphone_source() if microphone else pipe_source(sys.stdin.buffer, "standard input", raw_rate) as source:
        stream = recognizer.stream(source.rate, partials=watched or prints == "jsonl")
        with suppress(KeyboardInterrupt):
            for block in source.blocks:
                show(stream.feed(block))
        show(stream.finish())
    return stream.result
