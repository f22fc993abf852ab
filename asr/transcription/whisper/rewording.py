"""Putting the draft's words into the decoder's text, with capitals and marks to suit."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ....lang.spacing import HAN
from ..written_words import TextWord, opens_sentence

_SENTENCE_WORDS = 5  # so many between two sentences make one of their own


def spellings(words: Sequence[TextWord], places: range, drafted: Sequence[TextWord]) -> list[list[TextWord]]:
    """The ways to write `drafted` at `places`: plainly, and as a name if one stands there."""
    own = words[places.start : places.stop]
    if not (plain := [capitalised(word) if _keeps_capital(word.text) else word for word in drafted]):
        return [[]]
    plain[-1] = replace(plain[-1], text=plain[-1].text + (own[-1].marks if own else ""))
    opens = opens_sentence(words[: places.start])
    if opens and not (words[places.start :] and words[places.start].text[:1].islower()):
        plain[0] = capitalised(plain[0])
    if opens and not own and len(plain) >= _SENTENCE_WORDS:
        plain[-1] = replace(plain[-1], text=plain[-1].text + ("。" if re.match(f"[{HAN}]", plain[-1].text) else "."))
    titled = list(map(capitalised, plain))
    return [plain, titled] if has_name(words, places) and titled != plain else [plain]


def has_name(words: Sequence[TextWord], places: range) -> bool:
    inner = words[places.start + opens_sentence(words[: places.start]) : places.stop]
    return any(word.text[:1].isupper() and not _keeps_capital(word.bare) for word in inner)


def replaced(words: Sequence[TextWord], places: range, rival: Sequence[TextWord]) -> list[TextWord]:
    """With the neighbours' capitals and marks put right."""
    before, rival, after = list(words[: places.start]), list(rival), list(words[places.stop :])
    if rival and not places and opens_sentence(rival):
        return [*before, *rival, *after]
    if not rival and before and not opens_sentence(before) and opens_sentence(words[: places.stop]):
        before[-1] = replace(before[-1], text=before[-1].bare + words[places.stop - 1].marks)
    elif not rival and after and opens_sentence(before) and words[places.start].text[:1].isupper():
        after[0] = capitalised(after[0])
    elif not places and after and opens_sentence(before) and not _keeps_capital(after[0].bare):
        after[0] = replace(after[0], text=after[0].text.lower())
    elif not places and before and not after and opens_sentence(before):  # the text's last mark stays last
        before[-1], mark = replace(before[-1], text=before[-1].bare), before[-1].marks
        first = rival[0].text if rival[0].term or _keeps_capital(rival[0].text) else rival[0].text.lower()
        rival[0] = replace(rival[0], text=first)
        rival[-1] = replace(rival[-1], text=rival[-1].text + mark)
    return [*before, *rival, *after]


def capitalised(word: TextWord) -> TextWord:
    return word if word.term else replace(word, text=word.text[:1].upper() + word.text[1:])


def _keeps_capital(text: str) -> bool:
    return text.partition("'")[0].lower() == "i" or text[1:] != text[1:].lower()
