"""The Mandarin LM: a trigram of words in simplified characters, from Wikipedia, everyday words and digits."""

import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...base.workspace import Workspace
from ...corpora import read_corpus
from ...lang.spacing import HAN
from ...lang.zh import Mandarin
from ...lang.zh.readings import cut_by_longest
from ...lm.kneser_ney import estimate
from ...lm.mixing import mix
from ...lm.model import MARKERS, START, UNKNOWN, NgramModel
from ...lm.subwords import recut
from ...lm.text import SentenceReader, text_files
from ...lm.tokens import TokenStream, frequencies_of, tokenize, tokenize_files

LONGER_WORDS, LATIN_WORDS = 50_000, 300  # beside every single character and letter
ORDER, NGRAMS, TALK_NGRAMS = 3, 5_000_000, 400_000
# Chosen on zh-dev and zh-s0150. Wikipedia has few people who say "I" and "you", and no telephone numbers.
WEIGHTS = {"wikipedia": 0.74, "talk": 0.15, "transcripts": 0.04, "everyday words": 0.06, "digits": 0.01}
HISTORY_POWER = 0.5
TALK_WORDS = ("我", "我们", "你", "你们", "您", "咱们", "吗", "吧", "呢", "啊", "呀", "请", "怎么", "为什么")

_IN_BRACKETS = re.compile("[（(][^（()）]*[)）]")
_HEADING = re.compile(r".{0,30}\.\s*")
_CHINESE = re.compile(f"[{HAN}]+")
_FEWEST_OCCURRENCES = 2
_DIGITS, _DIGIT_STRINGS, _STRING_LENGTHS = "零一二三四五六七八九幺", 20_000, (3, 13)
_MARKUP = {"amp", "codice", "colspan", "formula", "hans", "hant", "ref", "rowspan"}  # left in the text of the dump


class ReadAloud(Mandarin):
    """Passes over what a reader would: headings, asides in brackets, and lines that are mostly in other scripts.

    People say a clause at a time, so half of the commas end a sentence.
    """

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        if not _HEADING.fullmatch(paragraph):
            clauses = _IN_BRACKETS.sub("", paragraph).split("，")
            for words in super().sentences("".join(each + "，。"[zlib.crc32(each.encode()) % 2] for each in clauses)):
                if 3 * sum(map(str.isascii, words)) < len(words):
                    yield words


def digit_strings() -> Iterator[list[str]]:
    random = np.random.default_rng(0)
    for length in random.integers(*_STRING_LENGTHS, _DIGIT_STRINGS):
        yield random.choice(list(_DIGITS), length).tolist()


def chosen_words(wikipedia: TokenStream, everyday: Sequence[str]) -> set[str]:
    counts = frequencies_of(wikipedia.tokens, len(wikipedia.vocabulary))
    common = wikipedia.vocabulary[len(MARKERS) : len(MARKERS) + (counts[len(MARKERS) :] >= _FEWEST_OCCURRENCES).sum()]
    chinese = list(filter(_CHINESE.fullmatch, common))
    longer = [word for word in chinese if len(word) > 1][:LONGER_WORDS]
    latin = [word for word in common if word.isascii() and word.isalpha() and len(word) > 2 and word not in _MARKUP]
    return {*longer, *latin[:LATIN_WORDS], *everyday, *"".join([*chinese, *everyday]), *"abcdefghijklmnopqrstuvwxyz"}


def in_known_words(word: str, known: set[str]) -> list[str]:
    """The longest known word first. So a rare name becomes its characters, and can still be recognised."""
    if word in known or word in MARKERS or not _CHINESE.fullmatch(word):
        return [word if word in known or word in MARKERS else MARKERS[UNKNOWN]]
    return [part if part in known else MARKERS[UNKNOWN] for part in cut_by_longest(word, known)]


def talk_of(stream: TokenStream) -> TokenStream:
    """The sentences that have one of `TALK_WORDS`."""
    sentences = np.cumsum(stream.tokens == START)
    is_talk = np.isin(stream.vocabulary, TALK_WORDS)[stream.tokens]
    return TokenStream(stream.vocabulary, stream.tokens[np.isin(sentences, sentences[is_talk])])


def build_lm(corpora: Path, workspace: Workspace) -> NgramModel:
    mandarin = Mandarin()
    wikipedia = tokenize_files(text_files([corpora / "zh-wiki"]), SentenceReader(ReadAloud(), "lines"), None, workspace)
    transcripts, everyday = (
        tokenize(words for each in read_corpus(corpora / name) for words in mandarin.sentences(each.text))
        for name in ("zh-open", "zh-words")
    )
    known = {*filter(mandarin.can_say, chosen_words(wikipedia, everyday.vocabulary[len(MARKERS) :])), *_DIGITS}
    texts = wikipedia, transcripts, everyday, tokenize(digit_strings())
    streams = [recut(each, lambda word: in_known_words(word, known)) for each in texts]
    numbers = {
        word: number for number, word in enumerate(dict.fromkeys(w for each in streams for w in each.vocabulary))
    }
    wikipedia, transcripts, everyday, digits = (
        TokenStream(list(numbers), np.array([numbers[word] for word in each.vocabulary], np.int32)[each.tokens])
        for each in streams
    )
    models = {
        "wikipedia": estimate(wikipedia, ORDER, NGRAMS),
        "talk": estimate(talk_of(wikipedia), ORDER, TALK_NGRAMS),
        "transcripts": estimate(transcripts, ORDER),
        "everyday words": estimate(everyday, 2),
        "digits": estimate(digits, ORDER),
    }
    return mix(list(models.values()), [WEIGHTS[name] for name in models], HISTORY_POWER)
