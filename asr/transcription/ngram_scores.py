"""Scoring any words with a model's LM, whether its units are words, subwords or runs of Chinese characters."""

import re
from collections.abc import Sequence

from ...lang import Language
from ...lang.spacing import HAN, join_words
from ...lang.zh.readings import cut_by_longest
from ...lm.model import NgramModel
from ...lm.subwords import SubwordTokenizer

_UNKNOWN_COST = 12.0  # the LM gives the probability of all unknown words together
_RUN = re.compile(rf"([{HAN}]+)|([^\s{HAN}]+)")


class NgramScorer:
    def __init__(self, lm: NgramModel, language: Language) -> None:
        self._lm, self._tokenizer = lm, SubwordTokenizer.of_model(lm, language) if language.subword_units else None

    def cut(self, words: Sequence[str]) -> list[str]:
        """With Chinese characters joined into the LM's words."""
        runs = _RUN.findall(join_words(words))
        return [word for han, other in runs for word in (cut_by_longest(han, self._lm.word_ids) if han else [other])]

    def first_word_length(self, texts: Sequence[str]) -> int:
        """How many of these written words make the first of the LM's: 1, unless they are Chinese characters."""
        run = re.match(f"[{HAN}](?: [{HAN}](?!\\w))*", " ".join(texts))
        return len(cut_by_longest(run[0].replace(" ", ""), self._lm.word_ids)[0]) if run else 1

    def __call__(self, words: Sequence[str]) -> float:
        units = self._tokenizer.cut(words) if self._tokenizer else self.cut(words)
        unknown = sum(unit not in self._lm.word_ids for unit in units)
        return float(self._lm.word_scores(units)[:-1].sum()) - _UNKNOWN_COST * unknown
