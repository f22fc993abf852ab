"""Telling the written words that end a sentence."""

import re

_SENTENCE_END = re.compile(r"(?<!\b(?:Mr|Ms|Dr|St|Mt|Jr|Sr|Lt))(?<!\bMrs)(?<!\b[A-Za-z])\.\W*$|[?!。？！।؟]\W*$")


def ends_sentence(word: str) -> bool:
    return bool(_SENTENCE_END.search(word))
