"""From the transducer's tokens to written words, with its own rough times."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....lang import Language
from ....lang.sentence_ends import ends_sentence
from ....neural.parakeet.network import FRAME_SECONDS
from ....neural.parakeet.vocabulary import UNKNOWN
from ..written_words import TextWord, letters_of
from .beam_search import Emission, Sentence
from .text_language import sentence_languages

# Its vocabulary lacks the Greek final sigma, so it was taught to write the unknown token there.
_FINAL_SIGMA = re.compile(f"(?<=[\u0386-\u03ce]){UNKNOWN}")
_CLOSING = re.compile("[,.?!:]+")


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
    """A word's `tokens` are places in `emissions`. A closing mark that stands alone joins the word before it."""
    texts = [pieces[each.token] for each in emissions]
    starts = [place for place, text in enumerate(texts) if place == 0 or text.startswith(" ")]
    words: list[TextWord] = []
    for first, end in pairwise([*starts, len(texts)]):
        text = _FINAL_SIGMA.sub("ς", "".join(texts[first:end])).replace(UNKNOWN, "").strip()
        if _CLOSING.fullmatch(text):
            words[-1:] = [replace(word, text=word.text + text) for word in words[-1:]]
        elif text:
            # A mark may come long after its word.
            end = max((place + 1 for place in range(first, end) if letters_of(texts[place])), default=end)
            words.append(TextWord(text, range(first, end), sum(each.score for each in emissions[first:end])))
    return words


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
