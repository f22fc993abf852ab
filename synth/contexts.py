"""The context of each phone of a sentence, as the integer factors that trees ask about.

Phones make syllables, words, groups, phrases and the sentence. A group ends at a break of
`GROUP_BREAK` and a phrase at a pause. A factor named `x-1` or `x+1` is `x` of the unit before or
after; 0 means that there is none, except among phones, where 0 is silence.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..asr.model.phones import BEGINS_WORD, ENDS_WORD, SILENCE, PhoneSet
from ..lang.language import GROUP_BREAK, Language, split_mark
from .script import FALLING, LEVEL, PAUSE, RISING, SENTENCE_BREAK, ScriptWord, Sentence

PAUSE_NAME = "pau"
TONE_NAMES = {LEVEL: "level", FALLING: "falling", RISING: "rising"}

_MAX_COUNT = 30
_MARKS = ",;.?!"
_NESTINGS = (
    ("phone", "syllable"), ("syllable", "word"), ("syllable", "group"), ("syllable", "phrase"),
    ("syllable", "sentence"), ("word", "group"), ("word", "phrase"), ("group", "phrase"), ("phrase", "sentence"),
)  # fmt: skip
_NESTINGS_WITH_NEIGHBOURS = {("syllable", "word"), ("syllable", "group"), ("syllable", "phrase")}

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Labels:
    """A row for each phone and pause."""

    names: list[str]
    contexts: np.ndarray
    pauses: np.ndarray
    words: np.ndarray  # the word of the sentence that each belongs to; -1 for none
    opens_syllable: np.ndarray  # true of a pause too
    sentence: Sequence[ScriptWord] = ()  # none for HTS labels


@dataclass(frozen=True)
class Labeller:
    """A voice keeps its own phone numbers and factor names, so later factors do not disturb it."""

    language: Language
    phones: PhoneSet
    factors: tuple[str, ...]

    @classmethod
    def of(cls, language: Language) -> "Labeller":
        return cls(language, PhoneSet.of(language.symbols), factor_names(language))

    def label(self, sentence: Sentence) -> Labels:
        names, columns, words, opens = _columns(sentence, self.language, self.phones)
        contexts = np.column_stack([columns[name] for name in self.factors]).astype(np.int32)
        return Labels(names, contexts, words < 0, words, opens, sentence)


@cache
def factor_names(language: Language) -> tuple[str, ...]:
    word = ScriptWord("", language.symbols[:1], 0, SENTENCE_BREAK, ".")
    return tuple(_columns([word], language, PhoneSet.of(language.symbols))[1])


def _columns(
    sentence: Sentence, language: Language, phones: PhoneSet
) -> tuple[list[str], Columns, np.ndarray, np.ndarray]:
    syllables = [(index, part) for index, word in enumerate(sentence) for part in language.syllabify(word.phones)]
    spoken = [symbol for _, part in syllables for symbol in part]
    syllable_of = np.repeat(np.arange(len(syllables)), [len(part) for _, part in syllables])
    word_of = np.array([index for index, _ in syllables])[syllable_of]
    symbols = np.array([phones.find(symbol) for symbol in spoken])
    is_vowel = np.array([split_mark(symbol)[0] in language.phone_classes["vowel"] for symbol in spoken])
    strengths = np.array([word.strength for word in sentence])
    levels = {
        "phone": np.arange(len(spoken)),
        "syllable": syllable_of,
        "word": word_of,
        "group": np.append(0, np.cumsum(strengths >= GROUP_BREAK))[word_of],
        "phrase": np.append(0, np.cumsum(strengths >= PAUSE))[word_of],
        "sentence": np.zeros(len(spoken), int),
    }
    nuclei = symbols[_firsts(syllable_of)]
    nuclei[syllable_of[is_vowel]] = symbols[is_vowel]
    prosody = _positions(levels) | _prosody(sentence, levels, phones.symbol_marks[nuclei] + 1)

    # A pause takes the prosody of the phone before it.
    gaps = np.append(0, np.append(_firsts(word_of)[1:], len(spoken))[strengths >= PAUSE])
    sources, words = np.insert(levels["phone"], gaps, np.maximum(gaps - 1, 0)), np.insert(word_of, gaps, -1)
    columns = {name: values[sources] for name, values in prosody.items()}
    opens = np.insert(np.diff(syllable_of, prepend=-1) > 0, gaps, True)
    numbered = np.insert(symbols, gaps, SILENCE)
    columns |= _phones(numbered, words, phones)
    vowels = np.insert(phones.symbol_phones[nuclei][syllable_of], gaps, SILENCE)
    columns |= _syllables(columns["phone"], vowels, opens, phones)
    # The tone sits on the vowel and coda of a word's last syllable.
    vowel_places = np.maximum.accumulate(np.where(is_vowel, levels["phone"], -1))
    tones = np.insert(prosody["tone of syllable"] * (vowel_places >= _firsts(syllable_of)[syllable_of]), gaps, 0)
    columns |= _with_neighbours("tone", tones)
    for tone, name in TONE_NAMES.items():
        columns |= _with_neighbours(f"{name} phone", columns["phone"] * (tones == tone))
    return np.insert(np.array(spoken, object), gaps, PAUSE_NAME).tolist(), columns, words, opens


def _firsts(owners: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(owners, prepend=-1))


def _shifted(values: np.ndarray, step: int, outside: int = 0) -> np.ndarray:
    padding = np.full(abs(step), outside)
    return np.concatenate([padding, values, padding])[abs(step) + step :][: len(values)]


def _with_neighbours(name: str, values: np.ndarray, owners: np.ndarray | slice = slice(None)) -> Columns:
    """`values` has one for each unit of some level, and `owners` gives each phone's unit."""
    return {name + suffix: _shifted(values, step)[owners] for suffix, step in (("-1", -1), ("", 0), ("+1", 1))}


