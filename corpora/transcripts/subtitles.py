"""Reading subtitles: SRT, WebVTT and YouTube's SBV."""

import html
import logging
import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

from ...base.errors import PARTLY_FAILED, SyllavoxError
from ...base.times import CUE_CLOCK, seconds_of
from .turns import Transcript, Turn

TIME_LINE = re.compile(rf"\s*({CUE_CLOCK})\s*(?:-+>|,(?=\d+:\d\d:))\s*({CUE_CLOCK})((?:\s+\S+)*)\s*")
WORD_JOINER = "\u2060"  # shows nothing, and keeps a player from taking text for markup
VOICE = re.compile(r"<v(?:\.\S+)?\s+([^<>]{1,80})>")

_MARKUP = re.compile(
    r"<rt>[^<>]*|</?(?!\w+ [^<>=]*>)[A-Za-z][^<>]{0,200}>|<(?:v|lang)[ .][^<>]{0,200}>"
    r"|</>|<[\d:.]{5,16}>|\{\\[^{}]{0,200}\}"
)
_ENTITY = re.compile(r"&#?\w{1,30};")
_WORD_TIME = re.compile(r"<[\d:.]{5,12}><c[.>]")
_NAME = re.compile(r"([^\W\d_][^:.!?]{0,60}): ")
_LABEL = re.compile(r"^\s*(?:>>+|[-–—](?!\d))?\s*(?:([A-Z][A-Z0-9 .'#-]{0,30}|(?i:speaker)[ _]?\w{1,3}):(?:\s|$))?")
_DESCRIPTION = re.compile(r"\([A-Z][A-Z ,'-]{5,80}\)|^\([^()]{1,80}\)$")

log = logging.getLogger(__name__)


def are_subtitles(lines: Sequence[str]) -> bool:
    filled = [line for line in lines[:50] if line.strip()][:3]
    return any(line.startswith("WEBVTT") or TIME_LINE.fullmatch(line) for line in filled)


def _is_webvtt(lines: Sequence[str]) -> bool:
    return any(line.startswith("WEBVTT") for line in lines[:3])


def cue_lines(lines: Sequence[str], turn: Turn) -> list[str]:
    """What the cue shows, with its markup."""
    shown = (lines[number] for number in range(turn.line, len(lines)))
    ends = re.compile("-->").search if _is_webvtt(lines) else TIME_LINE.fullmatch
    opening = [first] if (first := next(shown, "")) and not ends(first) else []
    # YouTube opens a cue with a line of one space.
    own = opening and [*opening, *takewhile(lambda line: line.strip() and not ends(line), shown)]
    # Where the blank line is missing, the next cue's number follows at once.
    after = turn.line + len(own)
    return own[:-1] if own and own[-1].strip().isdecimal() and after < len(lines) and lines[after].strip() else own


def shown_text(lines: Sequence[str], turn: Turn) -> str:
    """Without markup."""
    return "\n".join(filter(str.strip, map(_plain, cue_lines(lines, turn))))


def _plain(line: str) -> str:
    """An entity needs its semicolon, or "Q&notes" would lose its "&not"."""
    return _ENTITY.sub(lambda found: html.unescape(found[0]), _MARKUP.sub("", line)).replace(WORD_JOINER, "")


def parse_subtitles(lines: Sequence[str], name: str) -> Transcript:
    """A turn for each cue; its `line` holds the times."""
    turns, speaker, last_line = list[Turn](), "", ""
    is_vtt, passed_over = _is_webvtt(lines), list[int]()
    rolls = any(map(_WORD_TIME.search, lines))  # YouTube's own captions show each line again above the next
    for number, (before, line) in enumerate(pairwise(["", *lines]), 1):
        if not (times := TIME_LINE.fullmatch(line)):
            if "-->" in line and not is_vtt and (not before.strip() or before.strip().isdecimal()):
                raise SyllavoxError(f"{name}:{number}: expected two times, as in 00:00:01,500 --> 00:00:03,000")
            if "-->" in line and is_vtt and number > 1 and cue_lines(lines, Turn("", number)):
                passed_over.append(number)
            continue
        start, end = (seconds_of(time, f"{name}:{number}") for time in times.groups()[:2])
        turn, spoken = Turn("", number, "", start, max(start, end)), []
        for place, shown in enumerate(filter(str.strip, cue_lines(lines, turn))):
            is_repeated = rolls and place == 0 and shown.strip() == last_line and not _WORD_TIME.search(shown)
            last_line = (plain := _plain(shown)).strip()
            if is_repeated:
                continue
            label = VOICE.search(shown) or _LABEL.match(plain)
            speaker = (label and label[1]) or speaker
            spoken.append(_DESCRIPTION.sub("", _LABEL.sub("", plain).strip()))
        turns.append(turn._replace(text=" ".join(" ".join(spoken).split()), speaker=speaker))
    if passed_over:
        more = f", as are {len(passed_over) - 1} more" * (len(passed_over) > 1)
        message = f"expected two times, as in 00:01.500 --> 00:03.000; the cue is left out{more}"
        log.warning(f"{name}:{passed_over[0]}: {message}", extra=PARTLY_FAILED)
    return Transcript(name, "vtt" if is_vtt else "srt", _with_named_speakers(turns), tuple(lines))


def _with_named_speakers(turns: list[Turn]) -> list[Turn]:
    """Zoom opens nearly every cue with a name and a colon. One cue that looks so is just a sentence."""
    names = [_NAME.match(turn.text) for turn in turns]
    if (count := sum(map(bool, names))) < max(2, 0.7 * len(turns)) or len(
        {each[1] for each in names if each}
    ) == count > 3:
        return turns
    return [
        turn._replace(text=turn.text[name.end() :], speaker=name[1]) if name else turn
        for turn, name in zip(turns, names, strict=True)
    ]
