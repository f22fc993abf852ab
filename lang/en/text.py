"""English text to lower-case spoken words, in sentences."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from ..numbers import with_plain_numbers
from ..symbols import SYMBOLS, mark_of
from .abbreviations import ALWAYS, DOTTED_TITLES, TITLES, with_streets
from .numerals import spell_numerals
from .read_aloud import as_read_aloud

_SHOUTED_WORDS = 3
_ELIDED = {"'em", "'tis", "'twas", "'twere", "'twill", "'twould"}
_LETTERS = str.maketrans({"’": "'", "‘": "'", "ʼ": "'", "`": "'", "æ": "ae", "œ": "oe", "ø": "o", "ß": "ss", "ł": "l"})

_WORD = re.compile(rf"'?[^\W_]+(?:'[^\W_]+)*|[&%+@{SYMBOLS}]")
_STOP = re.compile(r"[.!?…][\"'”’)\]_*]*$")
_INITIALS = re.compile(r"\W*(?:[A-HJ-Z]\.|(?:[A-Za-z]\.){2,})")
_DIGIT = re.compile(r"[0-9]")
_INNER_PAUSE = re.compile(r"--+|[—–;]|,(?=[A-Za-z])")
_ENDING = re.compile(r"[\W_]{1,12}$")
_LETTERS_ONLY = re.compile(r"\W*(?:[A-Za-z]\.)+[A-Za-z]\W*")


class Written(NamedTuple):
    word: str
    dotted: bool  # one of the letters of U.S.A.
    spelling: str  # with its capitals and accents; in lower case where all of the text is in capitals


def _tokens(paragraph: str) -> list[str]:
    if not paragraph.isascii():
        paragraph = with_plain_numbers(paragraph)
    paragraph = with_streets(paragraph)
    if _DIGIT.search(paragraph):
        paragraph = spell_numerals(paragraph)
    return paragraph.split()


def clauses(paragraph: str) -> Iterator[tuple[list[Written], str]]:
    """The words up to each punctuation mark, and that mark."""
    tokens = [
        part for token in _tokens(as_read_aloud(paragraph)) for part in _INNER_PAUSE.sub(r"\g<0> ", token).split()
    ]
    words: list[Written] = []
    for token, following, shouted in zip(tokens, [*tokens[1:], ""], _shouted(tokens), strict=False):
        if words and token.startswith("("):
            yield words, ","
            words = []
        spoken, _, stops = _read_token(token)
        letters = bool(_LETTERS_ONLY.fullmatch(token))
        spellings = {
            _plain(each): each for each in _WORD.findall((token.lower() if shouted else token).replace("’", "'"))
        }
        words += [Written(word, letters, spellings.get(word, word)) for word in spoken]
        ending = _ENDING.search(token.replace("--", "—") if token != "-" else "—")
        punctuation = ending[0] if ending else ""
        # After an abbreviation or a quotation, a lower-case word carries the sentence on.
        carries_on = following[:1].islower() and (token[-1] not in ".?!" or token[:-1].lower() in ALWAYS)
        mark = "," if stops and carries_on else mark_of(punctuation if stops else punctuation.replace(".", ""))
        if words and (mark or not following):
            yield words, mark or "."
            words = []


def _shouted(tokens: list[str]) -> list[bool]:
    """In a run of words in capitals, the capitals say nothing of any one word."""
    shouted = []
    for is_upper, group in groupby(tokens, str.isupper):
        run = list(group)
        words = sum(len(token) > 1 and token[-1] != "," for token in run)
        shouted += [is_upper and (words >= _SHOUTED_WORDS or len(run) == len(tokens) > 1)] * len(run)
    return shouted


def sentences(paragraph: str) -> Iterator[list[str]]:
    sentence: list[str] = []
    stopped = False
    for words, capital, stops in map(_read_token, _tokens(paragraph)):
        # A lower-case word carries the sentence on, as after a quoted question.
        if stopped and capital and sentence:
            yield sentence
            sentence = []
        sentence += words
        stopped = stops or (stopped and not words)
    if sentence:
        yield sentence


def _plain(token: str) -> str:
    """Capitals and accents go; other scripts are put together again and stay."""
    plain = token.lower().translate(_LETTERS)
    if plain.isascii():
        return plain
    bare = re.sub("[\u0300-\u036f\u00ad\u200b-\u200d]", "", unicodedata.normalize("NFD", plain))
    return unicodedata.normalize("NFC", bare)


@lru_cache(maxsize=1 << 19)
def _read_token(token: str) -> tuple[tuple[str, ...], bool, bool]:
    """The words between two spaces, whether they start with a capital, and whether a sentence may end."""
    plain, words = _plain(token), list[str]()
    titled = False
    for match in _WORD.finditer(plain):
        word = match[0] if match[0] in _ELIDED else match[0].lstrip("'")
        title = TITLES.get(word) or (DOTTED_TITLES.get(word) if plain.startswith(".", match.end()) else None)
        titled = title is not None
        words += (title or ALWAYS.get(word, word)).split()
    capital = next((character.isupper() for character in token if character.isalpha()), False)
    return tuple(words), capital, bool(_STOP.search(token)) and not titled and not _INITIALS.fullmatch(token)
