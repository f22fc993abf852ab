"""Times for words as they are written. The aligner gives them for words as they are spoken."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby, islice
from pathlib import Path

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
from .document import Document, Paragraph, Subtitles, as_paragraph, in_paragraphs, written_words

# A word that is not heard still needs a length, or a TextGrid would lose it.
_UNHEARD_SECONDS = 0.05


@dataclass(frozen=True)
class WrittenAligner:
    model: Model

    def correction(self, sound: Path, words: Sequence[str]) -> list[Word]:
        """The user has heard these words, so each gets a time."""
        transcript = Transcript("the correction", "text", [Turn(join_words(words), 1)])
        alignment = align(self.model, pronouncer := Pronouncer(self.model), sound, transcript, all_words=True)
        return _timed(words, alignment, alignment.mismatches, pronouncer)

    def document(self, sound: Path, transcript: Transcript, language: str | None) -> Document:
        alignment = align(self.model, pronouncer := Pronouncer(self.model), sound, transcript)
        has_cues, parts = transcript.kind in ("srt", "vtt"), list[Paragraph]()
        for speaker, own in (alignment.speakers or {"": alignment}).items():
            lines = [
                (place, turn.speaker, words)
                for place, turn in enumerate(transcript.turns)
                if turn.speaker == speaker or not alignment.speakers
                for words in filter(None, map(written_words, meant_lines(turn.text)))
            ]
            timed = iter(_timed([word for *_, words in lines for word in words], own, alignment.mismatches, pronouncer))
            for place, name, words in lines:
                line = list(islice(timed, len(words)))
                parts += [as_paragraph(line, name, place)] if has_cues else in_paragraphs(line, name)
        if alignment.speakers:
            parts.sort(key=lambda part: part.words[0].start)
        subtitles = Subtitles(lines=list(transcript.lines)) if has_cues else None
        return Document(paragraphs=parts, duration=alignment.duration, language=language, subtitles=subtitles)


def _timed(words: Sequence[str], alignment: Alignment, doubted: Sequence[Span], pronouncer: Pronouncer) -> list[Word]:
    """A word has no confidence if it is not said, or if speech and text disagree there."""
    form_of = cache(lambda word: spoken_form(word, pronouncer.language))
    expected = [(place, unit) for place, word in enumerate(interruptible(words)) for unit in form_of(word)]
    heard, times, owner = list(_units(alignment)), dict[int, tuple[float, float]](), 0
    for first, second in pair_tokens([unit for _, unit in expected], [span.text for span in heard])[0].tolist():
        # Words that are read together, such as "May 5", may have more spoken words than they have apart.
        owner = owner if first == GAP else expected[first][0]
        if second != GAP:
            times[owner] = (times[owner][0] if owner in times else heard[second].start, heard[second].end)
    edges = [time for span in doubted for time in (span.start, span.end)]
    return [
        Word(word, round(start, 3), round(end, 3), float(is_sure))
        for place, (word, (start, end)) in enumerate(zip(words, _with_unheard(times, len(words)), strict=True))
        for is_sure in [bisect_right(edges, (start + end) / 2) % 2 == 0 if place in times else not form_of(word)]
    ]


def _units(alignment: Alignment) -> Iterator[Span]:
    """Words, and in Chinese characters."""
    for span in alignment.characters or alignment.words:
        step = (span.end - span.start) / len(units := split_by_character(span.text) or [span.text])
        yield from (Span(unit, span.start + at * step, span.start + (at + 1) * step) for at, unit in enumerate(units))


def _with_unheard(times: dict[int, tuple[float, float]], count: int) -> list[tuple[float, float]]:
    """Words with no time follow the word before them. Where there is no room, they take some from a neighbour."""
    spans = [times.get(place, (0.0, 0.0)) for place in range(count)]
    for is_heard, run in groupby(range(count), times.__contains__):
        if is_heard:
            continue
        first, end = (places := list(run))[0], places[-1] + 1
        needed = len(places) * _UNHEARD_SECONDS
        if first:
            start, stop = spans[first - 1]
            stop = min(stop + needed, spans[end][0]) if end < count else stop
            start = max(min(stop - needed, spans[first - 1][1]), (start + spans[first - 1][1]) / 2)
            spans[first - 1] = (spans[first - 1][0], start)
        elif end < count:
            start = max(spans[end][0] - needed, 0)
            stop = min(start + needed, sum(spans[end]) / 2)
            spans[end] = (stop, spans[end][1])
        else:
            start, stop = 0, needed
        step = (stop - start) / len(places)
        spans[first:end] = [(start + at * step, start + (at + 1) * step) for at in range(len(places))]
    return spans
