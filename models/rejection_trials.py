"""Trials for fitting the rejection: clips of many cuts and channels, under grammars that have and lack its text."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..asr.model.acoustic import StateScores
from ..asr.model.folder import Model
from ..asr.model.pronouncer import Pronouncer
from ..asr.model.scorer import Scorer
from ..asr.recognizer import Recognizer
from ..asr.search.decoder_setup import grammar_search
from ..asr.search.grammar_search import DEFAULT_STRICTNESS
from ..asr.search.rejection import Match
from ..asr.search.segmentation import scored_segments
from ..audio.augmentation import equalised, through_a_codec, with_noise_or_room
from ..audio.augmenter import RATE
from ..audio.files import load_sound, sound_files
from ..base.errors import SyllavoxError
from ..corpora import Utterance, read_corpus
from ..lang.language import split_mark
from ..lm.grammar import GrammarSource, VoskPhrases
from .en.recipe import training_sets

TELEPHONE_RATE = 8_000
CHANNELS = {"wide": 0.3, "narrow": 0.35, "telephone": 0.2, "noisy": 0.15}
GRAMMAR_SIZES, LOOP_SENTENCES = (3, 10, 40, 160), 3
CLIPS_OF_A_WORD, SHORTEST_SECONDS = 20, 0.2
CLIPPED_SHARE, CLIPPED_SECONDS = 0.35, (0.04, 0.06)  # at most, off the start and the end
NOISE_SECONDS = (0.3, 2)


class Clip(NamedTuple):
    words: tuple[str, ...]  # none in a noise
    scores: StateScores
    is_whole: bool  # as it was recorded, with its margins


class Trial(NamedTuple):
    clip: Clip
    match: Match | None
    is_in_grammar: bool
    is_right: bool


def of_part(utterances: list[Utterance], *parts: str) -> list[Utterance]:
    """Half of the speakers are "dev", for fitting, and half are "test"."""
    return [each for each in utterances if ("dev", "test")[zlib.crc32(each.speaker.encode()) % 2] in parts]


def unheard_commands(corpora: Path) -> list[Utterance]:
    heard = {each.speaker for each in training_sets(corpora)["en-commands"]}
    return [each for each in read_corpus(corpora / "en-commands") if each.speaker not in heard]


def timed_words(aligner: Recognizer, utterance: Utterance) -> list[tuple[str, float, float]]:
    """Gives none unless the text is what was said."""
    with suppress(SyllavoxError):
        if not (found := aligner.align(utterance.sound, utterance.text)).mismatches:
            return [(word.text, word.start, word.end) for word in found.words]
    return []


def through_a_channel(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    channel = random.choice(list(CHANNELS), p=list(CHANNELS.values()))
    if channel == "telephone":
        band = equalised(samples, RATE, (100, 300, 3_400, 3_800), (-40, 0, 0, -40))
        return through_a_codec(band, RATE, TELEPHONE_RATE, random.choice(["ULAW", "GSM610"]))
    if channel == "narrow":
        return through_a_codec(samples, RATE, TELEPHONE_RATE, None)
    return with_noise_or_room(samples, RATE, random) if channel == "noisy" else samples


class TrialMaker:
    def __init__(self, model: Model, aligner: Recognizer) -> None:
        self._model, self._aligner, self._pronouncer = model, aligner, Pronouncer(model)
        self._scorer, self._random = Scorer(model.front_end, model.acoustic), np.random.default_rng(0)

    def whole(self, utterances: Iterable[Utterance]) -> Iterator[Clip]:
        for each in utterances:
            yield from self._clip(each.text, load_sound(each.sound, RATE).samples, is_whole=True)

    def noises(self, folder: Path) -> Iterator[Clip]:
        for path in sound_files(folder):
            samples = load_sound(path, RATE).samples
            yield from self._clip("", samples[: int(self._random.uniform(*NOISE_SECONDS) * RATE)], is_whole=True)

    def cut(self, utterances: Iterable[Utterance]) -> Iterator[Clip]:
        """Their words, and a run of two or three from each."""
        counts: dict[str, int] = {}
        for each in utterances:
            words, samples = timed_words(self._aligner, each), load_sound(each.sound, RATE).samples
            first = self._random.integers(max(len(words) - 1, 1))
            for run in filter(None, [*([word] for word in words), words[first : first + self._random.integers(2, 4)]]):
                text, start, end = " ".join(word[0] for word in run), run[0][1], run[-1][2]
                if end - start < SHORTEST_SECONDS or counts.get(text, 0) >= CLIPS_OF_A_WORD:
                    continue
                counts[text] = counts.get(text, 0) + 1
                late, early = self._random.uniform(0, CLIPPED_SECONDS) * (self._random.random() < CLIPPED_SHARE)
                yield from self._clip(text, samples[int((start + late) * RATE) : int((end - early) * RATE)], False)

    def _clip(self, text: str, samples: np.ndarray, is_whole: bool) -> Iterator[Clip]:
        sound, words = through_a_channel(samples, self._random), self._pronouncer.language.normalize(text)
        scores = next(scored_segments(self._scorer, [sound], self._model.search.lm_weight)).scores
        if scores and all(map(self._pronouncer.pronounce, words)):
            yield Clip(tuple(words), scores, is_whole)

    def trials(self, clips: Sequence[Clip], noises: Sequence[Clip]) -> Iterator[Trial]:
        words, phrases = ([each for each in clips if (len(each.words) == 1) == is_word] for is_word in (True, False))
        for size in GRAMMAR_SIZES:
            for own in (words, phrases):
                for said, others in self._groups(self._some(own, 0.5), size):
                    grammar = sorted({" ".join(each.words) for each in said})
                    yield from self._under(grammar, said, [*others, *self._some(noises, len(others) / len(clips) / 4)])
        for said, others in self._groups(phrases, LOOP_SENTENCES):
            yield from self._under(VoskPhrases(sorted({word for each in said for word in each.words})), said, others)
        for clip in phrases if words else ():
            yield from self._under([" ".join(self._changed(clip.words, words))], [], [clip])

    def _some(self, clips: Sequence[Clip], share: float) -> list[Clip]:
        return [each for each in clips if self._random.random() < share]

    def _groups(self, clips: Sequence[Clip], size: int) -> Iterator[tuple[list[Clip], list[Clip]]]:
        """The clips of about `size` texts at a time, with those of as many other texts."""
        texts = sorted({each.words for each in clips})
        if (count := min(max(round(len(texts) / size), 2), len(texts))) > 1:
            places = dict(zip(texts, self._random.permutation(len(texts)) % count, strict=True))
            groups = [[each for each in clips if places[each.words] == place] for place in range(count)]
            yield from zip(groups, [*groups[1:], groups[0]], strict=True)

    def _changed(self, words: Sequence[str], others: Sequence[Clip]) -> list[str]:
        """One word is another, or the words from there on are lacking."""
        at, other = int(self._random.integers(1, len(words))), int(self._random.integers(len(others)))
        if self._random.random() < 0.4:
            return list(words[:at])
        return [*words[:at], *others[other].words, *words[at + 1 :]]

    def _under(self, grammar: GrammarSource, said: Sequence[Clip], others: Sequence[Clip]) -> Iterator[Trial]:
        search = grammar_search(self._model, self._model.search, self._pronouncer, grammar, DEFAULT_STRICTNESS)
        for place, clip in enumerate([*said, *others]):
            match = search.match(clip.scores)
            is_right = match is not None and self._phones(each.word for each in match.words) == self._phones(clip.words)
            yield Trial(clip, match, place < len(said) or is_right, is_right)

    def _phones(self, words: Iterable[str]) -> list[str]:
        """So that a homophone is right."""
        phones = [phone for word in words for phone in self._pronouncer.pronounce(word)[0]]
        return phones if self._pronouncer.language.has_lexical_tones else [split_mark(phone)[0] for phone in phones]
