"""The transcript of one recording: plain text, subtitles or a TextGrid."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...base.errors import SyllavoxError
from ...base.textfiles import read_lines
from .prose import parse_prose
from .subtitles import are_subtitles, parse_subtitles
from .textgrid import is_textgrid, parse_textgrid
from .turns import Transcript

# Of the files that stand beside their recordings, in order of preference.
TRANSCRIPT_SUFFIXES = (".lab", ".txt", ".textgrid", ".srt", ".vtt")

_UNREAD_FORMATS = {
    r"\[Script Info\]": "SubStation Alpha subtitles",
    r"<\?xml|<!DOCTYPE|<html|<tt\b": "XML or HTML",
    r"\{\\rtf": "RTF",
    r'(?:\[\s*)?\{\s*"[^"\n]*"\s*:': "JSON",
    r"@UTF8|@Begin": "a CHAT transcript",
    r"#!MLF!#": "an HTK master label file",
}


def read_transcript(path: Path) -> Transcript:
    """The content decides the format, not the extension."""
    return parse_transcript(list(read_lines(path)), str(path))


def parse_transcript(lines: Sequence[str], name: str) -> Transcript:
    if is_textgrid(lines):
        return parse_textgrid(lines, name)
    if are_subtitles(lines):
        return parse_subtitles(lines, name)
    opening = "\n".join(lines[:5]).lstrip()
    if unread := next((kind for mark, kind in _UNREAD_FORMATS.items() if re.match(mark, opening)), None):
        raise SyllavoxError(f"{name}: is {unread}; save it as plain text, SRT, WebVTT or a TextGrid")
    return parse_prose(lines, name)
