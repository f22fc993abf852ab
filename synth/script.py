"""Text analysis for synthesis: the sentences and words that a voice speaks."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..lang.language import QUESTION_WORD, Clause, Language, Pronunciation

# Break strengths above those of `lang.language`; each is a silence.
PAUSE, LONG_PAUSE, SENTENCE_BREAK = 4, 5, 6
# Boundary tones (Lim & Lee, 2012).
NO_TONE, LEVEL, FALLING, RISING = range(4)

# A tone in the text passes through the language as a sign that it cannot say.
_TONE_SIGNS = {"↗": RISING, "↘": FALLING, "⮕": LEVEL}
_TONE_NAMES = {"rise": "↗", "fall": "↘", "level": "⮕"}
_TONE_MARKUP = re.compile(r"([.,;:!?。，！？]{0,9}) ?(?:\{(rise|fall|level)\}|([↗↘]))", re.IGNORECASE)
# These bound the memory that one sentence takes.
_LONG_WORD = re.compile(r"([^\W\d_]{40})(?=[^\W\d_]{5})")
_MAX_PASSAGE = 2_000
_MAX_PHONES = 300
_CUTS = (re.compile(r".*[.!?。！？]\s", re.DOTALL), re.compile(r".*[\s。，]", re.DOTALL))


class ScriptWord(NamedTuple):
    text: str
    phones: Pronunciation
    role: int
    strength: int  # of the break after it
    mark: str  # the punctuation that ends its clause
    tone: int = NO_TONE


Sentence = list[ScriptWord]


def read_script(paragraph: str, language: Language, skip: Callable[[str], None]) -> Iterator[Sentence]:
    """Punctuation becomes a pause. `skip` is told of each word that cannot be said."""
    for sequence in _sequences(paragraph):
        marked = _TONE_MARKUP.sub(lambda found: f" {found[3] or _TONE_NAMES[found[2].lower()]}{found[1]} ", sequence)
        sentence: Sentence = []
        for clause in language.clauses(_LONG_WORD.sub(r"\1 ", marked)):
            sentence += _clause_words(clause, language, skip)
            if clause.mark in ".?!":
                yield from _bounded(sentence)
                sentence = []
        yield from _bounded(sentence)


def _sequences(paragraph: str) -> Iterator[str]:
    start = 0
    while len(paragraph) - start > _MAX_PASSAGE:
        head = paragraph[start : start + _MAX_PASSAGE]
        sequence = next((found[0] for cut in _CUTS if (found := cut.match(head))), head)
        yield sequence
        start += len(sequence)
    yield paragraph[start:]


def _clause_words(clause: Clause, language: Language, skip: Callable[[str], None]) -> Sentence:
    words: Sentence = []
    for word in clause.words:
        if word.phones:
            words.append(ScriptWord(word.word, word.phones, word.role, word.strength, clause.mark))
        elif word.word in _TONE_SIGNS and words:
            words[-1] = words[-1]._replace(tone=_TONE_SIGNS[word.word])
        else:
            skip(word.word)
    if words:
        # Few corpora hold enough questions to learn this from.
        rises = (
            clause.mark == "?"
            and not language.has_lexical_tones
            and all(word.role != QUESTION_WORD for word in words[:3])
        )
        words[-1] = words[-1]._replace(
            strength=PAUSE if clause.mark == "," else LONG_PAUSE, tone=words[-1].tone or RISING * rises
        )
    return words


def _bounded(sentence: Sentence) -> Iterator[Sentence]:
    """A long sentence is cut at the strongest break in the second half of what fits."""
    while sentence:
        count = phones = 0
        while count < len(sentence) and phones < _MAX_PHONES:
            phones += len(sentence[count].phones)
            count += 1
        if count < len(sentence):
            count = 1 + max(range(count // 2, count), key=lambda index: (sentence[index].strength, index))
        yield [*sentence[: count - 1], sentence[count - 1]._replace(strength=SENTENCE_BREAK)]
        sentence = sentence[count:]