def _positions(levels: Columns) -> Columns:
    columns = {}
    for part, whole in _NESTINGS:
        parts, wholes = levels[part], levels[whole]
        firsts = parts[_firsts(wholes)]
        counts = np.diff(firsts, append=parts[-1] + 1)
        columns[f"{part} in {whole}"] = parts - firsts[wholes] + 1
        columns[f"{part} from end of {whole}"] = (firsts + counts)[wholes] - parts
        if (part, whole) in _NESTINGS_WITH_NEIGHBOURS:
            columns |= _with_neighbours(f"{part}s of {whole}", counts, wholes)
        else:
            columns[f"{part}s of {whole}"] = counts[wholes]
    return {name: np.minimum(values, _MAX_COUNT) for name, values in columns.items()}


def _prosody(sentence: Sentence, levels: Columns, accents: np.ndarray) -> Columns:
    """An accent is a syllable's stress or lexical tone."""
    word_of, syllable_of = levels["word"], levels["syllable"]
    strengths, roles, marks, tones = np.array(
        [(word.strength, word.role + 1, _MARKS.index(word.mark), word.tone) for word in sentence]
    ).T
    owners = word_of[_firsts(syllable_of)]
    ends_word = np.diff(owners, append=len(sentence)) > 0
    return {
        **_with_neighbours("accent", accents, syllable_of),
        **_with_neighbours("role", roles, word_of),
        "punctuation": marks[word_of],
        "break before syllable": _shifted(strengths[owners] * ends_word, -1, SENTENCE_BREAK)[syllable_of],
        "break after syllable": (strengths[owners] * ends_word)[syllable_of],
        "break before word": _shifted(strengths, -1, SENTENCE_BREAK)[word_of],
        "break after word": strengths[word_of],
        "tone of syllable": (tones[owners] * ends_word)[syllable_of],
        "tone of word": tones[word_of],
        "tone of word-1": _shifted(tones, -1)[word_of],
    }


def _phones(symbols: np.ndarray, words: np.ndarray, phones: PhoneSet) -> Columns:
    """These include all that a recogniser's trees ask."""
    centres = phones.symbol_phones[symbols]
    columns = {f"phone{step:+}" if step else "phone": _shifted(centres, step, phones.edge) for step in range(-2, 3)}
    begins, ends = (words != _shifted(words, step, -2) for step in (-1, 1))
    return columns | {
        "word-internal phone-1": np.where(begins, phones.edge, columns["phone-1"]),
        "word-internal phone+1": np.where(ends, phones.edge, columns["phone+1"]),
        "word edges": begins * BEGINS_WORD + ends * ENDS_WORD,
        "accent of phone": np.maximum(phones.symbol_marks[symbols], 0),
    }


def _syllables(centres: np.ndarray, vowels: np.ndarray, opens: np.ndarray, phones: PhoneSet) -> Columns:
    owners, onsets = np.cumsum(opens) - 1, centres[opens]
    return (
        _with_neighbours("onset", onsets, owners)
        | _with_neighbours("vowel", vowels[opens], owners)
        | _with_neighbours("syllable", onsets * phones.edge + vowels[opens], owners)
    )
