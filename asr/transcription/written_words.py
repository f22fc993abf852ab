"""A writer's words, and how each is spoken."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby

from ...base.edit_paths import GAP, pair_tokens
from ...base.errors import SyllavoxError
from ...lang import Language
from ...lang.spacing import split_by_character
from .splitting import WIDE_MARKS

_PLAIN = re.compile(r"[^\W\d_]+(?:'[a-z]+)?")
MARKS = " ,.?!;:…،؛؟۔।॥" + WIDE_MARKS


@dataclass(frozen=True)
class TextWord:
    """In Chinese, a character."""

    text: str  # with its punctuation
    tokens: range = range(0)  # those of the decoder's that spell it, without the punctuation
    score: float = 0.0  # their log probability
    spoken: tuple[str, ...] = ()
    term: str = ""  # the user's, if it is one

    @property
    def bare(self) -> str:
        return parted(self.text)[0]

    @property
    def marks(self) -> str:
        return parted(self.text)[1]

    @property
    def is_plain(self) -> bool:
        """Whether it is spoken as it is spelled, unlike a figure, a symbol or letters that may be spelled out."""
        return bool(_PLAIN.fullmatch(self.bare.replace("-", ""))) and not _is_initialism(self.bare)

    @property
    def most_spoken_words(self) -> int:
        return max(len(self.spoken), 1 if self.is_plain else len(letters_of(self.text)))


def parted(text: str) -> tuple[str, str]:
    """A word, and the marks after it."""
    return (bare := text.rstrip(MARKS)), text[len(bare) :]


def opens_sentence(before: Sequence[TextWord]) -> bool:
    return not before or bool(before[-1].marks.strip(" ,，、،;；؛:："))


def letters_of(text: str) -> str:
    """What two spellings of a word have in common."""
    return "".join(each for each in text.casefold() if unicodedata.category(each)[0] in "LNM")


def with_spoken_forms(words: Sequence[TextWord], language: Language) -> list[TextWord]:
    """A figure is read with its neighbours, as in "$8 million" and "May 5"."""
    plain = [word.is_plain for word in words]
    beside = [not all(plain[max(place - 1, 0) : place + 2]) for place in range(len(words))]
    spoken: list[TextWord] = []
    for is_beside, places in groupby(range(len(words)), beside.__getitem__):
        run = [words[place] for place in places]
        forms = _read_together(run, language) if is_beside else (word.bare.lower().split("-") for word in run)
        spoken += (replace(word, spoken=tuple(filter(None, own))) for word, own in zip(run, forms, strict=True))
    return spoken


def spoken_form(text: str, language: Language) -> list[str]:
    with suppress(SyllavoxError):  # such as traditional characters
        return split_by_character(" ".join(language.normalize(text)))
    if len(parts := text.split()) > 1:
        return [each for part in parts for each in spoken_form(part, language)]
    return split_by_character(letters_of(text))


def _is_initialism(text: str) -> bool:
    return len(text) > 1 and text.isupper()


def _read_together(words: Sequence[TextWord], language: Language) -> Iterator[list[str]]:
    apart = [(place, each) for place, word in enumerate(words) for each in spoken_form(word.bare, language)]
    together = spoken_form(" ".join(word.text for word in words), language)
    forms, owner = [list[str]() for _ in words], 0
    for first, second in pair_tokens([each for _, each in apart], together)[0].tolist():
        owner = owner if first == GAP else apart[first][0]
        forms[owner] += [] if second == GAP else [together[second]]
    return iter(forms)


def holds_figures(text: str) -> bool:
    """Digits, or signs that stand for words, such as % and €."""
    return any(unicodedata.category(sign) in ("Nd", "No", "Sc") or sign in "%‰°&+=§" for sign in text)
