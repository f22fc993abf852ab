"""Cutting the decoder's tokens into written words."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from ....lang.spacing import HAN
from ....neural.whisper.vocabulary import Vocabulary
from ..written_words import MARKS, WIDE_MARKS, TextWord, letters_of

_UNDECODED = re.compile("[\udc80-\udcff\ufffd]")
# A Chinese character, or a run of other signs; each with the marks after it.
_WORD = re.compile(rf"(?:[{HAN}]|[^\s{HAN}{WIDE_MARKS}]+)(?:[^\w\s]|[{WIDE_MARKS}])*")
_WIDE_FORMS = str.maketrans(",.?!;:", "，。？！；：")
_MARK_AFTER_HAN = re.compile(rf"(?<=[{HAN}])[,.?!;:]$")


def text_words(vocabulary: Vocabulary, tokens: Sequence[int], scores: Sequence[float]) -> list[TextWord]:
    """Marks that stand alone join the word before them."""
    pieces = list(map(vocabulary.bytes_of, tokens))
    text, starts = b"".join(pieces).decode(errors="surrogateescape"), list(accumulate(map(len, pieces), initial=0))
    offsets = list(accumulate((len(each.encode(errors="surrogateescape")) for each in text), initial=0))
    words: list[TextWord] = []
    for found in _WORD.finditer(text):
        spelling = _UNDECODED.sub("", found[0])
        if letters_of(spelling) or spelling in ("&", "%", "$"):
            spelling = _MARK_AFTER_HAN.sub(lambda mark: mark[0].translate(_WIDE_FORMS), spelling)
            start, end = offsets[found.start()], offsets[found.start() + len(found[0].rstrip(MARKS))]
            first = bisect_right(starts, start) - 1
            own = range(first - (first > 0 and pieces[first - 1] == b" "), bisect_left(starts, end))
            words.append(TextWord(spelling, own, sum(scores[own.start : own.stop])))
        elif words and spelling and spelling[0] in MARKS:
            words[-1] = replace(words[-1], text=words[-1].text + spelling)
    return words
