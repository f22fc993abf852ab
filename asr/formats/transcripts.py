"""Timed text as subtitles, CTM, HTK labels and Praat's TextGrid."""

import html
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from ...base.spans import Span
from ...lang.spacing import join_words

_LINE_COLUMNS = 42
_CUE_SECONDS = 6.0
_CUE_PAUSE = 0.6  # a longer silence always ends a cue
_SHORTEST_CUE = 1.0
_HTK_TICKS = 10_000_000


def srt(words: Sequence[Span], duration: float) -> str:
    return "".join(
        f"{number}\n{_clock(cue.start, ',')} --> {_clock(cue.end, ',')}\n{_without_srt_markup(cue.text)}\n\n"
        for number, cue in enumerate(cues(words, duration), 1)
    )


def _without_srt_markup(text: str) -> str:
    """SRT has no escapes, so what a player would take for a tag or a time line gets a look-alike."""
    return text.translate(str.maketrans("<>{}", "‹›｛｝"))


def vtt(words: Sequence[Span], duration: float) -> str:
    return "WEBVTT\n\n" + "".join(
        f"{_clock(cue.start, '.')} --> {_clock(cue.end, '.')}\n{html.escape(cue.text, quote=False)}\n\n"
        for cue in cues(words, duration)
    )


def cues(words: Sequence[Span], duration: float) -> list[Span]:
    """Up to two even lines and six seconds each, parted at the longest pauses. None flashes by, given room."""
    groups = list(_cue_groups(words))
    limits = [*(group[0].start for group in groups[1:]), duration]
    return [
        Span(_two_lines(group), group[0].start, max(group[-1].end, min(group[0].start + _SHORTEST_CUE, limit)))
        for group, limit in zip(groups, limits, strict=False)
    ]


def _cue_groups(words: Sequence[Span]) -> Iterator[Sequence[Span]]:
    first = 0
    while first < len(words):
        end = first + 1
        while end < len(words) and _gap(words, end) <= _CUE_PAUSE and _fits(words[first : end + 1]):
            end += 1
        if end < len(words) and _gap(words, end) <= _CUE_PAUSE:
            # Full: step back to a pause, or else so that the next cue is no orphan.
            choices = range((first + end + 1) // 2, end + 1)
            end = max(choices, key=lambda cut: (round(_gap(words, cut), 1), not _is_orphan(words, cut), cut))
        yield words[first:end]
        first = end


def _gap(words: Sequence[Span], index: int) -> float:
    return words[index].start - words[index - 1].end


def _is_orphan(words: Sequence[Span], index: int) -> bool:
    return any(after >= len(words) or _gap(words, after) > _CUE_PAUSE for after in (index + 1, index + 2))


def _fits(group: Sequence[Span]) -> bool:
    lines = _two_lines(group).split("\n")
    return group[-1].end - group[0].start <= _CUE_SECONDS and max(map(_columns, lines)) <= _LINE_COLUMNS


def _two_lines(group: Sequence[Span]) -> str:
    texts = [word.text for word in group]
    if len(texts) == 1 or _columns(join_words(texts)) <= _LINE_COLUMNS:
        return join_words(texts)
    halves = ((join_words(texts[:cut]), join_words(texts[cut:])) for cut in range(1, len(texts)))
    return "\n".join(min(halves, key=lambda lines: max(map(_columns, lines))))


def _columns(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def _clock(seconds: float, point: str) -> str:
    whole, milliseconds = divmod(round(1_000 * seconds), 1_000)
    return f"{whole // 3_600:02}:{whole // 60 % 60:02}:{whole % 60:02}{point}{milliseconds:03}"


def ctm(name: str, words: Sequence[Span], confidences: Sequence[float] = ()) -> str:
    endings = [f" {confidence:.3f}" for confidence in confidences] or [""] * len(words)
    return "".join(
        f"{name} 1 {word.start:.3f} {word.end - word.start:.3f} {word.text}{ending}\n"
        for word, ending in zip(words, endings, strict=True)
    )


def htk_labels(phones: Sequence[Span], words: Sequence[Span], duration: float) -> str:
    """Each word stands beside its first phone."""
    openings = {word.start: f" {htk_quoted(word.text)}" for word in words}
    return "".join(
        f"{round(span.start * _HTK_TICKS)} {round(span.end * _HTK_TICKS)} "
        f"{span.text + openings.get(span.start, '') if span.text else 'sil'}\n"
        for span in _filled(phones, duration)
    )


def htk_quoted(text: str) -> str:
    """HTK reads a leading quote as the start of a string, and a backslash as an escape."""
    escaped = "".join(f"\\{ord(each):03o}" if each <= " " else each for each in text.replace("\\", "\\\\"))
    return "\\" + escaped if escaped.startswith(("'", '"')) else escaped


def textgrid(tiers: Mapping[str, Sequence[Span]], duration: float) -> str:
    duration = duration or 0.001  # Praat refuses a grid of no length
    extent = ["xmin = 0", f"xmax = {duration}"]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *extent]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, spans) in enumerate(tiers.items(), 1):
        intervals = _filled(spans, duration)
        head = ['class = "IntervalTier"', f'name = "{name}"', *extent, f"intervals: size = {len(intervals)}"]
        lines += [f"    item [{number}]:", *(f"        {line}" for line in head)]
        for index, span in enumerate(intervals, 1):
            body = (f"xmin = {span.start}", f"xmax = {span.end}", 'text = "{}"'.format(span.text.replace('"', '""')))
            lines += [f"        intervals [{index}]:", *(f"            {line}" for line in body)]
    return "\n".join(lines) + "\n"


def _filled(spans: Sequence[Span], duration: float) -> list[Span]:
    """With empty spans in the gaps, from 0 to `duration`."""
    filled, reached = [], 0.0
    for span in spans:
        filled += [Span("", reached, span.start), span]
        reached = span.end
    return [span for span in (*filled, Span("", reached, duration)) if span.end > span.start]
