"""The `Punctuator` class: gives timed words their marks, capitals and figures."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from ...base.errors import SyllavoxError
from ...base.storage import loading_arrays, pack_strings, unpack_strings
from ...lang import Language, get_language
from ...lang.inverse_normalization import WrittenWord
from ...lang.spacing import split_by_character
from ...lm.grammar.intents import Intent
from ...neural.tagger import Tagger
from ..model.folder import BUNDLED
from ..search.hypotheses import Hypothesis, Word
from .features import FULL_STOP, MARKS, NO_MARK, Vocabulary, tokens_of

FILE_NAME = "punctuation.npz"

_CONTEXT_WORDS = 40
# On the logits, and chosen on the dev sets. A missed sentence end reads worse than an extra one.
_SENTENCE_BIAS, _OWN_SENTENCE_BIASES = 0.9, {"en": 1.3}
_OPEN_PAUSE = 1.0  # seconds, taken to follow the last word
_GROUP_PAUSE = 0.25  # seconds, between groups of digits
_FEWEST_GROUPED_DIGITS = 5  # fewer may be a year or an amount


class Punctuator:
    """May be used from several threads at once."""

    def __init__(self, language: Language, arrays: Mapping[str, np.ndarray]) -> None:
        self._language, self._tagger = language, Tagger(arrays)
        self._vocabulary = Vocabulary(unpack_strings(arrays["tokens"]), arrays["cases"], int(arrays["embedded"][0]))
        self._spellings = {spelling.lower(): spelling for spelling in unpack_strings(arrays["spellings"])}
        self._terms: dict[tuple[str, ...], str] = {}

    def with_terms(self, spellings: Mapping[str, str]) -> "Punctuator":
        """One that writes a user's words and phrases as they spelled them. The keys are their spoken forms."""
        own = copy(self)
        own._terms = {
            tuple(spoken.split()): spelling
            for spoken, spelling in spellings.items()
            if split_by_character(spoken) != split_by_character(spelling)
        }
        return own

    def hypotheses(self, spoken: Sequence[Hypothesis]) -> tuple[Hypothesis, ...]:
        """Of those that become the same text, the first stays."""
        distinct: dict[str, Hypothesis] = {}
        for each in spoken:
            written = replace(each, words=self.written(each.words))
            distinct.setdefault(written.text, written)
        return tuple(distinct.values())

    def written(
        self, words: Sequence[Word], earlier: Sequence[Word] = (), opens: bool = True, closes: bool = True
    ) -> tuple[Word, ...]:
        """`earlier` are the spoken words before these. `opens` and `closes` say that a sentence starts or ends here."""
        if not words:
            return ()
        logits = self._logits([*earlier[-_CONTEXT_WORDS:], *words])[-len(words) :]
        logits[:, FULL_STOP : len(MARKS)] += _OWN_SENTENCE_BIASES.get(self._language.code, _SENTENCE_BIAS)
        marks, has_capital = logits[:, : len(MARKS)].argmax(axis=1), logits[:, -1] > logits[:, -2]
        if closes:
            marks[-1] = FULL_STOP + logits[-1, FULL_STOP : len(MARKS)].argmax()
        texts = [self._cased(word.word) if own else word.word for word, own in zip(words, has_capital, strict=True)]
        written, first = list[Word](), 0
        terms = dict(self._terms_among(words))
        for start, term in terms.items():
            marks[start : start + len(term.spoken) - 1] = NO_MARK
        for stop in [*np.flatnonzero(marks[:-1] != NO_MARK) + 1, len(words)]:
            parts = list(self._with_figures(words, texts, range(first, stop), terms))
            written += self._clause(words, parts, opens, marks[stop - 1])
            first, opens = stop, marks[stop - 1] >= FULL_STOP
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

    def _terms_among(self, words: Sequence[Word]) -> Iterator[tuple[int, WrittenWord]]:
        """By their first words. The longest wins."""
        spoken, first, longest = [word.word for word in words], 0, max(map(len, self._terms), default=0)
        while first < len(words):
            ends = range(min(first + longest, len(words)), first, -1)
            if end := next((end for end in ends if tuple(spoken[first:end]) in self._terms), None):
                yield first, WrittenWord(self._terms[tuple(spoken[first:end])], range(first, end))
            first = end or first + 1

    def _with_figures(
        self, words: Sequence[Word], texts: list[str], clause: range, terms: Mapping[int, WrittenWord]
    ) -> Iterator[WrittenWord]:
        """The rules for figures see only what lies between terms."""
        first = clause.start
        for stop in [*(place for place in clause if place in terms), clause.stop]:
            for text, own in self._language.in_figures(texts[first:stop]):
                spoken = range(first + own.start, first + own.stop)
                yield WrittenWord(_grouped_by_pauses(text, words[spoken.start : spoken.stop]), spoken)
            if stop < clause.stop:
                yield terms[stop]
                first = terms[stop].spoken.stop

    def _clause(self, words: Sequence[Word], parts: list[WrittenWord], opens: bool, mark: int) -> Iterator[Word]:
        for place, (text, spoken) in enumerate(parts):
            text = _with_capital(text) if opens and place == 0 else text
            if mark != NO_MARK and place == len(parts) - 1:
                text = text.removesuffix(sign := self._language.written_marks[mark - 1]) + sign
            yield from _timed(text.split(), words[spoken.start : spoken.stop])


def _grouped_by_pauses(text: str, spoken: Sequence[Word]) -> str:
    """Digits that are said one by one are parted where the speaker paused, unless hyphens stand there."""
    counts, digits = np.cumsum([len(split_by_character(word.word)) for word in spoken]), text.replace("-", "")
    if not digits.isdecimal() or len(digits) != counts[-1] or len(digits) < _FEWEST_GROUPED_DIGITS:
        return text
    gaps = np.array([after.start - word.end for word, after in pairwise(spoken)])
    cuts = counts[:-1][gaps >= _GROUP_PAUSE].tolist()
    if set(cuts) <= set(accumulate(map(len, text.split("-")))):
        return text
    return " ".join(digits[start:end] for start, end in pairwise([0, *cuts, len(digits)]))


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
    return text if any(map(str.isupper, text.partition(" ")[0])) else text[:1].upper() + text[1:]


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


class RunningText:
    """Words that come a part at a time, and are written as they come if there is a punctuator."""

    def __init__(self, punctuator: Punctuator | None) -> None:
        self._punctuator, self._spoken, self.words, self._score = punctuator, list[Word](), list[Word](), 0.0
        self._intents: list[Intent] = []

    @property
    def hypothesis(self) -> Hypothesis:
        return Hypothesis(tuple(self.words), self._score, tuple(self._intents))

    def add(self, part: Hypothesis, is_last: bool = False) -> Hypothesis:
        if punctuator := self._punctuator:
            opens = not self.words or punctuator.ends_sentence(self.words[-1])
            written = punctuator.written(part.words, self._spoken, opens, closes=is_last)
            self._spoken += part.words
            part = replace(part, words=written)
        self.words += part.words
        self._intents += part.intents
        self._score += part.score * bool(part.words)
        if is_last and punctuator and self.words:
            self.words[-1] = punctuator.closed(self.words[-1])
        return part
