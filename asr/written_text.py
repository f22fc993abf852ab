"""Giving the written words of an aligned transcript the times of the spoken ones, so that they can make subtitles."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import groupby, pairwise

from ..base.edit_paths import GAP, pair_tokens
from ..base.spans import Span
from ..corpora.transcripts.turns import Turn
from ..lang import Language
from ..lang.sentence_ends import ends_sentence
from ..lang.spacing import split_unspaced
from ..lang.tags import without_tags
from .formats.cues import Passage
from .formats.subtitles import meant_lines
from .transcription.splitting import split_words
from .transcription.written_words import spoken_form

Times = tuple[float, float]
SpokenWords = Sequence[tuple[str, Span | None]]  # each with its time, if it is said

_MOST_UNHEARD = 10  # words in a row that stay in a sentence, though they are not said


def passages_of(turns: Sequence[tuple[Turn, SpokenWords]], language: Language) -> Iterator[Passage]:
    """One for each line of the text. Sentences that are not said are left out."""
    units_of = cache(lambda word: [unit for each in spoken_form(word, language) for unit in _units(each)])
    for turn, spoken in turns:
        lines = [[part.text for part in split_words(line)] for line in meant_lines(turn.text)]
        times = iter(_times([word for line in lines for word in line], spoken, units_of))
        for line in lines:
            if words := _said(line, [next(times) for _ in line]):
                yield Passage(words, turn.speaker or None)


def _units(word: str) -> list[str]:
    """Both sides are cut alike, since a script without spaces has no one way to part its words."""
    return split_unspaced(word.casefold())


def _times(written: Sequence[str], spoken: SpokenWords, units_of: Callable[[str], list[str]]) -> list[Times | None]:
    expected = [(place, unit) for place, word in enumerate(written) for unit in units_of(word)]
    heard: list[tuple[str, Times | None]] = []
    for word, span in spoken:
        step = (span.end - span.start) / len(_units(word)) if span else 0
        for place, unit in enumerate(_units(word)):
            heard.append((unit, (span.start + place * step, span.start + (place + 1) * step) if span else None))
    times, owner = list[Times | None]([None] * len(written)), 0
    for first, second in pair_tokens([unit for _, unit in expected], [unit for unit, _ in heard])[0].tolist():
        # Words that are read together, such as "May 5", may have more spoken words than they have apart.
        owner = owner if first == GAP else expected[first][0]
        if second != GAP and written and (own := heard[second][1]):
            times[owner] = (times[owner] or own)[0], own[1]
    return times


def _said(line: Sequence[str], times: Sequence[Times | None]) -> list[Span]:
    """A word with no time of its own, such as a tag, stands at the edge of its neighbour."""
    words = list[Span]()
    ends = [place for place, word in enumerate(line[:-1], 1) if ends_sentence(word)]
    for first, end in pairwise([0, *ends, len(line)]):
        reached = next((own[0] for own in times[first:end] if own), None)
        if reached is None:
            if not words or any(map(str.isalnum, without_tags(" ".join(line[first:end])))):
                continue
            reached = words[-1].end
        for is_heard, run in groupby(range(first, end), lambda place: times[place] is not None):
            places = list(run)
            for place in places if is_heard or len(places) <= _MOST_UNHEARD else ():
                start, reached = times[place] or (reached, reached)
                words.append(Span(line[place], start, reached))
    return words
