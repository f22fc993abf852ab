"""Writing subtitles as SRT and WebVTT: new ones from timed words, and old ones with new times."""

import html
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from ...base.spans import Span
from ...corpora.transcripts.subtitles import TIME_LINE, VOICE, WORD_JOINER, shown_text
from ...corpora.transcripts.turns import Transcript, Turn
from .cue_times import lingering, reading_seconds, shown_times
from .cues import READING_SPEED, Cue, columns
from .unheard_cues import in_order

_NARROWEST_WRAPPING = 60  # columns
# SRT has no escapes. These are the places where a player would take text for a tag, a style or a time line.
_BEFORE_SRT_MARKUP = re.compile(r"(?<=<)(?= */?[^\W\d_][^<>]*>)|(?<=\{)(?=\\|[A-Za-z]:)|(?<=--)(?=>)")


def new_subtitles(kind: str, cues: Sequence[Cue], duration: float, reading_speed: float) -> str:
    """A label takes time to read too."""
    speakers = [cue.speaker for cue in cues]
    texts = _with_labels([cue.text for cue in cues], speakers)
    spoken = [Span(text, cue.start, cue.end) for text, cue in zip(texts, cues, strict=True)]
    timed = shown_times(spoken, duration, reading_speed)
    return written(kind, [replace(own, text=cue.text) for own, cue in zip(timed, cues, strict=True)], speakers)


def written(kind: str, shown: Sequence[Span], speakers: Sequence[str | None] = ()) -> str:
    """WebVTT tags each cue with its speaker. SRT names the speaker at each change."""
    if kind == "srt":
        labelled = _with_labels([cue.text for cue in shown], speakers)
        texts = [_BEFORE_SRT_MARKUP.sub(WORD_JOINER, text) for text in labelled]
    else:
        texts = [_with_voice(cue.text, speaker) for cue, speaker in zip_longest(shown, speakers)]
    blocks = (
        f"{number}\n" * (kind == "srt") + f"{_times(cue, kind)}\n{text}\n\n"
        for number, (cue, text) in enumerate(zip(shown, texts, strict=True), 1)
    )
    return "WEBVTT\n\n" * (kind == "vtt") + "".join(blocks)


def _with_voice(text: str, speaker: str | None) -> str:
    voice = f"<v {html.escape(speaker, quote=False)}>" if speaker else ""
    return voice + html.escape(text.lstrip("\n"), quote=False)


def _with_labels(texts: Sequence[str], speakers: Sequence[str | None]) -> list[str]:
    labelled, last = [], None
    for text, speaker in zip_longest(texts, speakers):
        is_new = speaker and speaker != last
        labelled.append(f"{speaker}: {text}".replace(": \n", ":\n") if is_new else text.lstrip("\n"))
        last = speaker
    return labelled


def retimed(
    kind: str, source: Transcript, turns: Sequence[Turn], duration: float, reading_speed: float = READING_SPEED
) -> str:
    """Subtitles of the same kind change in their time lines alone. Those of the other lose their markup."""
    cues = _with_unheard_cues(source, turns, duration, reading_speed)
    # None needs more time to be read than its maker gave it.
    lengths = ((turn.end or 0) - (turn.start or 0) for turn in source.turns)
    needed = [reading_seconds(cue.text, reading_speed, most) for cue, most in zip(cues, lengths, strict=True)]
    return with_times(kind, source, lingering(cues, needed, duration))


def with_times(kind: str, source: Transcript, times: Sequence[Span]) -> str:
    """There is one of `times` for each cue."""
    if kind != source.kind:
        lines = voices_as_names(source.lines) if kind == "srt" else source.lines
        shown = [replace(own, text=shown_text(lines, turn)) for own, turn in zip(times, source.turns, strict=True)]
        return written(kind, [cue for cue in shown if cue.text])
    lines = list(source.lines)
    for turn, cue in zip(source.turns, times, strict=True):
        settings = (found := TIME_LINE.fullmatch(lines[turn.line - 1])) and found[3]
        lines[turn.line - 1] = f"{_times(cue, kind)}{settings}"
    return "\n".join(lines) + "\n"


def voices_as_names(lines: Sequence[str]) -> list[str]:
    """SRT has no voice tags, and names a speaker at each change."""
    last = ""

    def name(found: re.Match[str]) -> str:
        nonlocal last
        before, last = last, html.unescape(found[1])
        return f"{found[1]}: " * (last != before)

    return [VOICE.sub(name, line) for line in lines]


def _with_unheard_cues(source: Transcript, turns: Sequence[Turn], duration: float, speed: float) -> list[Span]:
    """A cue with no spoken word, such as `[music]`, moves as its neighbours did, and stays between them.

    Where that leaves too little time to read it, it overlaps them.
    """
    old = np.array([(turn.start, turn.end) for turn in source.turns], float)
    found = [None if turn.start is None or turn.end is None else (turn.start, turn.end) for turn in turns]
    new = np.array([own or (None, None) for own in in_order(source.turns, found)], float)
    heard = np.flatnonzero(~np.isnan(new[:, 0]))
    moved = old + np.interp(np.arange(len(old)), heard, (new - old)[heard, 0])[:, None]
    earliest, latest = (
        np.fmax.accumulate(np.append(0, new[:, 1])),
        np.fmin.accumulate(np.append(new[:, 0], duration)[::-1])[::-1],
    )
    times = np.where(np.isnan(new), moved.clip(earliest[:-1, None], latest[1:, None]), new)
    texts = [shown_text(source.lines, turn) for turn in turns]
    for cue in np.flatnonzero(np.isnan(new[:, 0])):
        needed = min(reading_seconds(texts[cue], speed), np.ptp(old[cue]), duration)
        times[cue, 0] = min(times[cue, 0], duration - needed)
        times[cue, 1] = max(times[cue, 1], times[cue, 0] + needed)
    return [Span(text, *own) for text, own in zip(texts, times.tolist(), strict=True)]


def meant_lines(text: str) -> list[str]:
    """Its lines, unless they are only wrapped to a width."""
    return [text] if _is_hard_wrapped(lines := text.splitlines()) else lines


def _is_hard_wrapped(lines: Sequence[str]) -> bool:
    """Whether most lines end only because the next word would not have fitted."""
    width = max(map(columns, lines), default=0)
    full = [
        columns(f"{line} {following.strip().partition(' ')[0]}") > 0.9 * width for line, following in pairwise(lines)
    ]
    return width >= _NARROWEST_WRAPPING and sum(full) > 0.7 * len(full)


def _times(cue: Span, kind: str) -> str:
    return " --> ".join(_clock(time, "." if kind == "vtt" else ",") for time in (cue.start, cue.end))


def _clock(seconds: float, point: str) -> str:
    whole, milliseconds = divmod(round(1_000 * seconds), 1_000)
    return f"{whole // 3_600:02}:{whole // 60 % 60:02}:{whole % 60:02}{point}{milliseconds:03}"
