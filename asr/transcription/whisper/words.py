"""Cutting the decoder's tokens into written words."""

import re
from collections.abc import Sequence

from ....lang.spacing import HAN
from ....neural.whisper.vocabulary import Vocabulary
from ..splitting import split_words
from ..written_words import TextWord

_UNDECODED = re.compile("[\udc80-\udcff\ufffd]")  # bytes that make no character
# Whisper writes these now narrow and now wide, and Chinese has only the wide ones.
_WIDE_FORMS = str.maketrans(",.?!;:", "，。？！；：")
_MARK_AFTER_HAN = re.compile(rf"(?<=[{HAN}])[,.?!;:](?![.?!])")


def text_words(vocabulary: Vocabulary, tokens: Sequence[int], scores: Sequence[float]) -> list[TextWord]:
    pieces = list(map(vocabulary.bytes_of, tokens))
    owners = [place for place, piece in enumerate(pieces) for _ in piece]
    signs, firsts, lasts, offset = list[str](), list[int](), list[int](), 0
    for sign in b"".join(pieces).decode(errors="surrogateescape"):
        start, offset = offset, offset + len(sign.encode(errors="surrogateescape"))
        if not _UNDECODED.match(sign):
            signs.append(sign)
            firsts.append(owners[start])
            lasts.append(owners[offset - 1])
    words = list[TextWord]()
    for text, start, end in split_words(_MARK_AFTER_HAN.sub(_widened, "".join(signs))):
        first = firsts[start]
        own = range(first - (first > 0 and pieces[first - 1] == b" "), lasts[end - 1] + 1)
        words.append(TextWord(text, own, sum(scores[own.start : own.stop])))
    return words


def _widened(mark: re.Match[str]) -> str:
    return mark[0].translate(_WIDE_FORMS)
