"""A transcript as the words that each speaker says, with their pronunciations."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...base.errors import SyllavoxError
from ...corpora.transcripts.turns import Transcript, Turn
from ...lang.any import Romanised
from ...lang.language import Language, Pronunciation, SpokenWord
from ...lang.letters import has_numeral
from ...lang.tags import around_sound_tags, without_tags
from ..model.pronouncer import Pronouncer

MAX_WORDS = 100_000

_NAMED_WORDS = 5

log = logging.getLogger(__name__)


class NotSaid(SyllavoxError):
    """The text is not that of the speech, as far as the model can tell."""


class SpokenTurn(NamedTuple):
    turn: Turn
    words: range  # of the speaker's


@dataclass
class SpokenText:
    """A word without variants has no phones, and takes whatever sound lies between its neighbours."""

    words: list[str] = field(default_factory=list)
    turns: list[SpokenTurn] = field(default_factory=list)
    # A word may be said as it is alone, or as it is in any of its contexts.
    variants: dict[str, list[Pronunciation]] = field(default_factory=dict)
    tags: set[int] = field(default_factory=set)  # the places of the words that are tags, such as [laughter]

    @property
    def known_count(self) -> int:
        return sum(word in self.variants for word in self.words)


def check_length(transcript: Transcript) -> None:
    """By the written words, which is quick."""
    _check_count(sum(any(map(str.isalnum, token)) for token in without_tags(transcript.text).split()), transcript)


def _check_count(words: int, transcript: Transcript) -> None:
    if not 0 < words <= MAX_WORDS:
        cause = f"has over {MAX_WORDS:,} words; cut it into parts" if words else "holds no words"
        remedy = " in a tier that is taken for speech; --tier chooses" * bool(transcript.left_out and not words)
        raise SyllavoxError(f"{transcript.name}: {cause}{remedy}")


def spoken_texts(transcript: Transcript, pronouncer: Pronouncer) -> dict[str, SpokenText]:
    """One for each speaker of tiers or an STM file, since they may overlap. Other transcripts are one sequence."""
    texts, unsayable, total = dict[str, SpokenText](), [], 0
    if isinstance(language := pronouncer.language, Romanised):
        language = language.for_transcript(transcript.text)
    for turn in transcript.turns:
        own = texts.setdefault(turn.speaker if transcript.speakers_may_overlap else "", SpokenText())
        first = len(own.words)
        # A cue that is only a tag keeps its own time, since its sound may lie under the speech.
        is_cue = turn.start is not None and not any(map(str.isalnum, without_tags(turn.text)))
        for spoken in () if is_cue else _words_and_tags(turn.text, language):
            if isinstance(spoken, str):
                own.tags.add(len(own.words))
                own.words.append(spoken)
                continue
            known = own.variants.get(spoken.word) or pronouncer.pronounce(spoken.word)
            # Of two that are equal, the later may remember its IPA.
            if ways := list({way: way for way in [*known, *pronouncer.usable([spoken.phones])]}.values()):
                own.variants[spoken.word] = ways
            elif not has_numeral(spoken.word):
                unsayable.append(spoken.word[:40])
            if ways or any(map(str.isalnum, spoken.word)):  # a sign such as an emoji has no sound
                own.words.append(spoken.word)
            _check_count(total := total + 1, transcript)
        own.turns.append(SpokenTurn(turn, range(first, len(own.words))))
    if total and not any(own.variants for own in texts.values()):
        remedy = "write them in letters" if pronouncer.language.code == "any" else "use --model any"
        raise NotSaid(f"{transcript.name}: holds no words that this model can pronounce; {remedy}")
    if unsayable:
        named = ", ".join(unsayable[:_NAMED_WORDS])
        log.warning(f"{transcript.name}: no phones for {len(unsayable):,} that cannot be pronounced: {named}")
    _check_count(total, transcript)
    return {speaker: own for speaker, own in texts.items() if own.variants}


def _words_and_tags(text: str, language: Language) -> Iterator[SpokenWord | str]:
    for number, part in enumerate(around_sound_tags(text)):
        yield from [part] if number % 2 else language.spoken_words(part)
