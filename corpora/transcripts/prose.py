"""Reading plain transcripts, which may have speaker labels and time stamps."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ...base.times import CLOCK, seconds_of
from .turns import Transcript, Turn

_SECONDS = r"\d{1,6}[.,]\d{1,9}s?"
_TO = r"\s*(?:-+>?|–|—|\bto\b)\s*"
_STAMP = re.compile(
    rf"\s*(?:[\[(]\s*({CLOCK}|{_SECONDS})(?:{_TO}({CLOCK}|{_SECONDS}))?\s*[\])]"
    rf"|({_SECONDS})\s+({_SECONDS})(?!\S)|(?P<bare>{CLOCK})(?:{_TO}({CLOCK}))?(?![\w:]|\s*[aApP]\.?[mM]\b))\s*[-–|:]?\s*"
)
_INNER_STAMP = re.compile(rf"\({CLOCK}\)|#[\d:-]{{5,12}}#")
_NAME = r"(?:(?i:speaker)[ _]?\w{1,3}|[^\W\d_a-z][\w.'’-]{0,24}(?: [^\W_a-z][\w.'’-]{0,24}){0,2})"
_SMALL_NAME = r"channel \d+|[a-z][\w.'’-]{0,24}"  # as `transcribe` names a speaker after the file of a sample
_LABEL = re.compile(rf"\s*(?:>>+\s*)?\**({_NAME}|{_SMALL_NAME})\s*(?:[\[(]({CLOCK})[\])])?\s*(?::\**(?:\s+|$)|：)")
_HEADING = re.compile(rf"\s*({_NAME})\s+[\[(]?({CLOCK})[\])]?\s*")  # above what is said
# TIMIT's sample numbers, and HTK's times. Two small numbers are words.
_TICKS = re.compile(r"\s*(?:0|\d{5,})\s+\d{5,}\s+")
_PAUSE_LABELS = ("sil", "sp", "pau")


def parse_prose(lines: Sequence[str], name: str) -> Transcript:
    """A blank line, a label or a stamp starts a turn."""
    if (filled := [line for line in lines if line.strip()]) and all(map(_TICKS.match, filled)):
        return _from_labels(filled, name)
    keeps_time = _has_running_stamps(lines)
    stamped = [_split_stamp(line, keeps_time) for line in lines]
    labels = _speaker_labels([rest for _, rest in stamped])
    headings = sum(bool(_HEADING.fullmatch(line)) for line in filled)
    has_headings = headings > 1 or bool(headings and _HEADING.fullmatch(filled[0]) and filled[1:])
    turns, texts, speaker = list[Turn](), list[list[str]](), ""
    for number, (times, text) in enumerate(stamped, 1):
        label = (has_headings and _HEADING.fullmatch(text)) or _LABEL.match(text)
        if labelled := bool(label and (label.re is _HEADING or label[1] in labels)):
            assert label
            more, text = _split_stamp(text[label.end() :], keeps_time)
            speaker, times = label[1], times or more or [label[2]] * bool(label[2])
        after_blank = not turns or (not lines[number - 2].strip() and any(texts[-1]))
        if times or labelled or (after_blank and text.strip()):
            start, end = [*(seconds_of(time.removesuffix("s"), name) for time in times), None, None][:2]
            if turns and not texts[-1]:
                empty, _ = turns.pop(), texts.pop()  # a stamp on a line of its own belongs to what follows
                start, end = (empty.start, empty.end) if start is None else (start, end)
            turns.append(Turn("", number, speaker, start, end))
            texts.append([])
        if text.strip():
            texts[-1].append(_INNER_STAMP.sub(" ", text).strip().removeprefix(">>"))
    return Transcript(
        name, "text", [turn._replace(text="\n".join(own)) for turn, own in zip(turns, texts, strict=True)]
    )


def _from_labels(lines: Sequence[str], name: str) -> Transcript:
    """HTK's label files. Where phones are timed, each word stands beside its first."""
    rows = [line.split()[2:] for line in lines]
    if len(rows) > 1 and max(map(len, rows)) == 2 and min(map(len, rows)) == 1:
        rows = [row[1:] for row in rows]
    words = [word.removeprefix("\\") for row in rows for word in row if len(rows) == 1 or word not in _PAUSE_LABELS]
    return Transcript(name, "text", [Turn(" ".join(words), 1)], is_alignment=len(rows) > 1)


def _has_running_stamps(lines: Sequence[str]) -> bool:
    """A lone `10:30` before some words may well be spoken."""
    times = [seconds_of(found["bare"], "") for found in map(_STAMP.match, lines) if found and found["bare"]]
    return len(times) > 1 and all(before <= after for before, after in pairwise(times))


def _split_stamp(line: str, keeps_time: bool) -> tuple[list[str], str]:
    if not (found := _STAMP.match(line)):
        return [], line
    times, rest = [time for time in found.groups() if time], line[found.end() :]
    may_be_spoken = found["bare"] and re.fullmatch(r"[1-9]\d?:\d\d", found["bare"]) and rest.strip() and not keeps_time
    return ([], line) if may_be_spoken else (times, rest)


def _speaker_labels(lines: Sequence[str]) -> set[str]:
    """`Note: ...` is spoken. A label is in capitals, has a time or comes again; or else most lines have one.

    A text that opens with a label may have them in lower case. If it has two, any name that opens a paragraph is one.
    """
    filled = [line for line in lines if line.strip()]
    found = [(label, line[label.end() :]) for line in filled if (label := _LABEL.match(line))]
    if not (filled and _LABEL.match(filled[0])):
        found = [(label, rest) for label, rest in found if not label[1][0].islower()]
    counts = Counter(label[1] for label, _ in found)
    if len(found) > 1 and 2 * len(found) >= len(filled):
        return set(counts)
    labels = {
        label[1]
        for label, rest in found
        if label[2]
        or counts[label[1]] > 1
        or label[1].lower().startswith("speaker")
        or (label[1].isupper() and not rest.isupper())
    }
    openings = (_LABEL.match(line) for before, line in pairwise(["", *lines]) if not before.strip())
    return labels | {label[1] for label in openings if label and label[1] in counts and len(labels) > 1}
