"""Writing subtitles as SRT and WebVTT: new ones from timed words, and old ones with new times."""

import html
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise, zip_longest

import numpy as np

from ...base.spans import Span
from ...corpora.transcripts.subtitles import TIME_LINE, WORD_JOINER, shown_text
from ...corpora.transcripts.turns import Transcript, Turn
from ...lang.sentence_ends import ends_sentence
from ...lang.spacing import join_words
from .unheard_cues import in_order

_LINE_COLUMNS = 42
_CUE_SECONDS = 6.0
_CUE_PAUSE = 0.6  # a longer silence always ends a cue
_SHORTEST_CUE = 1.0
_READ_COLUMNS_PER_SECOND = 20
_NARROWEST_WRAPPING = 60  # columns
_TOKEN = re.compile(r"[\u3400-\u9fff][^\w\s]*\s*|[^\s\u3400-\u9fff]+\s*")
# SRT has no escapes. These are the places where a player would take text for a tag, a style or a time line.
_BEFORE_SRT_MARKUP = re.compile(r"(?<=<)(?= */?[^\W\d_][^<>]*>)|(?<=\{)(?=\\|[A-Za-z]:)|(?<=--)(?=>)")
_CLAUSE_END = re.compile(r"[,;:—，、；]\W*$")


def written(kind: str, shown: Sequence[Span], speakers: Sequence[str | None] = ()) -> str:
    """WebVTT tags each cue with its speaker. SRT names the speaker at each change."""
    blocks, last = [], None
    for number, (cue, speaker) in enumerate(zip_longest(shown, speakers), 1):
        if kind == "vtt":
            voice = f"<v {html.escape(speaker, quote=False)}>" if speaker else ""
            blocks.append(f"{_times(cue, kind)}\n{voice}{html.escape(cue.text, quote=False)}\n\n")
        else:
            text = f"{speaker}: {cue.text}" if speaker and speaker != last else cue.text
            blocks.append(f"{number}\n{_times(cue, kind)}\n{_BEFORE_SRT_MARKUP.sub(WORD_JOINER, text)}\n\n")
        last = speaker
    return "WEBVTT\n\n" * (kind == "vtt") + "".join(blocks)


def retimed(kind: str, source: Transcript, turns: Sequence[Turn], duration: float) -> str:
    """Subtitles of the same kind change in their time lines alone. Any other text is cut into cues."""
    if source.kind not in ("srt", "vtt"):
        timed = sorted((turn for turn in turns if turn.end), key=lambda turn: turn.start or 0)
        texts = (Span(_wrapped(turn.text), turn.start or 0, turn.end or 0) for turn in timed)
        return written(kind, _lingering(list(texts), duration))
    shown = _lingering(_with_unheard_cues(source, turns, duration), duration)
    lines = list(source.lines)
    if kind != source.kind:
        return written(kind, [cue for cue in shown if cue.text])
    for turn, cue in zip(turns, shown, strict=True):
        settings = (found := TIME_LINE.fullmatch(lines[turn.line - 1])) and found[3]
        lines[turn.line - 1] = f"{_times(cue, kind)}{settings}"
    return "\n".join(lines) + "\n"


def _with_unheard_cues(source: Transcript, turns: Sequence[Turn], duration: float) -> list[Span]:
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
        needed = min(max(columns(texts[cue]) / _READ_COLUMNS_PER_SECOND, _SHORTEST_CUE), np.ptp(old[cue]), duration)
        times[cue, 0] = min(times[cue, 0], duration - needed)
        times[cue, 1] = max(times[cue, 1], times[cue, 0] + needed)
    return [Span(text, *own) for text, own in zip(texts, times.tolist(), strict=True)]


def _lingering(shown: Sequence[Span], duration: float) -> list[Span]:
    """None flashes by, given room."""
    limits = [*(cue.start for cue in shown[1:]), duration]
    return [
        Span(cue.text, cue.start, max(cue.end, min(cue.start + _SHORTEST_CUE, limit)))
        for cue, limit in zip(shown, limits, strict=False)
    ]


