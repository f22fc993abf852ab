"""The `Punctuator` class: gives timed words their marks, capitals and figures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...base.errors import SyllavoxError
from ...base.storage import loading_arrays, pack_strings, unpack_strings
from ...lang import Language, get_language
from ...neural.tagger import Tagger
from ..model.folder import BUNDLED
from ..results import Hypothesis, Result, Word
from .features import FULL_STOP, MARKS, NO_MARK, Vocabulary, tokens_of

FILE_NAME = "punctuation.npz"

_CONTEXT_WORDS = 40
_SENTENCE_BIAS = 0.9  # on the logits; a missed sentence end reads worse than an extra one
_OPEN_PAUSE = 1.0  # seconds, taken to follow the last word


class Punctuator:
    """May be used from several threads at once."""

    def __init__(self, language: Language, arrays: Mapping[str, np.ndarray]) -> None:
        self._language, self._tagger = language, Tagger(arrays)
        self._vocabulary = Vocabulary(unpack_strings(arrays["tokens"]), arrays["cases"], int(arrays["embedded"][0]))
        self._spellings = {spelling.lower(): spelling for spelling in unpack_strings(arrays["spellings"])}

    def result(self, spoken: Result) -> Result:
        hypotheses: dict[str, Hypothesis] = {}
        for each in spoken.nbest:
            written = replace(each, words=self.written(each.words))
            hypotheses.setdefault(written.text, written)
        return replace(spoken, nbest=tuple(hypotheses.values()))

    def written(
        self, words: Sequence[Word], earlier: Sequence[Word] = (), opens: bool = True, closes: bool = True
    ) -> tuple[Word, ...]:
        """`earlier` are the spoken words before these. `opens` and `closes` say that a sentence starts or ends here."""
        if not words:
            return ()
        logits = self._logits([*earlier[-_CONTEXT_WORDS:], *words])[-len(words) :]
        logits[:, FULL_STOP : len(MARKS)] += _SENTENCE_BIAS
        marks, has_capital = logits[:, : len(MARKS)].argmax(axis=1), logits[:, -1] > logits[:, -2]
        if closes:
            marks[-1] = FULL_STOP + logits[-1, FULL_STOP : len(MARKS)].argmax()
        texts = [self._cased(word.word) if own else word.word for word, own in zip(words, has_capital, strict=True)]
        written: list[Word] = []
        for start, stop in pairwise([0, *np.flatnonzero(marks[:-1] != NO_MARK) + 1, len(words)]):
            written += self._clause(words[start:stop], texts[start:stop], opens, marks[stop - 1])
            opens = marks[stop - 1] >= FULL_STOP
        return tuple(written)

    def ends_sentence(self, written: Word) -> bool:
        return written.word[-1] in self._language.written_marks[1:]

    def closed(self, written: Word) -> Word:
        comma, full_stop = self._language.written_marks[0], self._language.written_marks[1]
        text = written.word.removesuffix(comma) + full_stop
        return written if self.ends_sentence(written) else replace(written, word=text)

    def _logits(self, words: Sequence[Word]) -> np.ndarray:
        """Of each word's last token."""
        tokens = [tokens_of(word.word.lower()) for word in words]
        lasts = np.cumsum([len(own) for own in tokens]) - 1
        pauses = np.zeros(lasts[-1] + 1)
        pauses[lasts] = [*(after.start - word.end for word, after in pairwise(words)), _OPEN_PAUSE]
        rows = [self._vocabulary.token_rows(token) for own in tokens for token in own]
        return self._tagger.logits(np.column_stack([rows, self._vocabulary.pause_rows(pauses)]))[lasts]

    def _cased(self, text: str) -> str:
        return self._spellings.get(text) or _with_capital(text)

    def _clause(self, words: Sequence[Word], texts: list[str], opens: bool, mark: int) -> Iterator[Word]:
        for text, spoken in self._language.in_figures(texts):
            text = _with_capital(text) if opens and spoken.start == 0 else text
            if mark != NO_MARK and spoken.stop == len(words):
                text = text.removesuffix(sign := self._language.written_marks[mark - 1]) + sign
            yield from _timed(text.split(), words[spoken.start : spoken.stop])


def _timed(texts: list[str], spoken: Sequence[Word]) -> Iterator[Word]:
    """Where the counts differ, as in "January 5, 2024", the written words share the time by their lengths."""
    if len(texts) == len(spoken):
        yield from (replace(word, word=text) for text, word in zip(texts, spoken, strict=True))
        return
    lengths, confidence = np.cumsum([0, *map(len, texts)]), min(word.confidence for word in spoken)
    times = np.interp(lengths, (0, lengths[-1]), (spoken[0].start, spoken[-1].end)).round(3).tolist()
    yield from (Word(text, *span, confidence) for text, span in zip(texts, pairwise(times), strict=True))


def _with_capital(text: str) -> str:
    """A spelling such as iPhone stays as it is."""
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


def punctuator_arrays(
    vocabulary: Vocabulary, spellings: Sequence[str], tagger: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """`spellings` are those whose capitals are not simply the first letter."""
    words = {"tokens": pack_strings(vocabulary.tokens), "spellings": pack_strings(spellings)}
    return {**tagger, **words, "cases": vocabulary.case_classes, "embedded": np.array([vocabulary.embedded])}


@cache
def punctuated_languages() -> list[str]:
    return sorted(path.parent.name for path in BUNDLED.glob(f"*/{FILE_NAME}"))


@cache
def punctuator_for(language: str) -> Punctuator:
    path: Path = BUNDLED / language / FILE_NAME
    if language not in punctuated_languages():
        raise SyllavoxError(f"no punctuation is known for {language!r}; it is for {', '.join(punctuated_languages())}")
    with loading_arrays(path) as arrays:
        return Punctuator(get_language(language), arrays)
