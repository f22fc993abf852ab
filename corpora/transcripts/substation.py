"""Reading SubStation Alpha subtitles, ASS and SSA, as the SRT file that shows the same."""

import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ...base.errors import SyllavoxError
from .subtitles import parse_subtitles
from .turns import Transcript

_HEADING = re.compile(r"\[(?:Script Info|V4\+? Styles|Events)\]", re.IGNORECASE)


def is_substation(lines: Sequence[str]) -> bool:
    first = next((line.strip() for line in lines if line.strip() and not line.startswith(";")), "")
    return bool(_HEADING.fullmatch(first))


@contextmanager
def _quietly() -> Iterator[None]:
    """pysubs2 warns of layout, which is not read, and would give a bare root logger a handler that prints."""
    logging.root.addHandler(handler := logging.NullHandler())
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.root.removeHandler(handler)


def parse_substation(lines: Sequence[str], name: str) -> Transcript:
    """Comments and drawings are left out. An event's name is its speaker."""
    import pysubs2

    try:
        with _quietly():
            # The two kinds differ in their styles, so a file that has none is read as either.
            is_old = any(line.strip().lower() == "[v4 styles]" for line in lines)
            script = pysubs2.SSAFile.from_string("\n".join(lines), "ssa" if is_old else "ass")
            # Events may stand in any order, and an effect repeats its line in several layers.
            shown = {(each.start, each.end, each.plaintext): each for each in script.get_text_events()}
            script.events = sorted((each for each in shown.values() if each.plaintext.strip()), key=lambda e: e.start)
            transcript = parse_subtitles(script.to_string("srt").split("\n")[:-1], name)
    except (ValueError, IndexError) as error:
        raise SyllavoxError(f"{name}: these SubStation Alpha subtitles are damaged: {str(error)[:100]}") from error
    if not script.events or len(script.events) != len(transcript.turns):
        cause = "a line whose text reads as two times" if script.events else "no lines of dialogue"
        raise SyllavoxError(f"{name}: these SubStation Alpha subtitles have {cause}")
    pairs = zip(transcript.turns, script.events, strict=True)
    return replace(transcript, turns=[turn._replace(speaker=each.name.strip() or turn.speaker) for turn, each in pairs])
