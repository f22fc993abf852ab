"""Written text as the punctuation tagger learns it: spoken tokens, each with its mark and its capitals."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from ...lang import Language
from .features import COMMA, FULL_STOP, NO_MARK, QUESTION_MARK, tokens_of

_MARK_KINDS = {QUESTION_MARK: "?？", FULL_STOP: ".!。！", COMMA: ",;:，、；："}
_CHUNK = re.compile(r"[^\s，。？！、；：]+[，。？！、；：”」]*")
_ASIDE = re.compile(r" ?\([^()]*\)|（[^（）]*）")
_UNSPOKEN = re.compile(r"\.\.|--|[—…_*=|/<>(){}\[\]]")
_ENDING = re.compile(r"\W+$")
_INITIALS = re.compile(r"\W*(?:[A-Za-z]\.)+")
_LETTER_RUN = re.compile(r"[^\W\d_]+(?:'[^\W\d_]+)*")
_LONGEST_SENTENCE = 60


class Token(NamedTuple):
    spoken: str
    spelling: str | None  # None where the text does not show the token's own case
    mark: int


class SentenceLabeller:
    def __init__(self, language: Language) -> None:
        self._language = language
        self._chunk = lru_cache(1 << 20)(self._read_chunk)

    def sentences(self, paragraph: str) -> Iterator[list[Token]]:
        """Headings, and sentences with what a speaker would not say, are passed over."""
        chunks, held, is_plain = _CHUNK.findall(_ASIDE.sub("", paragraph).replace("’", "'")), list[Token](), True
        for chunk, following in zip(chunks, [*chunks[1:], ""], strict=False):
            tokens, is_spoken = self._chunk(chunk)
            is_plain &= is_spoken
            held += tokens
            if tokens and tokens[-1].mark >= FULL_STOP:
                if following[:1].islower():
                    held[-1] = held[-1]._replace(mark=NO_MARK if chunk[-1] == "." else COMMA)
                    continue
                if is_plain and len(held) <= _LONGEST_SENTENCE:
                    yield [held[0]._replace(spelling=None), *held[1:]]
                held, is_plain = [], True

    def _read_chunk(self, chunk: str) -> tuple[tuple[Token, ...], bool]:
        spoken = [token for word in self._language.normalize(chunk) for token in tokens_of(word)]
        spellings = {run.lower(): run for run in _LETTER_RUN.findall(chunk)}
        ending = found[0] if (found := _ENDING.search(chunk)) else ""
        is_expanded = chunk.isascii() and chunk[:-1].isalpha() and spoken != [chunk[:-1].lower()]
        if is_expanded or (_INITIALS.fullmatch(chunk) and chunk != "I."):
            ending = ending.replace(".", "")
        mark = next((mark for mark, signs in _MARK_KINDS.items() if set(signs) & set(ending)), NO_MARK)
        tokens = [Token(token, spellings.get(token, None if spellings else token), NO_MARK) for token in spoken]
        if tokens:
            tokens[-1] = tokens[-1]._replace(mark=mark)
            if chunk[0] in "\"“'‘":  # a quotation's first word has a capital whatever it is
                tokens[0] = tokens[0]._replace(spelling=None)
        return tuple(tokens), not _UNSPOKEN.search(chunk) and all(map(self._language.can_say, spoken))


def unusual_spellings(counts: Iterable[tuple[Token, int]]) -> list[str]:
    """Of the tokens that, when they have capitals, mostly have more than the first: USA, McDonald, iPhone."""
    spellings = Counter[str]()
    for token, count in counts:
        if token.spelling and token.spelling != token.spoken:
            spellings[token.spelling] += count
    usual = {spelling.lower(): spelling for spelling, count in spellings.most_common()[::-1] if count > 1}
    return sorted(spelling for token, spelling in usual.items() if spelling != token.capitalize())
