"""From the transducer's tokens to written words, with its own rough times."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....lang import Language
from ....lang.sentence_ends import ends_sentence
from ....neural.parakeet.network import FRAME_SECONDS
from ....neural.parakeet.vocabulary import UNKNOWN
from ..splitting import split_words
from ..written_words import TextWord
from .beam_search import Emission, Sentence
from .text_language import sentence_languages

# Its vocabulary lacks the Greek final sigma, so it was taught to write the unknown token there.
_FINAL_SIGMA = re.compile(f"(?<=[\u0386-\u03ce]){UNKNOWN}")


class Reading(NamedTuple):
    """A sentence of the search, as words."""

    sentence: Sentence
    words: list[TextWord]
    languages: list[str]  # of each word
    chance: float  # that those are right

    @property
    def texts(self) -> list[str]:
        return [word.text for word in self.words]

    @classmethod
    def of(cls, sentence: Sentence, pieces: Sequence[str], priors: Mapping[str, float]) -> "Reading":
        if not (words := text_words(sentence.emissions, pieces)):
            return cls(sentence, [], [], 1.0)
        ends = sorted({0, len(words), *(place for place, word in enumerate(words, 1) if ends_sentence(word.text))})
        texts = [" ".join(word.text for word in words[first:end]) for first, end in pairwise(ends)]
        languages, chance = sentence_languages(texts, priors)
        return cls(sentence, words, np.repeat(languages, np.diff(ends)).tolist(), chance)


def text_words(emissions: Sequence[Emission], pieces: Sequence[str]) -> list[TextWord]:
    """A word's `tokens` are places in `emissions`."""
    signs = [(sign, place) for place, each in enumerate(emissions) for sign in pieces[each.token]]
    text = _FINAL_SIGMA.sub("ς", "".join(sign for sign, _ in signs))
    owners = [place for sign, (_, place) in zip(text, signs, strict=True) if sign != UNKNOWN]
    parts = split_words(text.replace(UNKNOWN, ""))
    # The token of the space before a word is its own, and its score takes in its marks.
    firsts = [owners[max(part.start - 1, 0)] for part in parts]
    return [
        TextWord(part.text, range(first, owners[part.end - 1] + 1), sum(each.score for each in emissions[first:end]))
        for part, (first, end) in zip(parts, pairwise([*firsts, len(emissions)]), strict=True)
    ]


def emission_times(words: Sequence[TextWord], emissions: Sequence[Emission]) -> np.ndarray:
    """Rows of a start and an end, in seconds."""
    edges = ((emissions[word.tokens[0]], emissions[word.tokens[-1]]) for word in words)
    return FRAME_SECONDS * np.array([(first.frame, last.frame + max(last.duration, 1)) for first, last in edges], float)


def in_figures(words: Sequence[TextWord], language: Language) -> Iterator[tuple[str, range]]:
    """Parakeet writes a number now in figures and now in words. Gives each word with those that it stands for."""
    ends = sorted({0, len(words), *(place for place, word in enumerate(words, 1) if word.marks or word.term)})
    for first, end in pairwise(ends):
        parts = [(place, part) for place in range(first, end) for part in _number_parts(words[place], language)]
        found = list[tuple[str, range]]()
        for text, spoken in language.in_figures([part for _, part in parts]):
            own = range(parts[spoken[0]][0], parts[spoken[-1]][0] + 1)
            if found and own.start < found[-1][1].stop:  # the rules have left a word's halves as they were
                half, before = found.pop()
                text, own = f"{half}-{text}", range(before.start, own.stop)
            found.append((text, own))
        yield from ((text + words[own[-1]].marks, own) for text, own in found)


def _number_parts(word: TextWord, language: Language) -> list[str]:
    """ "Twenty-two" is two words to the rules."""
    parts = word.bare.split("-")
    is_number = len(parts) == 2 and len(language.in_figures(parts)) == 1
    return parts if is_number else [word.bare]
