"""Written words as Vosk gives them: in lower case, without marks, and with numbers in words."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import pairwise

import numpy as np

from ...asr.search.hypotheses import Word
from ...asr.transcription.written_words import spoken_form
from ...lang import get_language
from ...lang.spacing import join_words


def spoken_text(text: str, language: str | None) -> str:
    return join_words(spoken_form(text, get_language(language or "other")))


def spoken_words(words: Sequence[Word], language: str | None) -> list[Word]:
    """Words such as "$5 million" are read together, so the whole text says what is said, and each word only when."""
    rules = get_language(language or "other")
    apart = [part for word in words for part in _sharing([word], spoken_form(word.word, rules))]
    together, spoken = spoken_form(join_words(word.word for word in words), rules), list[Word]()
    matcher = SequenceMatcher(None, [word.word for word in apart], together, autojunk=False)
    for kind, first, end, new_first, new_end in matcher.get_opcodes():
        if kind == "equal":
            spoken += apart[first:end]
        elif kind == "insert" and spoken:
            spoken[-1:] = _sharing(spoken[-1:], [spoken[-1].word, *together[new_first:new_end]])
        else:
            spoken += _sharing(apart[first:end] or [replace(words[0], end=words[0].start)], together[new_first:new_end])
    return spoken


def _sharing(words: Sequence[Word], texts: Sequence[str]) -> list[Word]:
    edges = np.linspace(words[0].start, words[-1].end, len(texts) + 1).tolist()
    confidence = min(word.confidence for word in words)
    return [Word(text, *span, confidence) for text, span in zip(texts, pairwise(edges), strict=True)]
