"""A user's own terms: finding them among words, and giving them the user's spelling."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...lang import Language
from ..search.added_words import Entry
from .written_words import TextWord, letters_of, spoken_form

LEAST_ADVANTAGE = -1.0  # of its sound; a term that the draft has wins, unless it sounds clearly worse

_MOST_WORDS = 16  # or Chinese characters, in a term
_FEWEST_LETTERS = 2


class Terms:
    """They are matched by how they are said. Without a `language`, that is by their letters."""

    def __init__(self, entries: Sequence[Entry], language: Language | None) -> None:
        self._takes_endings = bool(language and language.subword_units)
        self.spellings: dict[str, str] = {}
        for entry in entries:
            spelling = entry.spelling
            letters = letters_of("".join(spoken_form(spelling, language)) if language else spelling)
            if len(letters) >= _FEWEST_LETTERS:
                self.spellings.setdefault(letters, spelling)

    def respelled(self, words: Sequence[TextWord]) -> Iterator[tuple[TextWord, range]]:
        """Each term becomes one word. Gives every word with the places of those that it stands for."""
        first = 0
        while first < len(words):
            word, end = self._longest(words, first) if self.spellings else (words[first], first + 1)
            yield word, range(first, end)
            first = end

    def _longest(self, words: Sequence[TextWord], first: int) -> tuple[TextWord, int]:
        found, before = (words[first], first + 1), ""
        for end, word in enumerate(words[first : first + _MOST_WORDS], first + 1):
            letters = letters_of("".join(word.spoken) or word.text)
            for ending in self._endings(word, letters):
                if spelling := self.spellings.get(before + letters.removesuffix(letters_of(ending))):
                    spoken = tuple(each for own in words[first:end] for each in own.spoken)
                    found = replace(word, text=spelling + ending + word.marks, spoken=spoken, term=spelling), end
                    break
            if word.marks.strip(",，"):
                break
            before += letters
        return found

    def _endings(self, word: TextWord, letters: str) -> list[str]:
        """What may follow a term inside a word: a possessive, or Korean particles."""
        if self._takes_endings:
            return ["", *(letters[-size:] for size in range(1, len(letters)) if word.bare.endswith(letters[-size:]))]
        return ["", "'s"] if word.bare.endswith("'s") else [""]
