"""Joining one segment's words to the next's, where a sentence goes on across the cut."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from ..search.hypotheses import Word
from .written_words import letters_of

Kind = TypeVar("Kind", bound=Word)

SENTENCE_PAUSE = 0.4  # seconds; a cut in a shorter pause may well lie inside a sentence

_LONG_PAUSE = 1.5


def as_prompt(earlier: Sequence[Word], next_start: float) -> list[str]:
    """Whisper ends nearly every segment with a full stop. Without it, it can go on with the sentence."""
    texts = [word.word for word in earlier]
    if earlier and next_start - earlier[-1].end < SENTENCE_PAUSE:
        texts[-1] = _without_stop(texts[-1])
    return texts


def before(last: Kind, following: Word) -> Kind:
    """The last word of a segment loses its full stop if the sentence goes on."""
    return replace(last, word=_without_stop(last.word)) if following.word.islower() else last


def joined(first: Sequence[Kind], second: Sequence[Kind]) -> tuple[list[Kind], list[Kind]]:
    """Each side has been written as if it stood alone, so the mark and the capital between them may not agree."""
    first, second = list(first), list(second)
    if not (first and second):
        return first, second
    last, text = first[-1], second[0].word
    if second[0].start - last.end > _LONG_PAUSE:
        second[0] = _following(last, second[0])
    elif last.word[-1].isalnum() or last.word.endswith(","):
        # A name keeps its capital, since it never stands without one.
        if text.lower() in {word.word for word in (*first, *second)}:
            second[0] = replace(second[0], word=text.lower())
    else:
        first[-1] = before(last, second[0])
    return first, second


def after_final(final: Sequence[Kind], words: Sequence[Kind]) -> list[Kind]:
    """As `joined`, where the first side has been given out and cannot change."""
    first, *rest = joined(final, words)[1]
    return [_following(final[-1], first) if final else first, *rest]


def _following(last: Word, word: Kind) -> Kind:
    """With a capital, if a sentence has ended."""
    opens = word.word.islower() and last.word.endswith((".", "?", "!"))
    return replace(word, word=word.word[0].upper() + word.word[1:]) if opens else word


def overlapped(first: Sequence[Kind], second: Sequence[Kind]) -> list[Kind] | None:
    """Of two texts whose sound overlaps. They meet at a word that both have, far from their edges, if there is one."""
    shared = [
        (place, other)
        for place, word in enumerate(first)
        for other, twin in enumerate(second)
        if word.start < twin.end and twin.start < word.end and letters_of(word.word) == letters_of(twin.word)
    ]
    if not shared:
        return None
    place, other = max(shared, key=lambda pair: min(len(first) - pair[0], pair[1]))
    # A text's first word has a capital for that reason alone.
    return [*first[:place], *second[other:]] if other else [*first[: place + 1], *second[1:]]


def _without_stop(text: str) -> str:
    return text if "." in (bare := text.rstrip(".…。")) else bare or text
