"""The transcript of one recording: plain text, subtitles, a TextGrid, an ELAN file or its part of a listing."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...base.errors import SyllavoxError, naming_file
from ...base.textfiles import read_lines
from .elan import is_eaf, parse_eaf
from .listed import parse_listed
from .prose import parse_prose
from .substation import is_substation, parse_substation
from .subtitles import are_subtitles, parse_subtitles
from .textgrid import BINARY_MARK, binary_as_lines, is_textgrid, parse_textgrid
from .tiers import Chosen, check_chosen
from .turns import Transcript

# Of the files that stand beside their recordings, in order of preference.
TRANSCRIPT_SUFFIXES = (".lab", ".txt", ".eaf", ".textgrid", ".srt", ".vtt", ".ass", ".ssa")

_UNREAD_FORMATS = {
    r"<\?xml|<!DOCTYPE|<html|<tt\b": "XML or HTML",
    r"\{\\rtf": "RTF",
    r'(?:\[\s*)?\{\s*"[^"\n]*"\s*:': "JSON",
    r"@UTF8|@Begin": "a CHAT transcript",
    r"#!MLF!#": "an HTK master label file",
}


def read_transcript(path: Path, recording: str = "", channel: int | None = None, tiers: Chosen = ()) -> Transcript:
    """The content decides the format, not the extension. `recording` and `channel` choose from a listing."""
    return parse_transcript(transcript_lines(path), str(path), recording, channel, tiers)


def transcript_lines(path: Path) -> list[str]:
    with naming_file(path):
        if path.is_file():
            with path.open("rb") as stream:
                if stream.read(len(BINARY_MARK)) == BINARY_MARK:
                    return binary_as_lines(BINARY_MARK + stream.read(), str(path))
    return list(read_lines(path))


def is_timed(lines: Sequence[str]) -> bool:
    """Whether they are subtitles or tiers."""
    return is_textgrid(lines) or is_eaf(lines) or is_substation(lines) or are_subtitles(lines)


def parse_transcript(
    lines: Sequence[str], name: str, recording: str = "", channel: int | None = None, tiers: Chosen = ()
) -> Transcript:
    check_chosen(tiers, [transcript := parse_unchecked(lines, name, recording, channel, tiers)], name)
    return transcript


def parse_unchecked(lines: Sequence[str], name: str, recording: str, channel: int | None, tiers: Chosen) -> Transcript:
    """For a file of a corpus, which need not have every one of the `tiers`."""
    if is_textgrid(lines):
        return parse_textgrid(lines, name, tiers)
    if is_eaf(lines):
        return parse_eaf(lines, name, recording, tiers)
    if is_substation(lines):
        return parse_substation(lines, name)
    if are_subtitles(lines):
        return parse_subtitles(lines, name)
    opening = "\n".join(lines[:5]).lstrip()
    if unread := next((kind for mark, kind in _UNREAD_FORMATS.items() if re.match(mark, opening)), None):
        raise SyllavoxError(f"{name}: is {unread}; save it as plain text, SRT, WebVTT, a TextGrid or EAF")
    return parse_listed(lines, name, recording, channel) or parse_prose(lines, name)
