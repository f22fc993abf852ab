"""The English LM: n-grams of Wikipedia, of books and of four kinds of talk, interpolated."""

import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.errors import SyllavoxError
from ...base.workspace import Workspace
from ...lang.en import English
from ...lang.en.read_aloud import as_read_aloud
from ...lm.kneser_ney import estimate
from ...lm.mixing import fit_weights, mix
from ...lm.model import MARKERS, NgramModel
from ...lm.text import SentenceReader
from ...lm.tokens import TokenStream, frequencies_of, tokenize_files


class Component(NamedTuple):
    patterns: tuple[str, ...]
    file_step: int  # every so many files are read
    order: int
    ngrams: int
    vocabulary_weight: float


COMPONENTS = (
    Component(("en-wiki/*.txt",), 1, 3, 3_700_000, 0.6),
    Component(("en-text/*.txt",), 2, 3, 1_800_000, 0.25),
    Component(("en-talk/court*.txt",), 1, 4, 950_000, 0.07),
    Component(("en-talk/meetings*.txt",), 1, 4, 500_000, 0.02),
    Component(("en-talk/earnings*.txt",), 1, 4, 550_000, 0.04),
    Component(("en-talk/dialogues*.txt", "en-talk/tatoeba.txt"), 1, 4, 350_000, 0.02),
)
WORDS, HISTORY_POWER = 170_000, 0.8
COMMON_WORDS = 30_000  # the rest are in the alphabet's order, in which they compress better
LISTED_FACTOR = 4  # for a word of the dictionary, which is no misprint and will be pronounced rightly
TALK_SHARE = 0.2  # of the weight is spread evenly over the kinds of talk, of which the dev sets hold only one

SPLIT_CLITIC = re.compile(r" (?='(?:s|re|ve|ll|d|m)\b|n't\b)")  # as the meetings have it
_BELOW_HUNDRED = re.compile(r"one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|\w+teen|\w+ty")
_TEENS = re.compile(r"ten|eleven|twelve|\w+teen")


class SpokenEnglish(English):
    """Reads numbers in each of the ways that people say them, where the usual reader knows one."""

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        for words in super().sentences(SPLIT_CLITIC.sub("", as_read_aloud(paragraph))):
            varies = "hundred" in words or "thousand" in words or "twenty" in words
            yield list(_other_reading(words)) if varies and zlib.crc32(" ".join(words).encode()) % 2 else words


def _other_reading(words: Sequence[str]) -> Iterator[str]:
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        if word == "twenty" and _TEENS.fullmatch(after):
            yield from ("two", "thousand", "and") if len(words) % 2 else ("two", "thousand")
        elif word == "one" and after == "hundred" and before not in ("thousand", "million", "the", "a"):
            yield "a"
        elif word in ("hundred", "thousand") and _BELOW_HUNDRED.fullmatch(after):
            yield from (word, "and") if word == "hundred" or before == "two" else (word,)
        else:
            yield word


def token_streams(corpora: Path, workspace: Workspace) -> list[TokenStream]:
    """One for each component, in a shared vocabulary of the words that are likeliest in their mixture."""
    streams, chances = [], dict[str, float]()
    for component in COMPONENTS:
        files = [path for pattern in component.patterns for path in sorted(corpora.glob(pattern))]
        if not files:
            raise SyllavoxError(f"{corpora / component.patterns[0]}: no such files")
        stream = tokenize_files(files[:: component.file_step], SentenceReader(SpokenEnglish()), None, workspace)
        streams.append(stream)
        shares = frequencies_of(stream.tokens, len(stream.vocabulary)) / len(stream.tokens)
        for word, share in list(zip(stream.vocabulary, shares.tolist(), strict=True))[len(MARKERS) :]:
            chances[word] = chances.get(word, 0) + component.vocabulary_weight * share
    vocabulary = [*MARKERS, *_likeliest(chances)]
    numbers = {word: number for number, word in enumerate(vocabulary)}
    # The search passes over hesitations, so the words on either side of one follow each other.
    numbers |= dict.fromkeys(English.hesitations, -1)
    renumbered = (
        np.array([numbers.get(word, 0) for word in each.vocabulary], np.int32)[each.tokens] for each in streams
    )
    return [TokenStream(vocabulary, tokens[tokens >= 0]) for tokens in renumbered]


def _likeliest(chances: Mapping[str, float]) -> list[str]:
    english = English()
    merits = {word: chance * (1 if english.must_guess(word) else LISTED_FACTOR) for word, chance in chances.items()}
    ranked = sorted(merits, key=lambda word: (-merits[word], word))[:WORDS]
    return ranked[:COMMON_WORDS] + sorted(ranked[COMMON_WORDS:])


def build_lm(corpora: Path, held_out: Sequence[list[str]], workspace: Workspace) -> NgramModel:
    """The rest of the components' weights are those under which the `held_out` sentences are likeliest."""
    streams = token_streams(corpora, workspace)
    models = [
        estimate(stream, each.order, each.ngrams, workspace) for stream, each in zip(streams, COMPONENTS, strict=True)
    ]
    is_talk = np.array([each.patterns[0].startswith("en-talk") for each in COMPONENTS])
    weights = (1 - TALK_SHARE) * np.array(fit_weights(models, held_out)) + TALK_SHARE * is_talk / is_talk.sum()
    return mix(models, weights.tolist(), HISTORY_POWER)
