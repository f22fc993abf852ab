"""The `Language` interface: what the rest of the toolkit asks of a language."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, Self

from .inverse_normalization import WrittenWord
from .tags import without_tags

Pronunciation = tuple[str, ...]
Variants = Mapping[str, Sequence[Pronunciation]]
# How letters form syllables. Models and voices store theirs, and the older ones have "one consonant".
SyllableRule = Literal["sonority", "one consonant"]


def split_mark(symbol: str) -> tuple[str, str]:
    """A phone and its stress or tone digit: `AH0` is `("AH", "0")`, and `K` is `("K", "")`."""
    return (symbol[:-1], symbol[-1]) if len(symbol) > 1 and symbol[-1] in "0123456789" else (symbol, "")


# How strongly the text parts a word from the next, short of a pause.
TIGHT_BREAK, WORD_BREAK, GROUP_BREAK = 1, 2, 3
# The roles of words that every language has. It may number others.
CONTENT_WORD, QUESTION_WORD = 0, 1


class SpokenWord(NamedTuple):
    word: str
    phones: Pronunciation  # none if it cannot be said
    respelling: str | None  # in the language's own script, where that can show the sound
    role: int = CONTENT_WORD
    strength: int = WORD_BREAK  # of the break after it


class Clause(NamedTuple):
    """The words up to a punctuation mark."""

    words: list[SpokenWord]
    mark: str  # one of , ; . ? ! stands for its kind; the last three end a sentence


class Language(ABC):
    code: str
    # Every phone, with each mark that it can carry.
    symbols: tuple[str, ...]
    # Sets of phones, without marks, that decision trees may ask about.
    phone_classes: Mapping[str, tuple[str, ...]]
    # How many subwords an LM uses by default; 0 if it takes whole words. See `lang.units`.
    subword_units = 0
    letters_are_phones = False
    syllable_rule: SyllableRule = "sonority"
    # If so, the pitch at the end of a word is the word's own, and no boundary tone.
    has_lexical_tones = False
    code_page: str | None = None  # of a lexicon that is not in Unicode, where a few words are too little to guess from
    ordinal_form = "{}"  # how figures are written so that they are read as an ordinal
    hesitations: tuple[str, ...] = ()  # the words for filled pauses
    written_marks = ",.?"  # the comma, the full stop and the question mark

    def __init__(self, dictionary: Variants | None = None) -> None:
        self.dictionary = dictionary or {}

    def with_dictionary(self, dictionary: Variants) -> Self:
        """The same language, but a user's pronunciations come first."""
        return type(self)(dictionary)

    def with_fallback(self, lexicon: Variants) -> Self:
        """The same language; but if its extra is not installed, it reads text by a model's `lexicon`."""
        return self

    def without_extra(self, lexicon: Variants) -> Self:
        """As `with_fallback` gives it on a plain install. An extra may be slow to load, and large."""
        return self

    def with_alphabet_of(self, texts: Iterable[str]) -> "Language":
        """The same language; but if its letters are its phones, with those of these transcripts as its `symbols`."""
        return self

    def with_syllable_rule(self, rule: SyllableRule) -> Self:
        """The same language; but if its letters are its phones, they form syllables by this rule."""
        return self

    def for_symbols(self, symbols: Collection[str]) -> "Language":
        """The same language, for a model with these. Its letters are its phones only if they were trained as such."""
        return self

    @abstractmethod
    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        """The words as they are spoken, a sentence at a time. What cannot be said stays, to be reported."""

    @abstractmethod
    def clauses(self, paragraph: str) -> Iterator[Clause]:
        """Running text as it is read aloud, with whatever words do to their neighbours."""

    @abstractmethod
    def can_say(self, word: str) -> bool:
        """A quick test of whether `guess` can pronounce a normalised word."""

    @abstractmethod
    def guess(self, word: str) -> list[Pronunciation]:
        """The language's own ways to say a normalised word, the usual one first."""

    @abstractmethod
    def syllabify(self, phones: Pronunciation, /) -> list[Pronunciation]:
        """`phones` cut into syllables."""

    def must_guess(self, word: str) -> bool:
        """Whether neither a dictionary nor a firm rule gives the word's sound."""
        return False

    def is_silent(self, text: str) -> bool:
        """Of a part of a word, which then cannot be a subword by itself."""
        return False

    def normalize(self, text: str) -> list[str]:
        """A transcript's spoken words."""
        return [word for sentence in self.sentences(without_tags(text)) for word in sentence]

    def in_figures(self, words: Sequence[str]) -> list[WrittenWord]:
        """A clause's spoken words as they are written, with figures for numbers."""
        return [WrittenWord(word, range(number, number + 1)) for number, word in enumerate(words)]

    def pronounce(self, word: str) -> Sequence[Pronunciation]:
        return self.dictionary.get(word) or self.guess(word)

    def read_aloud(self, text: str, /) -> Iterator[SpokenWord]:
        return (word for clause in self.clauses(text) for word in clause.words)

    def spoken_words(self, text: str, /) -> Iterator[SpokenWord]:
        """The words of `normalize`, each as it sounds in its place. `read_aloud` may group them otherwise."""
        return self.read_aloud(text)

    def readings_of_name(self, term: str) -> Iterator[tuple[str, Pronunciation]]:
        """Further ways in which the words of a user's term may be said, by what its capitals suggest."""
        if term[1:] != term[1:].lower() and not self.subword_units:
            yield from ((each.word, each.phones) for each in self.spoken_words(term))

    def character_starts(self, word: str, phones: Pronunciation) -> list[int]:
        """In a script where characters are units of their own, the phone at which each begins. Else none."""
        return []

    def without_particles(self, word: str) -> list[str]:
        """What a word may be without the particles that are written as a part of it, longest first."""
        return []

    def asks_yes_or_no(self, sentence: Sequence[Clause]) -> bool:
        """Of a question."""
        return all(word.role != QUESTION_WORD for word in sentence[-1].words)

    def phones_from_ipa(self, ipa: str) -> Pronunciation:
        """Empty if the language has no table for it."""
        return ()

    def phones_from_listed_ipa(self, symbols: Pronunciation) -> Pronunciation:
        """For a lexicon whose phones are in IPA. Empty if the language has no table for it."""
        return ()

    def as_written(self, symbol: str) -> str:
        """Without what only the model needs to know."""
        return symbol

    def in_ipa(self, symbol: str) -> str:
        """A symbol that is not one of the language's own stays as it is."""
        return symbol

    def phones_from(self, fields: Pronunciation) -> Pronunciation:
        """The phones that a lexicon line means by what follows its word."""
        return fields

    def respell_quickly(self, word: str) -> str:
        """A word as it sounds, letter for letter. Only languages with subword units need this."""
        return word
