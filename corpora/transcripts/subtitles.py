"""Reading subtitles: SRT, WebVTT and YouTube's SBV."""

import html
import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

from ...base.errors import SyllavoxError
from ...base.times import CLOCK, seconds_of
from .turns import Transcript, Turn

TIME_LINE = re.compile(rf"\s*({CLOCK})\s*(?:-+>|,(?=\d+:\d\d:))\s*({CLOCK})((?:\s+\S+:\S+)*)\s*")

_VOICE = re.compile(r"<v(?:\.\S+)?\s+([^<>]{1,80})>")
_MARKUP = re.compile(r"<rt>[^<>]*|</?[A-Za-z][^<>]{0,200}>|<[\d:.]{5,12}>|\{\\[^{}]{0,200}\}")
_LABEL = re.compile(r"^\s*(?:>>+|[-–—](?!\d))?\s*(?:([A-Z][A-Z0-9 .'#-]{0,30}|(?i:speaker)[ _]?\w{1,3}):(?:\s|$))?")
_DESCRIPTION = re.compile(r"\([A-Z][A-Z ,'-]{5,80}\)|^\([^()]{1,80}\)$")


def are_subtitles(lines: Sequence[str]) -> bool:
    filled = [line for line in lines[:50] if line.strip()][:3]
    return any(line.startswith("WEBVTT") or TIME_LINE.fullmatch(line) for line in filled)


def cue_lines(lines: Sequence[str], turn: Turn) -> list[str]:
    """What the cue shows, with its markup."""
    shown = (lines[number] for number in range(turn.line, len(lines)))
    own = list(takewhile(lambda line: line.strip() and not TIME_LINE.fullmatch(line), shown))
    # Where the blank line is missing, the next cue's number follows at once.
    after = turn.line + len(own)
    return own[:-1] if own and own[-1].strip().isdecimal() and after < len(lines) and lines[after].strip() else own


def shown_text(lines: Sequence[str], turn: Turn) -> str:
    """Without markup."""
    return "\n".join(filter(str.strip, map(_plain, cue_lines(lines, turn))))


def _plain(line: str) -> str:
    return html.unescape(_MARKUP.sub("", line))


def parse_subtitles(lines: Sequence[str], name: str) -> Transcript:
    """A turn for each cue; its `line` holds the times."""
    turns, speaker = [], ""
    for number, (before, line) in enumerate(pairwise(["", *lines]), 1):
        if not (times := TIME_LINE.fullmatch(line)):
            if "-->" in line and (not before.strip() or before.strip().isdecimal()):
                raise SyllavoxError(f"{name}:{number}: expected two times, as in 00:00:01,500 --> 00:00:03,000")
            continue
        start, end = (seconds_of(time, f"{name}:{number}") for time in times.groups()[:2])
        turn, spoken = Turn("", number, "", start, max(start, end)), []
        for shown in cue_lines(lines, turn):
            plain = _plain(shown)
            label = _VOICE.search(shown) or _LABEL.match(plain)
            speaker = (label and label[1]) or speaker
            spoken.append(_DESCRIPTION.sub("", _LABEL.sub("", plain).strip()))
        turns.append(turn._replace(text=" ".join(" ".join(spoken).split()), speaker=speaker))
    is_vtt = any(line.startswith("WEBVTT") for line in lines[:3])
    return Transcript(name, "vtt" if is_vtt else "srt", turns, tuple(lines))
