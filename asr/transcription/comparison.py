"""Lining the decoder's words up with the draft's."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np

from ...base.edit_paths import GAP, pair_tokens
from .written_words import letters_of

_MOST_LENGTH_RATIO = 2  # beyond it, the shorter side's letters would be found all over the longer

Cut = tuple[int, int]


class Stretch(NamedTuple):
    """Some words of the decoder's, and the draft's for the same sound. Either may have none."""

    words: range
    drafted: range
    agrees: bool


def compare(words: Sequence[Sequence[str]], draft: Sequence[Sequence[str]]) -> list[Stretch]:
    """Each word is given by its spoken forms. Stretches are short, but a word that one side lacks is not left alone."""
    sides = [[letters_of("".join(word)) for word in side] for side in (words, draft)]

    def stretch(start: Cut, end: Cut) -> Stretch:
        own, other = ("".join(side[first:last]) for side, first, last in zip(sides, start, end, strict=True))
        return Stretch(range(start[0], end[0]), range(start[1], end[1]), own == other)

    stretches: list[Stretch] = []
    for coarse in _merged(starmap(stretch, pairwise(_cuts(words, draft))), lambda *_: True):
        own, other = (side[at.start : at.stop] for side, at in zip(sides, coarse[:2], strict=True))
        lengths = sorted(len("".join(side)) for side in (own, other))
        if coarse.agrees or min(len(own), len(other)) < 2 or lengths[1] > _MOST_LENGTH_RATIO * lengths[0]:
            stretches.append(
                stretch((coarse.words.start, coarse.drafted.start), (coarse.words.stop, coarse.drafted.stop))
            )
            continue
        # A space after each word draws the path through the places where both sides end one.
        cuts = _cuts([f"{word} " for word in own], [f"{word} " for word in other])
        shifted = [(coarse.words.start + first, coarse.drafted.start + second) for first, second in cuts]
        stretches += _merged(starmap(stretch, pairwise(shifted)), lambda one, two: not all((*one[:2], *two[:2])))
    return stretches


def disagreements(stretches: Iterable[Stretch]) -> list[Stretch]:
    """With those that touch made one."""
    return [each for each in _merged(stretches, lambda *_: True) if not each.agrees]


def _cuts(first: Sequence[Sequence[str]], second: Sequence[Sequence[str]]) -> list[Cut]:
    """Where both end a word, on the cheapest path of edits between the parts of their words."""
    # Backwards, so that of equal paths it takes the one that matches early: text more often ends too soon.
    path = pair_tokens(*([part for word in side for part in word][::-1] for side in (first, second)))[0][::-1]
    ends = [{end: count for count, end in enumerate(accumulate(map(len, side), initial=0))} for side in (first, second)]
    places = [(0, 0), *np.cumsum(path != GAP, axis=0).tolist()]
    found = ((ends[0][one], ends[1][other]) for one, other in places if one in ends[0] and other in ends[1])
    return list(dict.fromkeys([(0, 0), *found]))


def _merged(stretches: Iterable[Stretch], joins: Callable[[Stretch, Stretch], bool]) -> list[Stretch]:
    merged: list[Stretch] = []
    for own in stretches:
        if merged and not (own.agrees or merged[-1].agrees) and joins(merged[-1], own):
            words, drafted, _ = merged.pop()
            own = Stretch(range(words.start, own.words.stop), range(drafted.start, own.drafted.stop), False)
        merged.append(own)
    return merged
