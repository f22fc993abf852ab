"""Speakers' names in the text of a cue: a voice tag in WebVTT, and a name with a colon in SRT."""

import re
from collections.abc import Sequence

from ...asr.formats import subtitles
from ...base.spans import Span

_ANY_LABEL = re.compile(r"</?v(?:[ .][^<>]*)?>|[^\s<>{}\-–—][^<>{}\n]*:\s+")
_LINE_OPENING = re.compile(r"\s*((?:<\w[^<>]*>|[-–—]\s*)*)$")


def as_cue(kind: str, text: str, speaker: str = "") -> str:
    """With the writer's escapes, and without its head and times."""
    return subtitles.written(kind, [Span(text, 0, 0)], [speaker]).removesuffix("\n\n").rpartition("\n")[2]


def relabelled(kind: str, text: str, old: str, new: str, needs_label: bool) -> str:
    """For a cue of one speaker. A label that it has keeps its place and style."""
    if not new:
        return text
    name = as_cue(kind, new)
    label = re.compile(rf"(?<= ){re.escape(old)}(?=>)|(?<!\w){re.escape(old)}(?=:)")
    if old and label.search(text):
        return text if old == new else label.sub(lambda _: name, text, count=1)
    return as_cue(kind, "", new) + text.lstrip() if needs_label else text


def with_turns(kind: str, text: str, places: Sequence[tuple[int, int]], speakers: dict[int, str]) -> str:
    """For a cue of several, each of whom gets a line and a label. `speakers` has the word at which each begins."""
    parts, reached = [], 0
    for word, (start, end) in enumerate(places):
        gap = _ANY_LABEL.sub("", text[reached:start])
        if word in speakers:
            opening = _LINE_OPENING.search(gap) if word else None
            closing, gap = (
                (gap[: opening.start()] + "</v>" * (kind == "vtt") + "\n", opening[1]) if opening else ("", gap)
            )
            gap = closing + as_cue(kind, "", speakers[word]) + gap.lstrip()
        parts += [gap, text[start:end]]
        reached = end
    return "".join(parts) + text[reached:]
