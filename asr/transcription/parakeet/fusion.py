"""Shallow fusion for the transducer: a bonus for a user's terms (contextual biasing), and for their n-gram's words."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from ....lang import Language, get_language
from ....lm.model import START, UNKNOWN, NgramModel, advance_all
from ...search.added_words import Entry
from ..written_words import letters_of, spoken_form

# In log probability, and chosen on the dev sets.
_TERM_BONUS, _HEARD_BONUS = 10.0, 22.0  # the second is for a term that the draft has too
_LETTER_BONUS = 1.5  # at most, so that a short term cannot take the place of a common word
_MANY_TERMS = 100  # beyond so many, each is less likely to be said
_MOST_PROPOSED, _LONGEST_PIECE = 3, 12
_LM_WEIGHT, _LM_FLOOR = 0.3, -8.0


def _forms(term: str) -> set[str]:
    """As it is spelled, and as it is said if it holds figures or signs. Each begins with a space."""
    is_plain = letters_of(term) == term.casefold().replace(" ", "")
    spoken = "" if is_plain else " ".join(spoken_form(term, get_language("en")))
    return {f" {form}" for form in (term.lower(), spoken) if form}


class TermIndex:
    """Terms are matched by their letters, whatever the capitals and however the tokens divide them."""

    def __init__(self, pieces: Sequence[str], entries: Sequence[Entry]) -> None:
        self.pieces = [piece.lower() for piece in pieces]
        self.factors = {form: entry.factor for entry in entries for form in _forms(entry.spelling)}
        self._sorted, self._tokens = sorted(self.factors), defaultdict[str, list[int]](list)
        for token, piece in enumerate(self.pieces):
            self._tokens[piece].append(token)
        self.next_tokens = lru_cache(1 << 12)(self._next_tokens)

    def starting_with(self, text: str) -> Iterable[str]:
        places = range(bisect_left(self._sorted, text), len(self._sorted))
        return takewhile(lambda term: term.startswith(text), map(self._sorted.__getitem__, places))

    def _next_tokens(self, text: str) -> np.ndarray:
        rests = {term[len(text) :][:_LONGEST_PIECE] for term in self.starting_with(text)}
        starts = {rest[:end] for rest in rests for end in range(1, len(rest) + 1)}
        return np.array(sorted(token for start in starts for token in self._tokens.get(start, ())), int)


class TermBias:
    """A state is as much of a term as has been written. Its bonus is lent, and taken back if the term breaks off."""

    start = ""

    def __init__(self, index: TermIndex, heard: Collection[str]) -> None:
        self._index, self._heard = index, {form for term in heard for form in _forms(term)}
        self._usual = _TERM_BONUS - np.log(max(len(index.factors) / _MANY_TERMS, 1))
        self._lent = lru_cache(None)(self._lent)  # type: ignore[method-assign]

    def advance(self, state: str, token: int) -> tuple[float, str]:
        piece = self._index.pieces[token]
        if (lent := self._lent(state + piece)) is not None:
            return lent - (self._lent(state) or 0), state + piece
        # A hyphen or "'s" may follow a term, but no letter.
        closing = self.finish(state) if not piece[:1].isalnum() else -(self._lent(state) or 0)
        return (closing, "") if (lent := self._lent(piece)) is None else (closing + lent, piece)

    def finish(self, state: str) -> float:
        return (self._worth(state) if state in self._index.factors else 0) - (self._lent(state) or 0)

    def proposals(self, state: str, scores: np.ndarray) -> list[int]:
        found = list[int]()
        for tokens in map(self._index.next_tokens, dict.fromkeys([state, ""])):
            tokens = tokens[scores[tokens] > scores.max() - (_HEARD_BONUS if self._heard else _TERM_BONUS)]
            found += tokens[np.argsort(-scores[tokens], kind="stable")[:_MOST_PROPOSED]].tolist()
        return found

    def _worth(self, term: str) -> float:
        if term in self._heard:
            return min(_HEARD_BONUS, 2 * _LETTER_BONUS * (len(term) - 1))
        return min(self._usual, _LETTER_BONUS * (len(term) - 2)) + float(np.log(self._index.factors[term]))

    def _lent(self, text: str) -> float | None:
        """None if no term starts so."""
        terms = [*islice(self._index.starting_with(text), 8), *(term for term in self._heard if term.startswith(text))]
        return max((self._worth(term) * max(len(text) - 1, 0) / (len(term) - 1) for term in terms), default=None)


class _NgramState(NamedTuple):
    history: int
    word: str  # as far as it has been written


class NgramFusion:
    """A word gains by how far the n-gram puts it above a floor. None loses, since a user's text lacks most words."""

    start = _NgramState(START, "")

    def __init__(self, lm: NgramModel, pieces: Sequence[str], language: Language) -> None:
        self._lm, self._pieces, self._language = lm, pieces, language
        self._closed = lru_cache(1 << 14)(self._close)

    def advance(self, state: _NgramState, token: int) -> tuple[float, _NgramState]:
        if not (piece := self._pieces[token]).startswith(" "):
            return 0.0, _NgramState(state.history, state.word + piece)
        bonus, history = self._closed(state)
        return bonus, _NgramState(history, piece[1:])

    def finish(self, state: _NgramState) -> float:
        return self._closed(state)[0]

    def proposals(self, state: _NgramState, scores: np.ndarray) -> list[int]:
        return []

    def _close(self, state: _NgramState) -> tuple[float, int]:
        total, history = 0.0, np.array([state.history], np.int32)
        for word in self._language.normalize(state.word):
            number = self._lm.word_ids.get(word, UNKNOWN)
            scores, history = advance_all(self._lm.trie, history, np.array([number], np.int32))
            total += _LM_WEIGHT * max(float(scores[0]) - _LM_FLOOR, 0) * (number != UNKNOWN)
        return total, START if state.word.endswith((".", "?", "!")) else int(history[0])
