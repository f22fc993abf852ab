"""The `Segment` record: a stretch of a recording in one language, by one speaker."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby

from ..lang.spacing import join_words
from .search.hypotheses import Word, speaker_of


@dataclass(frozen=True)
class Segment:
    """Some words of a `Result`, up to about half a minute of them.

    Attributes
    ----------
    start, end : float
        In seconds.
    text : str
    words : tuple of Word
    language : str or None
        Its code.
    speaker : str or None
        If speakers were asked for.
    channel : int or None
        Counted from 1, if the recording's channels were read apart.
    """

    words: tuple[Word, ...]
    language: str | None
    channel: int | None = None

    @property
    def start(self) -> float:
        return self.words[0].start

    @property
    def end(self) -> float:
        return self.words[-1].end

    @property
    def text(self) -> str:
        return join_words(word.word for word in self.words)

    @property
    def speaker(self) -> str | None:
        return speaker_of(self.words[0])

    def as_dict(self) -> dict[str, object]:
        record = {"start": self.start, "end": self.end, "text": self.text, "language": self.language}
        labels = {name: value for name, value in (("speaker", self.speaker), ("channel", self.channel)) if value}
        return record | labels | {"words": [*map(asdict, self.words)]}


def segments_of(words: Iterable[Word], starts: Sequence[tuple[float, str | None]]) -> tuple[Segment, ...]:
    """A segment begins at each of `starts`, with its language, and wherever the speaker changes."""
    times = [time for time, _ in starts]
    runs = groupby(words, lambda word: (max(bisect_right(times, word.start) - 1, 0), speaker_of(word)))
    return tuple(Segment(tuple(run), starts[place][1]) for (place, _), run in runs)


def speaking_times(segments: Iterable[Segment]) -> Counter[str]:
    """Of each language, in milliseconds."""
    milliseconds = Counter[str]()
    for segment in segments:
        if segment.language:
            milliseconds[segment.language] += round(1_000 * sum(word.end - word.start for word in segment.words))
    return milliseconds


def languages_of(segments: Iterable[Segment]) -> list[str]:
    """The one that is spoken longest comes first."""
    return [language for language, _ in speaking_times(segments).most_common()]


def main_language(segments: Iterable[Segment]) -> str | None:
    return next(iter(languages_of(segments)), None)
