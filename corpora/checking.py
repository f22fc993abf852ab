"""Corpus validation: what it holds and what is wrong with it, before training starts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..audio.files import load_sound
from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from ..base.progress import track
from ..lang.language import Language, split_mark
from ..lang.letters import SPOKEN_NOISE
from .utterance import MAX_UTTERANCE_SECONDS, Utterance

RARE_PHONE_COUNT = 20

_RATE = 8_000  # enough to tell silence from sound


@dataclass(frozen=True)
class CorpusReport:
    """What a corpus holds, and what is wrong with it.

    Attributes
    ----------
    language : str
    utterances : int
    hours : float
    speakers : dict of str to float
        The minutes of each.
    unusable_audio, missing_transcripts, unpronounceable : list of str
        A line for each fault, which begins with its place. Training leaves these utterances out.
    unknown_words : dict of str to int
        Words in no dictionary, whose pronunciations are guessed, with their counts.
    rare_phones : dict of str to int
        Phones that are heard too seldom to be learnt, with their counts.
    faults : int
        The lines in the three lists together.
    """

    language: str
    utterances: int
    hours: float
    speakers: dict[str, float]
    unusable_audio: list[str]
    missing_transcripts: list[str]
    unpronounceable: list[str]
    unknown_words: dict[str, int]
    rare_phones: dict[str, int]

    @property
    def faults(self) -> int:
        return len(self.unusable_audio) + len(self.missing_transcripts) + len(self.unpronounceable)


def check_corpus(utterances: Sequence[Utterance], language: Language, jobs: int = 1) -> CorpusReport:
    def can_say(word: str) -> bool:
        """As training judges it. A language with no phones of its own has only the lexicon."""
        return word in language.dictionary or (bool(language.symbols) and language.can_say(word))

    minutes: dict[str, float] = {}
    unusable, missing, unsayable = [], [], []
    words: Counter[str] = Counter()
    measured = track(map_in_order(_measure, utterances, jobs), "checking", len(utterances))
    for (seconds, fault), utterance in zip(measured, utterances, strict=True):
        minutes[utterance.speaker] = minutes.get(utterance.speaker, 0) + seconds / 60
        spoken = language.normalize(utterance.text)
        words.update(spoken)
        unusable += [f"{utterance.place}: {fault}"] * bool(fault)
        missing += [f"{utterance.place}: {utterance.audio.name} has no transcript"] * (not spoken)
        mute = (word for word in spoken if not can_say(word))
        unsayable += [f"{utterance.place}: cannot pronounce {word[:40]!r}" for word in dict.fromkeys(mute)]
    phones = Counter(dict.fromkeys((split_mark(language.as_written(symbol))[0] for symbol in language.symbols), 0))
    del phones[SPOKEN_NOISE]
    for word, count in words.items():
        for symbol in next(iter(language.pronounce(word)), ()):
            phones[split_mark(language.as_written(symbol))[0]] += count
    return CorpusReport(
        language.code,
        len(utterances),
        round(sum(minutes.values()) / 60, 3),
        {speaker: round(total, 1) for speaker, total in sorted(minutes.items())},
        unusable,
        missing,
        unsayable,
        {word: count for word, count in words.most_common() if can_say(word) and language.must_guess(word)},
        {phone: count for phone, count in reversed(phones.most_common()) if count < RARE_PHONE_COUNT},
    )


def _measure(utterance: Utterance) -> tuple[float, str]:
    try:
        sound = load_sound(utterance.sound, _RATE)
    except SyllavoxError as error:
        return 0, str(error)
    if sound.duration > MAX_UTTERANCE_SECONDS:
        return sound.duration, f"{utterance.sound} is longer than {MAX_UTTERANCE_SECONDS} seconds"
    return sound.duration, "" if len(sound.samples) and np.ptp(sound.samples) else f"{utterance.sound} is silent"
