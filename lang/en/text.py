"""English text to lower-case spoken words, in sentences."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from ..symbols import SYMBOLS
from .numerals import spell_numerals

# A title's full stop never ends a sentence. Spellings follow LibriSpeech's transcripts.
_TITLES = {
    "mr": "mister", "mrs": "missus", "ms": "miz", "dr": "doctor", "st": "saint", "messrs": "messieurs",
    "mme": "madame", "mlle": "mademoiselle", "vs": "versus", "mt": "mount",
}  # fmt: skip
# These are words too, so they need their full stop.
_DOTTED_TITLES = {
    "capt": "captain", "col": "colonel", "gen": "general", "gov": "governor", "hon": "honorable",
    "lieut": "lieutenant", "lt": "lieutenant", "prof": "professor", "rev": "reverend", "sgt": "sergeant",
    "vol": "volume", "approx": "approximately", "viz": "namely",
}  # fmt: skip
_ABBREVIATIONS = {
    "etc": "et cetera", "jr": "junior", "sr": "senior", "esq": "esquire", "ltd": "limited",
    "dept": "department", "blvd": "boulevard", "&": "and", "%": "percent", "+": "plus", "@": "at",
}  # fmt: skip
_ELIDED = {"'em", "'tis", "'twas", "'twere", "'twill", "'twould"}
_LETTERS = str.maketrans({"’": "'", "‘": "'", "ʼ": "'", "`": "'", "æ": "ae", "œ": "oe", "ø": "o", "ß": "ss", "ł": "l"})

_WORD = re.compile(rf"'?[^\W_]+(?:'[^\W_]+)*|[&%+@{SYMBOLS}]")
_STOP = re.compile(r"[.!?…][\"'”’)\]_*]*$")
_INITIALS = re.compile(r"\W*(?:[A-HJ-Z]\.|(?:[A-Za-z]\.){2,})")
_DIGIT = re.compile(r"[0-9]")
_STREET = re.compile(r"(?<=[a-z] )([A-Z][a-z]+|\d+[a-z]{2}) (St|Dr)\b(?!\.? [A-Z])")


def sentences(paragraph: str) -> Iterator[list[str]]:
    if not paragraph.isascii():
        paragraph = unicodedata.normalize("NFKC", re.sub("(?=[¼-¾])", " ", paragraph)).replace("⁄", "/")
    if " St" in paragraph or " Dr" in paragraph:
        paragraph = _STREET.sub(lambda found: f"{found[1]} {'Street' if found[2] == 'St' else 'Drive'}", paragraph)
    if _DIGIT.search(paragraph):
        paragraph = spell_numerals(paragraph)
    sentence: list[str] = []
    stopped = False
    for words, capital, stops in map(_read_token, paragraph.split()):
        # A lower-case word carries the sentence on, as after a quoted question.
        if stopped and capital and sentence:
            yield sentence
            sentence = []
        sentence += words
        stopped = stops or (stopped and not words)
    if sentence:
        yield sentence


@lru_cache(maxsize=1 << 19)
def _read_token(token: str) -> tuple[tuple[str, ...], bool, bool]:
    """The words between two spaces, whether they start with a capital, and whether a sentence may end."""
    plain = token.lower().translate(_LETTERS)
    if not plain.isascii():
        # Accents go; other scripts are put together again and stay.
        plain = re.sub("[\u0300-\u036f\u00ad\u200b-\u200d]", "", unicodedata.normalize("NFD", plain))
        plain = unicodedata.normalize("NFC", plain)
    words: list[str] = []
    titled = False
    for match in _WORD.finditer(plain):
        word = match[0] if match[0] in _ELIDED else match[0].lstrip("'")
        title = _TITLES.get(word) or (_DOTTED_TITLES.get(word) if plain.startswith(".", match.end()) else None)
        titled = title is not None
        words += (title or _ABBREVIATIONS.get(word, word)).split()
    capital = next((character.isupper() for character in token if character.isalpha()), False)
    return tuple(words), capital, bool(_STOP.search(token)) and not titled and not _INITIALS.fullmatch(token)
