"""The transcript of one recording: plain text, subtitles, a TextGrid or its part of a listing."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...base.errors import SyllavoxError, naming_file
from ...base.textfiles import read_lines
from .listed import parse_listed
from .prose import parse_prose
from .substation import is_substation, parse_substation
from .subtitles import are_subtitles, parse_subtitles
from .textgrid import BINARY_MARK, binary_as_lines, is_textgrid, parse_textgrid
from .turns import Transcript

# Of the files that stand beside their recordings, in order of preference.
TRANSCRIPT_SUFFIXES = (".lab", ".txt", ".textgrid", ".srt", ".vtt", ".ass", ".ssa")

_UNREAD_FORMATS = {
    r"<\?xml|<!DOCTYPE|<html|<tt\b": "XML or HTML",
    r"\{\\rtf": "RTF",
    r'(?:\[\s*)?\{\s*"[^"\n]*"\s*:': "JSON",
    r"@UTF8|@Begin": "a CHAT transcript",
    r"#!MLF!#": "an HTK master label file",
}


def read_transcript(path: Path, recording: str = "", channel: int | None = None) -> Transcript:
    """The content decides the format, not the extension. `recording` and `channel` choose from a listing."""
    return parse_transcript(transcript_lines(path), str(path), recording, channel)


def transcript_lines(path: Path) -> list[str]:
    with naming_file(path):
        if path.is_file():
            with path.open("rb") as stream:
                if stream.read(len(BINARY_MARK)) == BINARY_MARK:
                    return binary_as_lines(BINARY_MARK + stream.read(), str(path))
    return list(read_lines(path))


def parse_transcript(lines: Sequence[str], name: str, recording: str = "", channel: int | None = None) -> Transcript:
    if is_textgrid(lines):
        return parse_textgrid(lines, name)
    if is_substation(lines):
        return parse_substation(lines, name)
    if are_subtitles(lines):
        return parse_subtitles(lines, name)
    opening = "\n".join(lines[:5]).lstrip()
    if unread := next((kind for mark, kind in _UNREAD_FORMATS.items() if re.match(mark, opening)), None):
        raise SyllavoxError(f"{name}: is {unread}; save it as plain text, SRT, WebVTT or a TextGrid")
    return parse_listed(lines, name, recording, channel) or parse_prose(lines, name)
