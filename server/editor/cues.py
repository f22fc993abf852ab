"""Subtitles that were aligned on the page, written back with their new times and corrections and all else as it was."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import groupby, pairwise

from ...asr.formats import subtitles
from ...base.errors import SyllavoxError
from ...base.progress import interruptible
from ...corpora.transcripts.subtitles import cue_lines, parse_subtitles
from ...corpora.transcripts.turns import Turn
from ...lang.spacing import join_words
from .cue_labels import as_cue, relabelled, with_turns
from .document import Paragraph, written_words

_NAME = "the subtitles"
_LONGEST_PATCHED = 200  # words; the comparison's time grows with their square


def rewritten(kind: str, lines: Sequence[str], paragraphs: Sequence[Paragraph], duration: float) -> str:
    source, lines = parse_subtitles(lines, _NAME), list(lines)
    by_cue = dict[int, list[Paragraph]]()
    for paragraph in paragraphs:
        by_cue.setdefault(paragraph.cue.place if paragraph.cue else -1, []).append(paragraph)
    if not by_cue or not by_cue.keys() <= set(range(len(source.turns))):
        raise SyllavoxError(f"{_NAME}: the words do not belong to their cues")
    last_speakers = ["", *(own[-1].speaker for own in by_cue.values())]
    opens_turn = {cue: own[0].speaker != last for (cue, own), last in zip(by_cue.items(), last_speakers, strict=False)}
    times = list[tuple[float, float] | None]()
    for place, turn in interruptible(reversed(list(enumerate(source.turns)))):  # so that line numbers stay true
        shown = cue_lines(source.lines, turn)
        end = turn.line + len(shown)
        if own := by_cue.get(place):
            lines[turn.line : end] = _corrected(source.kind, shown, turn, own, opens_turn[place])
            is_timed = any(each.cue and each.cue.is_heard for each in own) or _words(own) != written_words(turn.text)
            times.append((own[0].words[0].start, own[-1].words[-1].end) if is_timed else None)
        elif turn.text:  # the user has deleted its words
            has_number = turn.line > 1 and lines[turn.line - 2].strip() and "WEBVTT" not in lines[turn.line - 2]
            del lines[turn.line - 1 - bool(has_number) : end + (lines[end : end + 1] == [""])]
        else:
            times.append(None)
    if not any(times):
        raise SyllavoxError(f"{_NAME}: no cue with speech is left")
    edited = parse_subtitles(lines if kind == "vtt" else subtitles.voices_as_names(lines), _NAME)
    if len(edited.turns) != len(times):
        raise SyllavoxError(f"{_NAME}: a correction reads as a line of times")
    placed = (own or (None, None) for own in times[::-1])
    turns = [turn._replace(start=start, end=end) for turn, (start, end) in zip(edited.turns, placed, strict=True)]
    return subtitles.retimed(kind, edited, turns, duration)


def _words(paragraphs: Sequence[Paragraph]) -> list[str]:
    return written_words(join_words(each.text for each in paragraphs))


def _corrected(kind: str, shown: list[str], turn: Turn, paragraphs: Sequence[Paragraph], opens_turn: bool) -> list[str]:
    speakers, words = dict[int, str](), list[str]()
    for speaker, own in groupby(paragraphs, lambda each: each.speaker):
        speakers[len(words)] = speaker
        words += _words(list(own))
    text = _reworded(kind, "\n".join(shown), written_words(turn.text), words)
    if len(speakers) == 1:
        # A player does not carry a voice over from the cue before.
        needs_label = opens_turn or (kind == "vtt" and (speakers[0] != turn.speaker or text is None))
        text = relabelled(kind, text or as_cue(kind, join_words(words)), turn.speaker, speakers[0], needs_label)
    elif text and len(words) <= _LONGEST_PATCHED and (places := _places(text, words)):
        text = with_turns(kind, text, places, speakers)
    else:
        bounds = pairwise([*speakers, len(words)])
        text = "\n".join(as_cue(kind, join_words(words[first:end]), speakers[first]) for first, end in bounds)
    return [line for place, line in enumerate(text.split("\n")) if line.strip() or not place]


def _reworded(kind: str, text: str, old: Sequence[str], new: Sequence[str]) -> str | None:
    """Only the words that changed are replaced, so that italics, dashes and line ends stay. None if that cannot be."""
    if old == new:
        return text
    if len(old) + len(new) > 2 * _LONGEST_PATCHED or not (places := _places(text, old)):
        return None
    for tag, first, end, new_first, new_end in reversed(SequenceMatcher(None, old, new, False).get_opcodes()):
        if tag != "equal":
            text = _patched(text, places, first, end, as_cue(kind, join_words(new[new_first:new_end])))
    return text


def _patched(text: str, places: Sequence[tuple[int, int]], first: int, end: int, new: str) -> str:
    """With `new` in place of the words from `first` to `end`. Markup between those words is kept."""
    if first == end:
        start, stop = places[max(first - 1, 0)]
        joined = join_words([text[start:stop], new] if first else [new, text[start:stop]])
        return text[:start] + joined + text[stop:]
    between = "".join(text[before[1] : after[0]] for before, after in pairwise(places[first:end]))
    before, after = text[: places[first][0]], between.replace(" ", "") + text[places[end - 1][1] :]
    if not new:
        before, after = (before, after[1:]) if after.startswith(" ") else (before.removesuffix(" "), after)
    return before + new + after.replace("\n ", "\n")


def _places(text: str, words: Sequence[str]) -> list[tuple[int, int]]:
    """Empty if markup parts a word. They are sought from the end, since a label or an old line may stand first."""
    places, end = list[tuple[int, int]](), len(text)
    for word in reversed(words):
        while (start := text.rfind(word, 0, end)) >= 0 and text.rfind("<", 0, start) > text.rfind(">", 0, start):
            end = start
        if start < 0:
            return []
        places.append((end := start, start + len(word)))
    return places[::-1]
