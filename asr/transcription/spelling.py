"""Settling spelled English letters by their sound. A writer runs them together, or takes one for a word."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from string import ascii_uppercase
from typing import NamedTuple

from ...base.edit_paths import pair_tokens
from ...lm.vocabulary import is_common
from . import recognisers
from .comparison import compare
from .excerpts import Excerpt
from .listening import Heard
from .passages import PassageWord, between_neighbours
from .settings import SETTINGS
from .word_alignment import Said, Way
from .written_words import parted

_LETTERS = re.compile(r"[A-Za-z](?:(?:-[A-Za-z]){2,})?")  # "B", or "B-O-B"
_SCRAP = re.compile(r"[A-Za-z]'?[A-Za-z]{1,2}")
_FEWEST_LETTERS = 3
_LOOP_COST = 1.5
_ALSO_WORDS = ("a", "A", "I")


class _Place(NamedTuple):
    word: int  # its number in the passage
    text: str  # a letter, or a scrap of a word between letters
    may_be_word: bool

    @property
    def letters(self) -> list[str]:
        """Those that it has, or the one whose name it is, as with "Ar"."""
        pronounce = recognisers.bundled_aligner("en")[1].pronounce
        sounds = pronounce(self.text.lower()) if self.may_be_word and not self.is_common_word else []
        named = [letter for letter in ascii_uppercase if any(sound in sounds for sound in pronounce(letter))]
        return named[:1] or [letter for letter in self.text.upper() if letter.isalpha()]

    @property
    def is_common_word(self) -> bool:
        return self.may_be_word and _is_common(self.text)


def with_heard_letters(heard: Heard, words: Sequence[PassageWord]) -> Sequence[PassageWord]:
    settled = list(words)
    for run in reversed(list(_spelled_runs(words))):  # so that the places of those to come stay the same
        excerpt = Excerpt.of(heard, words, run)
        path = _best_path(excerpt, [place for number in run for place in _places(number, words[number])])
        for is_spelled, group in reversed([(key, list(own)) for key, own in groupby(path, _is_spelled)]):
            places = [place for own, _ in group for place in own]
            letters = [letter for _, said in group for letter in said.words]
            # Where the writer has just these letters, its marks stay: "A, B, C" may be a list.
            is_changed = letters != [place.text.upper() for place in places]
            if is_spelled and is_changed and places and len(letters) >= _FEWEST_LETTERS:
                old = words[places[0].word : places[-1].word + 1]
                text = "-".join(letters) + parted(old[-1].word)[1]
                start, end = excerpt.seconds(group[0][1].start), excerpt.seconds(group[-1][1].end)
                doubted = min(old, key=lambda word: word.confidence)
                settled[places[0].word : places[-1].word + 1] = [replace(doubted, word=text, start=start, end=end)]
    return words if settled == list(words) else between_neighbours(settled)


def _places(number: int, word: PassageWord) -> list[_Place]:
    parts = parted(word.word)[0].split("-")
    return [_Place(number, text, len(text) > 1 or parts == ["a"]) for text in parts]


def _best_path(excerpt: Excerpt, places: Sequence[_Place]) -> list[tuple[Sequence[_Place], Said]]:
    """A loop of all letters proposes others. They have to fit clearly better than the writer's."""
    loop = [Way([letter], _LOOP_COST, repeats=True) for letter in ascii_uppercase]
    rivals = [said.words for said in excerpt.best_path([loop], has_filler=False).said]
    is_tidy = all(len(place.text) == 1 and place.text.isupper() for place in places)
    cost = SETTINGS.letter_cost if is_tidy else SETTINGS.garbled_letter_cost
    groups, choices = list[Sequence[_Place]](), list[list[Way]]()
    for own, others, agrees in compare([place.letters for place in places], rivals):
        group, rival = places[own.start : own.stop], [rivals[number][0] for number in others]
        if (
            agrees
            or not group
            or (len(group) > 1 and any(place.is_common_word and place.text != "a" for place in group))
        ):
            groups += ([place] for place in group)
            choices += (_written_ways([place]) for place in group)
        else:
            edits = (~pair_tokens([letter for place in group for letter in place.letters], rival)[1]).sum()
            groups.append(group)
            choices.append([*_written_ways(group), Way(rival, edits * cost)])
    return [(groups[said.place], said) for said in excerpt.best_path(choices, has_filler=False).said]


def _written_ways(places: Sequence[_Place]) -> list[Way]:
    """Letter by letter; and with the scraps as words, which costs more than one other letter if they are rare."""
    ways = [Way([letter for place in places for letter in place.letters])]
    if scraps := [place for place in places if place.may_be_word]:
        cost = 0 if all(place.is_common_word for place in scraps) else SETTINGS.garbled_letter_cost + 1
        ways.append(Way([place.text.lower() if place.may_be_word else place.text.upper() for place in places], cost))
    return ways


def _is_common(text: str) -> bool:
    return bool(is_common(recognisers.bundled_aligner("en")[0].model.lm, text.lower()))


def _spelled_runs(words: Sequence[PassageWord]) -> Iterator[range]:
    """Letters, with the scraps between them. A common word does not begin or end a run."""
    texts = [parted(word.word)[0] if word.language == "en" else "" for word in words]
    is_short = [bool(_LETTERS.fullmatch(text) or (_SCRAP.fullmatch(text) and not text.isupper())) for text in texts]
    for short, group in groupby(range(len(words)), is_short.__getitem__):
        numbers = list(group)
        letters = [texts[number] for number in numbers if _LETTERS.fullmatch(texts[number])]
        sure = [text for text in letters if text not in _ALSO_WORDS]
        if short and len("-".join(letters).split("-")) >= _FEWEST_LETTERS and len("".join(sure)) > 1:
            inner = [number for number in numbers if texts[number] in letters or not _is_common(texts[number])]
            goes_on = words[inner[-1]].word in _ALSO_WORDS and inner[-1] + 1 < len(words)  # "E. L. I have"
            yield range(inner[0], inner[-1] + 1 - goes_on)


def _is_spelled(step: tuple[Sequence[_Place], Said]) -> bool:
    return all(map(str.isupper, step[1].words))
