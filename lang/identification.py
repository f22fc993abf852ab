"""Telling that a text is not in the language that is to read it. py3langid reads its letters."""

import re
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from ..base.cache import cached_arrays
from .codes import NAMES

_NO_WORD = re.compile(r"[\d@/_\\]|\w\.\w")  # an address, a code or pinyin
_LEAST_WORDS, _JUDGED_CHARACTERS = 2, 400
_LEAD, _NAMING_LEAD = 10.0, 3.0  # in log probability, over the reader's language and over the next one
_OWN_CODES = {"nb": "no", "fil": "tl", "jw": "jv"}
_KINDRED = {"en": ("pcm",)}  # what plain text of a language is often taken for


def foreign_language(sentence: str, code: str) -> str | None:
    """None if it may well be in the language `code`. Else the name of its language, which is empty if in doubt."""
    words = [word for word in sentence[:_JUDGED_CHARACTERS].split() if not _NO_WORD.search(word)]
    words = [word for word in words if sum(map(str.isalpha, word)) > 1]
    is_names = all(word[0].isupper() for word in words) and all(map(str.isascii, words)) and not sentence.isupper()
    if len(words) < _LEAST_WORDS or (is_names and len(words) > _LEAST_WORDS):
        return None
    ranks = identifier().rank(" ".join(words).lower())
    own = max((score for each, score in ranks if each == _OWN_CODES.get(code, code)), default=np.inf)
    (best, score), (_, second) = ranks[:2]
    if score - own < _LEAD or best in ("zxx", *_KINDRED.get(code, ())):
        return None
    return NAMES.get(best, "") if score - second >= _NAMING_LEAD else ""


@cache
def identifier(languages: tuple[str, ...] = ()) -> Any:
    """Of these languages, or of all that it knows."""
    from py3langid import langid

    def unpacked() -> dict[str, np.ndarray]:
        """Its own file takes a second and 100 MB to open."""
        whole = langid.LanguageIdentifier.from_model_file(langid.MODEL_FILE)
        if languages:
            whole.set_languages(languages)
        names = ("nb_ptc", "nb_pc", "nb_classes", "tk_nextmove", "tk_output", "tk_row")
        return {name: np.asarray(getattr(whole, name)) for name in names}

    held = cached_arrays(f"langid-{version('py3langid')}-{''.join(languages)}", unpacked)
    tables = held["nb_classes"].tolist(), held["tk_nextmove"].data, held["tk_output"].data
    return langid.LanguageIdentifier(held["nb_ptc"], held["nb_pc"], *tables, tk_row=held["tk_row"].tolist())
