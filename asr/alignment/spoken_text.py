"""A transcript as the words that each speaker says, with their pronunciations."""

import logging
from dataclasses import dataclass, field

from ...base.errors import SyllavoxError
from ...corpora.transcripts.turns import Transcript
from ...lang.language import Pronunciation
from ...lang.tags import without_tags
from ..model.pronouncer import Pronouncer
from .speaker_search import SpokenTurn

MAX_WORDS = 100_000

_NAMED_WORDS = 5

log = logging.getLogger(__name__)


@dataclass
class SpokenText:
    words: list[str] = field(default_factory=list)
    turns: list[SpokenTurn] = field(default_factory=list)
    # A word may be said as it is alone, or as it is in any of its contexts.
    variants: dict[str, list[Pronunciation]] = field(default_factory=dict)


def check_length(transcript: Transcript) -> None:
    """By the written words, which is quick."""
    _check_count(sum(any(map(str.isalnum, token)) for token in without_tags(transcript.text).split()), transcript)


def _check_count(words: int, transcript: Transcript) -> None:
    if not 0 < words <= MAX_WORDS:
        cause = f"has over {MAX_WORDS:,} words; cut it into parts" if words else "holds no words"
        raise SyllavoxError(f"{transcript.name}: {cause}")


def spoken_texts(transcript: Transcript, pronouncer: Pronouncer) -> dict[str, SpokenText]:
    """One for each speaker of a TextGrid or STM file, since they may overlap. Other transcripts are one sequence."""
    texts, unsayable, total = dict[str, SpokenText](), [], 0
    for turn in transcript.turns:
        own = texts.setdefault(turn.speaker if transcript.speakers_may_overlap else "", SpokenText())
        first = len(own.words)
        for spoken in pronouncer.language.spoken_words(without_tags(turn.text)):
            known = own.variants.get(spoken.word) or pronouncer.pronounce(spoken.word)
            if ways := list(dict.fromkeys([*known, *pronouncer.usable([spoken.phones])])):
                own.variants[spoken.word] = ways
                own.words.append(spoken.word)
            else:
                unsayable.append(spoken.word[:40])
            _check_count(total := total + 1, transcript)
        own.turns.append(SpokenTurn(turn, range(first, len(own.words))))
    if unsayable:
        named = ", ".join(unsayable[:_NAMED_WORDS])
        log.warning(f"{transcript.name}: left out {len(unsayable):,} that cannot be pronounced: {named}")
    _check_count(total - len(unsayable), transcript)
    return {speaker: own for speaker, own in texts.items() if own.words}
