"""One recording's transcript, from a listing in NIST's formats: STM, CTM or trn."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...base.errors import SyllavoxError
from ..listings import IGNORED_SEGMENT, Entry, filled_lines, listing_kind, parse_listing
from .turns import Transcript, Turn

_TIMED_LINE = re.compile(r"\S+\s+\w+\s+(?:\S+\s+)?(?:\d+\.\d+\s+[\d.]+|\d+\s+\d+\.\d+)(?!\S)")
_ALTERNATIVES = re.compile(r"\{([^{}/]*)/[^{}]*}")


def parse_listed(lines: Sequence[str], name: str, recording: str, channel: int | None) -> Transcript | None:
    """None if the lines are no listing. Prose may look like one, so without the extension it takes exact times."""
    filled, path = filled_lines(lines, Path(name)), Path(name)
    kind = listing_kind(filled, path)
    if kind not in ("stm", "ctm", "trn"):
        return None
    if path.suffix.lower() != f".{kind}" and not all(_TIMED_LINE.match(line) for line, _ in filled):
        return None
    entries = _of_recording(parse_listing(filled, kind), name, recording)
    if channel is not None and len({entry.channel for entry in entries}) > 1:
        entries = [entry for entry in entries if entry.channel == str(channel + 1)]
    entries.sort(key=lambda entry: entry.span[0] if entry.span else 0)
    if kind != "stm":
        return Transcript(name, "text", [Turn(" ".join(each.text for each in entries), 1)], is_alignment=kind == "ctm")
    turns = [
        Turn(_first_reading(each.text), int(each.place.rpartition(":")[2]), each.speaker, *each.span or ())
        for each in entries
        if each.text.lower() != IGNORED_SEGMENT
    ]
    return Transcript(name, "stm", turns)


def _of_recording(entries: list[Entry], name: str, recording: str) -> list[Entry]:
    names = [(entry.recording or entry.name).casefold() for entry in entries]
    if len(set(names)) > 1 and recording.casefold() not in names:
        cause = f", and none is named {recording!r}" * bool(recording)
        raise SyllavoxError(f"{name}: is of {len(set(names)):,} recordings{cause}")
    wanted = recording.casefold() if len(set(names)) > 1 else names[0]
    return [entry for entry, own in zip(entries, names, strict=True) if own == wanted]


def _first_reading(text: str) -> str:
    return _ALTERNATIVES.sub(lambda found: found[1].strip(" @"), text)
