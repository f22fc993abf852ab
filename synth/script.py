"""Text analysis for synthesis: the sentences and words that a voice speaks."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..lang.language import CONTENT_WORD, WORD_BREAK, Clause, Language, Pronunciation

# Break strengths above those of `lang.language`; each is a silence.
PAUSE, LONG_PAUSE, SENTENCE_BREAK = 4, 5, 6
# Boundary tones (Lim & Lee, 2012).
NO_TONE, LEVEL, FALLING, RISING = range(4)

# A control or a tone in the text passes through the language as a sign that it cannot say.
CONTROL_SIGN = "⯀"
_TONE_SIGNS = {"↗": RISING, "↘": FALLING, "⮕": LEVEL}
_TONE_NAMES = {"rise": "↗", "fall": "↘", "level": "⮕"}
_TONE_MARKUP = re.compile(r"([.,;:!?。，！？]{0,9}) ?(?:\{(rise|fall|level)\}|([↗↘]))", re.IGNORECASE)
# These bound the memory that one sentence takes.
_LONG_WORD = re.compile(r"([^\W\d_]{40})(?=[^\W\d_]{5})")
_NO_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]{2001,}")  # other scripts may go without spaces
_MAX_PASSAGE = 2_000
_MAX_PHONES = 300
_LONGEST_PAUSE = 30  # seconds
_CUTS = (re.compile(r".*[.!?。！？]\s", re.DOTALL), re.compile(r".*[\s。，]", re.DOTALL))


class Prosody(NamedTuple):
    rate: float = 1.0
    pitch: float = 0.0  # semitones
    volume: float = 1.0
    accent: float = 0.0  # semitones, on each word's stressed syllable


class Break(NamedTuple):
    seconds: float


class Respelled(NamedTuple):
    text: str
    phones: Pronunciation


Control = Prosody | Break | Respelled


class ScriptWord(NamedTuple):
    text: str
    phones: Pronunciation
    role: int
    strength: int  # of the break after it
    mark: str  # the punctuation that ends its clause
    tone: int = NO_TONE
    is_tone_given: bool = False  # by the text, where others are predicted
    prosody: Prosody = Prosody()
    # Seconds that the text asks for. Only the first word of a text has one before it.
    pause_before: float | None = None
    pause_after: float | None = None


Sentence = list[ScriptWord]


def read_script(
    paragraph: str, language: Language, skip: Callable[[str], None], controls: Sequence[Control] = ()
) -> Iterator[Sentence]:
    """Punctuation becomes a pause. `skip` is told of each word that cannot be said."""
    reader = _Reader(language, skip, controls)
    for letters in _NO_WORD.findall(paragraph):
        skip(letters)
    for sequence in _sequences(_NO_WORD.sub(" ", paragraph)):
        marked = _TONE_MARKUP.sub(lambda found: f" {found[3] or _TONE_NAMES[found[2].lower()]}{found[1]} ", sequence)
        for clause in language.clauses(_LONG_WORD.sub(r"\1 ", marked)):
            reader.add(clause)
            if len(reader.sentences) > 2:  # a break may yet follow the last one that has ended
                yield from _bounded(reader.sentences.pop(0))
        reader.end_sentence()
    for sentence in reader.sentences:
        yield from _bounded(sentence)


def _sequences(paragraph: str) -> Iterator[str]:
    start = 0
    while len(paragraph) - start > _MAX_PASSAGE:
        head = paragraph[start : start + _MAX_PASSAGE]
        sequence = next((found[0] for cut in _CUTS if (found := cut.match(head))), head)
        yield sequence
        start += len(sequence)
    yield paragraph[start:]


class _Reader:
    def __init__(self, language: Language, skip: Callable[[str], None], controls: Sequence[Control]) -> None:
        self._language, self._skip, self._controls = language, skip, iter(controls)
        self._prosody, self._clauses = Prosody(), list[Clause]()
        self._opening_pause: float | None = None
        self.sentences: list[Sentence] = [[]]

    def add(self, clause: Clause) -> None:
        words, first = self.sentences[-1], len(self.sentences[-1])
        for word in clause.words:
            if word.phones:
                self._append(ScriptWord(word.word, word.phones, word.role, word.strength, clause.mark))
            elif word.word in _TONE_SIGNS and len(words) > first:
                words[-1] = words[-1]._replace(tone=_TONE_SIGNS[word.word], is_tone_given=True)
            elif word.word == CONTROL_SIGN and (control := next(self._controls, None)) is not None:
                self._obey(control, clause.mark)
            else:
                self._skip(word.word)
        self._clauses.append(clause._replace(words=[word for word in clause.words if word.phones]))
        if len(words) > first:
            words[-1] = words[-1]._replace(strength=PAUSE if clause.mark == "," else LONG_PAUSE)
            if clause.mark == "?" and not words[-1].is_tone_given:
                # Few corpora hold enough questions to learn this from.
                tone = RISING if self._language.asks_yes_or_no(self._clauses) else FALLING
                own = NO_TONE if self._language.has_lexical_tones and tone == FALLING else tone
                words[-1] = words[-1]._replace(tone=own, is_tone_given=bool(own))
        if clause.mark in ".?!":
            self.end_sentence()

    def end_sentence(self) -> None:
        self.sentences += [[]] * bool(self.sentences[-1])
        self._clauses = []

    def _append(self, word: ScriptWord) -> None:
        self.sentences[-1].append(word._replace(prosody=self._prosody, pause_before=self._opening_pause))
        self._opening_pause = None

    def _obey(self, control: Control, mark: str) -> None:
        if isinstance(control, Prosody):
            self._prosody = control
        elif isinstance(control, Respelled):
            self._append(ScriptWord(*control, CONTENT_WORD, WORD_BREAK, mark))
        elif words := next(filter(None, reversed(self.sentences)), None):
            seconds = min((words[-1].pause_after or 0) + control.seconds, _LONGEST_PAUSE)
            strength = max(words[-1].strength, PAUSE) if seconds else min(words[-1].strength, WORD_BREAK)
            words[-1] = words[-1]._replace(strength=strength, pause_after=seconds)
        else:
            self._opening_pause = min((self._opening_pause or 0) + control.seconds, _LONGEST_PAUSE)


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
