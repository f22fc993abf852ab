"""Counting the digits of a long number by their sound. A writer loses count where one is said many times."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ..search.goodness_of_pronunciation import running_mean
from .excerpts import Excerpt, spoken
from .listening import Heard
from .passages import PassageWord, between_neighbours
from .settings import SETTINGS
from .word_alignment import Said, Way
from .written_words import MARKS, parted

_FIGURE = re.compile(rf"[0-9]+(?:-[0-9]+)*[{MARKS}]*")
_THRICE = re.compile(r"([0-9])\1\1")
_WORD_FRAMES = 16  # about as long as a digit takes
_OTHER_NAMES = {("en", "0"): "oh", ("ko", "0"): "공", ("zh", "1"): "幺", ("de", "2"): "zwo"}


class _Digit(NamedTuple):
    word: int  # its place among the number's
    text: str  # with the marks after it


def with_counted_digits(heard: Heard, words: Sequence[PassageWord]) -> Sequence[PassageWord]:
    settled = list(words)
    for places in reversed(list(_numbers(words))):  # so that the places of those to come stay the same
        own, excerpt = words[places.start : places.stop], Excerpt.of(heard, words, places)
        digits = [_Digit(at, text) for at, word in enumerate(own) for text in re.findall("[0-9][^0-9]*", word.word)]
        runs = [list(run) for _, run in groupby(digits, lambda digit: digit.text[0])]
        if said := _heard_digits(excerpt, runs):
            settled[places.start : places.stop] = _rewritten(own, runs, said, excerpt)
    return words if settled == list(words) else between_neighbours(settled)


def _numbers(words: Sequence[PassageWord]) -> Iterator[range]:
    """Figures in a row, in which some digit stands three times in a row."""
    for is_figure, group in groupby(range(len(words)), lambda place: bool(_FIGURE.fullmatch(words[place].word))):
        places = list(group)
        if is_figure and _THRICE.search(re.sub("[^0-9]", "", "".join(words[place].word for place in places))):
            yield range(places[0], places[-1] + 1)


def _heard_digits(excerpt: Excerpt, runs: Sequence[Sequence[_Digit]]) -> list[Said]:
    """Empty if they are those written, or if they were not said one by one, as with "thousand" and "triple five"."""
    names = [_names(run[0].text[0], excerpt.language) for run in runs]
    if not all(names):
        return []
    written = [list(map(Way, own)) for run, own in zip(runs, names, strict=True) for _ in run]
    free = [[*(Way(name, repeats=True) for name in own), Way([], SETTINGS.copy_cost)] for own in names]
    path = excerpt.best_path(free, has_filler=False)
    said = [each for each in path.said if each.words]
    counts = [sum(each.place == place for each in said) for place in range(len(runs))]
    changes = sum(abs(count - len(run)) for count, run in zip(counts, runs, strict=True))
    if not (said and changes):
        return []
    span = path.costs[max(said[0].start - _WORD_FRAMES, 0) : said[-1].end + _WORD_FRAMES]
    if running_mean(span, _WORD_FRAMES).max() > SETTINGS.digit_fit:
        return []
    gain = excerpt.best_path(written, has_filler=False).total - path.total
    return said if gain > SETTINGS.copy_cost * changes else []


def _names(digit: str, language: str) -> list[list[str]]:
    names = spoken(digit, language), spoken(_OTHER_NAMES.get((language, digit), ""), language)
    return [name for name in names if name]


def _rewritten(
    words: Sequence[PassageWord], runs: Sequence[Sequence[_Digit]], said: Sequence[Said], excerpt: Excerpt
) -> list[PassageWord]:
    """Digits come and go in the middle of their run. Those that stood apart still do."""
    digits = list[_Digit]()
    for place, run in enumerate(runs):
        count, middle = sum(each.place == place for each in said), len(run) // 2
        if count <= len(run):
            digits += [*run[: count // 2], *run[len(run) - (count + 1) // 2 :]]
        else:
            spare = run[max(middle - 1, 0)]
            if {digit.text for digit in run[:-1]} != {spare.text} and words[spare.word].word != spare.text:
                spare = spare._replace(text=spare.text[0])
            digits += [*run[:middle], *[spare] * (count - len(run)), *run[middle:]]
    written, last = list[PassageWord](), None
    for (place, text), own in zip(digits, said, strict=True):
        start, end = excerpt.seconds(own.start), excerpt.seconds(own.end)
        if place == last and words[place].word != text:
            written[-1] = replace(written[-1], word=written[-1].word + text, end=end)
        else:
            written.append(replace(words[place], word=text, start=start, end=end))
        last = place
    _, marks = parted(words[-1].word)
    return [*written[:-1], replace(written[-1], word=written[-1].word.rstrip(MARKS + "-") + marks)]
