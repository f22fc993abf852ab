"""Parting a transcript into paragraphs, after sentences and at the longest pauses."""

from collections.abc import Iterator, Sequence

from ...base.spans import Span
from ...lang.sentence_ends import ends_sentence
from .cues import columns

_SHORTEST, _LONGEST = 200, 700  # columns
_PARTING_PAUSE = 3.0  # seconds; after a sentence, it ends a paragraph of any length


def paragraphs(words: Sequence[Span]) -> Iterator[Sequence[Span]]:
    first = 0
    while first < len(words):
        end = _end_of_paragraph(words, first)
        yield words[first:end]
        first = end


def _end_of_paragraph(words: Sequence[Span], first: int) -> int:
    width, cuts = 0, list[tuple[bool, float, int]]()
    for end in range(first + 1, len(words)):
        width += columns(words[end - 1].text) + 1
        is_sentence, pause = ends_sentence(words[end - 1].text), words[end].start - words[end - 1].end
        if pause >= _PARTING_PAUSE * (1 if is_sentence else 3):
            return end
        if width >= _SHORTEST:
            cuts.append((is_sentence, round(pause, 1), end))
        # Text with no sentence in sight gets more room first.
        if width > _LONGEST and (max(cuts)[0] or width > 2 * _LONGEST):
            return max(cuts)[2]
    return len(words)
