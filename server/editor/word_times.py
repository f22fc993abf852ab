"""Times for words as they are written. The aligner gives them for words as they are spoken."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from itertools import accumulate, chain, groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from ...asr.aligner import align
from ...asr.alignments import Alignment
from ...asr.formats.subtitles import meant_lines
from ...asr.model.folder import Model
from ...asr.model.pronouncer import Pronouncer
from ...asr.search.hypotheses import Word
from ...asr.transcription.written_words import spoken_form
from ...base.edit_paths import GAP, pair_tokens
from ...base.progress import interruptible
from ...base.spans import Span
from ...corpora.transcripts.turns import Transcript, Turn
from ...lang.spacing import join_words, split_by_character
from .document import Cue, Document, Paragraph, Subtitles, as_paragraph, in_paragraphs, written_words

Times = tuple[float, float]

# A word that is not heard still needs a length, or a TextGrid would lose it.
_UNHEARD_SECONDS = 0.05
_NAMED_GAPS = 5
_QUOTED_WORDS = 5


class _Line(NamedTuple):
    words: list[Word]
    is_heard: bool


@dataclass(frozen=True)
class WrittenAligner:
    model: Model

    def correction(self, sound: Path, words: Sequence[str]) -> list[Word]:
        """The user has heard these words, so each gets a time."""
        transcript = Transcript("the correction", "text", [Turn(join_words(words), 1)])
        alignment = align(self.model, pronouncer := Pronouncer(self.model), sound, transcript, all_words=True)
        return _timed([words], alignment, alignment.mismatches, pronouncer)[0].words

    def document(self, sound: Path, transcript: Transcript, language: str | None, warnings: list[str]) -> Document:
        """`warnings` gains the speech that the text lacks, and the cues that the sound lacks."""
        alignment = align(self.model, pronouncer := Pronouncer(self.model), sound, transcript)
        transcript = alignment.transcript or transcript  # without the tiers that are not said
        if alignment.moved_cues:
            cues = _in_step(alignment.moved_cues, transcript.turns)
            subtitles = Subtitles(lines=list(transcript.lines))
            return Document(paragraphs=cues, duration=alignment.duration, subtitles=subtitles, is_translated=True)
        if missing := [f"{_clock(gap.start)} to {_clock(gap.end)}" for gap in alignment.gaps if gap.text == "speech"]:
            more = ", and elsewhere" * (len(missing) > _NAMED_GAPS)
            warnings.append(f"the text lacks what is said from {', '.join(missing[:_NAMED_GAPS])}{more}")
        has_cues, parts = transcript.kind in ("srt", "vtt"), list[Paragraph]()
        for speaker, own in (alignment.speakers or {"": alignment}).items():
            lines = [
                (place, turn.speaker, words)
                for place, turn in enumerate(transcript.turns)
                if turn.speaker == speaker or not alignment.speakers
                for words in filter(None, map(written_words, meant_lines(turn.text)))
            ]
            timed = _timed([words for *_, words in lines], own, alignment.mismatches, pronouncer)
            for (place, name, _), line in zip(lines, timed, strict=True):
                cue = Cue(place=place, is_heard=line.is_heard)
                parts += [as_paragraph(line.words, name, cue)] if has_cues else in_paragraphs(line.words, name)
        warnings += _of_unheard_cues(parts)
        if alignment.speakers:
            parts.sort(key=lambda part: part.words[0].start)
        given = Subtitles(lines=list(transcript.lines)) if has_cues else None
        return Document(paragraphs=parts, duration=alignment.duration, language=language, subtitles=given)


def _in_step(moved: Sequence[Turn], turns: Sequence[Turn]) -> list[Paragraph]:
    """Translated cues have times, and their words only a share of those."""
    parts = []
    for place, (cue, turn) in enumerate(zip(moved, turns, strict=True)):
        if texts := written_words(join_words(meant_lines(turn.text))):
            spans = _shared(cue.start or 0, cue.end or 0, len(texts))
            words = (
                Word(text, round(start, 3), round(end, 3), 1) for text, (start, end) in zip(texts, spans, strict=True)
            )
            parts.append(as_paragraph(words, turn.speaker, Cue(place=place)))
    return parts


def _of_unheard_cues(parts: Sequence[Paragraph]) -> list[str]:
    """A tag such as `[music]` is never heard, and has no doubtful word."""
    spoken = [
        (part.cue, part)
        for part in parts
        if part.cue and (part.cue.is_heard or not all(each.confidence for each in part.words))
    ]
    names = []
    for is_heard, run in groupby(spoken, lambda each: each[0].is_heard):
        if not is_heard:
            (first, part), (last, _) = (own := list(run))[0], own[-1]
            opening = join_words(each.word for each in part.words[:_QUOTED_WORDS]).rstrip(".")
            numbers = f"cue {first.place + 1}" if first is last else f"cues {first.place + 1} to {last.place + 1}"
            names.append(f"{numbers} (“{opening}{'…' * (len(own) > 1 or len(part.words) > _QUOTED_WORDS)}”)")
    more = ", and others" * (len(names) > _NAMED_GAPS)
    warning = f"the recording lacks {', '.join(names[:_NAMED_GAPS])}{more}; each keeps its place in the order"
    return [warning] if names else []


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds))).removeprefix("0:")


def _timed(
    lines: Sequence[Sequence[str]], alignment: Alignment, doubted: Sequence[Span], pronouncer: Pronouncer
) -> list[_Line]:
    """A word has no confidence if it is not said, or if speech and text disagree there."""
    words, bounds = list(chain(*lines)), [0, *accumulate(map(len, lines))]
    form_of = cache(lambda word: spoken_form(word, pronouncer.language))
    expected = [(place, unit) for place, word in enumerate(interruptible(words)) for unit in form_of(word)]
    heard, times, owner = list(_units(alignment)), dict[int, Times](), 0
    for first, second in pair_tokens([unit for _, unit in expected], [span.text for span in heard])[0].tolist():
        # Words that are read together, such as "May 5", may have more spoken words than they have apart.
        owner = owner if first == GAP else expected[first][0]
        if second != GAP:
            times[owner] = (times[owner][0] if owner in times else heard[second].start, heard[second].end)
    edges = [time for span in doubted for time in (span.start, span.end)]
    timed = []
    for place, (start, end) in enumerate(_with_unheard(times, bounds)):
        is_sure = bisect_right(edges, (start + end) / 2) % 2 == 0 if place in times else not form_of(words[place])
        timed.append(Word(words[place], round(start, 3), round(end, 3), float(is_sure)))
    return [
        _Line(timed[first:end], any(place in times for place in range(first, end))) for first, end in pairwise(bounds)
    ]


def _units(alignment: Alignment) -> Iterator[Span]:
    """Words, and in Chinese characters."""
    for span in alignment.characters or alignment.words:
        step = (span.end - span.start) / len(units := split_by_character(span.text) or [span.text])
        yield from (Span(unit, span.start + at * step, span.start + (at + 1) * step) for at, unit in enumerate(units))


def _with_unheard(times: dict[int, Times], bounds: Sequence[int]) -> list[Times]:
    """Words with no time follow the word before them, or lead the next if they open its line.

    Where there is no pause, they take up to half of that word's time. `bounds` part the lines.
    """
    count = bounds[-1]
    spans = [times.get(place, (0.0, 0.0)) for place in range(count)]
    for is_heard, run in groupby(range(count), times.__contains__):
        if is_heard:
            continue
        first, end = (places := list(run))[0], places[-1] + 1
        line_start = bounds[bisect_right(bounds, end) - 1]
        cut = end if line_start < first or end == count else line_start if first else 0
        if cut < end:
            (start, stop), earliest = spans[end], spans[first - 1][1] if first else 0
            opening = max(start - (needed := (end - cut) * _UNHEARD_SECONDS), earliest)
            start = max(min(opening + needed, (start + stop) / 2), start)
            spans[cut : end + 1] = [*_shared(opening, start, end - cut), (start, stop)]
        if first < cut:
            (start, stop), latest = spans[first - 1], spans[cut][0] if cut < count else math.inf
            closing = min(stop + (needed := (cut - first) * _UNHEARD_SECONDS), latest)
            stop = min(max(closing - needed, (start + stop) / 2), stop)
            spans[max(first - 1, 0) : cut] = [(start, stop)] * bool(first) + _shared(stop, closing, cut - first)
    return spans


def _shared(start: float, end: float, count: int) -> list[Times]:
    return list(pairwise(start + (end - start) * place / count for place in range(count + 1)))
