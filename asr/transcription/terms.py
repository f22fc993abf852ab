"""A user's own terms: finding them among words, and giving them the user's spelling."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches

from anyascii import anyascii

from ...base.progress import track
from ...lang import Language
from ...lang.spacing import join_words
from ..search.added_words import Entry
from .ordinary_words import OrdinaryWords, is_name
from .written_words import TextWord, letters_of, opens_sentence, spoken_form

LEAST_ADVANTAGE = -1.0  # of its sound; a term that the draft has wins, unless it sounds clearly worse

_MOST_WORDS = 16  # or Chinese characters, in a term
_FEWEST_LETTERS = 2
_MOST_COMPARED, _LIKENESS = 100, 0.7
_SURE_SCORE = -0.7  # with no LM, a word is ordinary if the writer is so sure of it without a capital


class Terms:
    """They are matched by how they are said. Without a `language`, that is by their letters."""

    def __init__(
        self, entries: Sequence[Entry], language: Language | None, ordinary: OrdinaryWords | None = None
    ) -> None:
        self._takes_endings, self._ordinary = bool(language and language.subword_units), ordinary
        self.favoured = list[Entry]()  # the others would take the places of ordinary words
        self._spellings, homophones = dict[str, str](), dict[str, str]()
        for entry in track(entries, "reading the words") if entries else ():
            spelling, alike = entry.spelling, ordinary.sounding_like(entry) if ordinary else []
            letters = letters_of("".join(spoken_form(spelling, language)) if language else spelling)
            if len(letters) >= _FEWEST_LETTERS:
                self._spellings.setdefault(letters, spelling)
                homophones |= dict.fromkeys(map(letters_of, alike), spelling)
            if not alike:
                self.favoured.append(entry)
        self._spellings = homophones | self._spellings

    def resembled(self, texts: Sequence[str]) -> list[str]:
        """The first few terms, as far as they are spelled much like a few of these words in a row, but not alike."""
        letters = [letters_of(anyascii(text)) for text in texts]
        runs = {"".join(letters[first : first + count]) for first in range(len(texts)) for count in (1, 2, 3)}
        terms = {entry.spelling: letters_of(anyascii(entry.spelling)) for entry in self.favoured[:_MOST_COMPARED]}
        whole = join_words(texts)
        return [term for term, own in terms.items() if term not in whole and get_close_matches(own, runs, 1, _LIKENESS)]

    def respelled(self, words: Sequence[TextWord]) -> Iterator[tuple[TextWord, range]]:
        """Each term becomes one word. Gives every word with the places of those that it stands for."""
        first = 0
        while first < len(words):
            word, end = self._longest(words, first) if self._spellings else (words[first], first + 1)
            yield word, range(first, end)
            first = end

    def _longest(self, words: Sequence[TextWord], first: int) -> tuple[TextWord, int]:
        found, before = (words[first], first + 1), ""
        for end, word in enumerate(words[first : first + _MOST_WORDS], first + 1):
            letters = letters_of("".join(word.spoken) or word.text)
            for ending in self._endings(word, letters):
                spelling = self._spellings.get(before + letters.removesuffix(letters_of(ending)))
                if spelling and not (is_name(spelling) and self._is_ordinary(words, range(first, end))):
                    spoken = tuple(each for own in words[first:end] for each in own.spoken)
                    found = replace(word, text=spelling + ending + word.marks, spoken=spoken, term=spelling), end
                    break
            if word.marks.strip(",，"):
                break
            before += letters
        return found

    def _is_ordinary(self, words: Sequence[TextWord], places: range) -> bool:
        """Whether they are written as no name is, and rightly, as in "they mark the bill"."""
        own, opens = words[places.start : places.stop], opens_sentence(words[: places.start])
        text = " ".join(word.bare for word in own)
        if not (text[opens:] == text[opens:].lower() and all(word.is_plain for word in own)):
            return False
        if self._ordinary:
            return self._ordinary.has([each for word in own for each in word.spoken])
        return len(own) == 1 and own[0].score > _SURE_SCORE and text.islower()

    def _endings(self, word: TextWord, letters: str) -> list[str]:
        """What may follow a term inside a word: a possessive, or Korean particles."""
        if self._takes_endings:
            return ["", *(letters[-size:] for size in range(1, len(letters)) if word.bare.endswith(letters[-size:]))]
        return ["", "'s"] if word.bare.endswith("'s") else [""]