def cue_texts(text: str) -> list[str]:
    """Written text in parts of up to two lines, cut at line ends, after sentences, and in long ones after clauses."""
    return [part for line in meant_lines(text) for part in _parts_of_line(line)]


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


def _parts_of_line(text: str) -> list[str]:
    texts, held = [], list[str]()
    for token in _TOKEN.findall(" ".join(text.split())):
        if held and max(map(columns, _wrapped("".join([*held, token])).split("\n"))) > _LINE_COLUMNS:
            cuts = range(len(held), len(held) // 3, -1)
            cut = next((each for each in cuts if _CLAUSE_END.search(held[each - 1])), len(held))
            texts.append("".join(held[:cut]).strip())
            held = held[cut:]
        held.append(token)
        if ends_sentence(token):
            texts.append("".join(held).strip())
            held = []
    return texts + ["".join(held).strip()] * bool(held)


def _wrapped(text: str) -> str:
    tokens = _TOKEN.findall(text := text.strip())
    if len(tokens) < 2 or columns(text) <= _LINE_COLUMNS:
        return text
    lengths = list(accumulate(map(len, tokens)))[:-1]
    cut = min(lengths, key=lambda length: abs(2 * length - 1 - len(text)))
    return f"{text[:cut].rstrip()}\n{text[cut:]}"


def _times(cue: Span, kind: str) -> str:
    return " --> ".join(_clock(time, "." if kind == "vtt" else ",") for time in (cue.start, cue.end))


def cues(words: Sequence[Span], duration: float) -> list[Span]:
    """Up to two even lines and six seconds each, parted at sentences and at the longest pauses."""
    return cues_of(cue_groups(words), duration)


def cues_of(groups: Iterable[Sequence[Span]], duration: float) -> list[Span]:
    return _lingering([Span(_two_lines(group), group[0].start, group[-1].end) for group in groups], duration)


def cue_groups(words: Sequence[Span]) -> Iterator[Sequence[Span]]:
    first = 0
    while first < len(words):
        end = first + 1
        while not _must_break(words, end) and _fits(words[first : end + 1]):
            end += 1
        if not _must_break(words, end):
            end = max(range((first + end + 1) // 2, end + 1), key=lambda cut: _merit_of_cut(words, cut))
        yield words[first:end]
        first = end


def _must_break(words: Sequence[Span], index: int) -> bool:
    return index >= len(words) or _gap(words, index) > _CUE_PAUSE or ends_sentence(words[index - 1].text)


def _merit_of_cut(words: Sequence[Span], cut: int) -> tuple[bool, float, bool, int]:
    """A full cue steps back to a clause's end or a pause, or else so that the next cue is no orphan."""
    is_orphan = _must_break(words, cut + 1) or _must_break(words, cut + 2)
    return bool(_CLAUSE_END.search(words[cut - 1].text)), round(_gap(words, cut), 1), not is_orphan, cut


def _gap(words: Sequence[Span], index: int) -> float:
    return words[index].start - words[index - 1].end


def _fits(group: Sequence[Span]) -> bool:
    lines = _two_lines(group).split("\n")
    return group[-1].end - group[0].start <= _CUE_SECONDS and max(map(columns, lines)) <= _LINE_COLUMNS


def _two_lines(group: Sequence[Span]) -> str:
    texts = [word.text for word in group]
    if len(texts) == 1 or columns(join_words(texts)) <= _LINE_COLUMNS:
        return join_words(texts)
    halves = ((join_words(texts[:cut]), join_words(texts[cut:])) for cut in range(1, len(texts)))
    return "\n".join(min(halves, key=lambda lines: max(map(columns, lines))))


def columns(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def _clock(seconds: float, point: str) -> str:
    whole, milliseconds = divmod(round(1_000 * seconds), 1_000)
    return f"{whole // 3_600:02}:{whole // 60 % 60:02}:{whole % 60:02}{point}{milliseconds:03}"
