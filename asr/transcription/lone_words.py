"""A word that is said alone, as to a voice assistant. Parakeet is at its weakest there, and the search is not."""

from dataclasses import replace

from .drafting import Drafter
from .listening import Heard
from .passages import Passage, PassageWord, mean_confidence
from .regressions import voice_chance
from .settings import LIVE, SETTINGS
from .written_words import letters_of


def with_lone_word(heard: Heard, passage: Passage, drafter: Drafter) -> Passage:
    """A word that the search is sure of bears the writer out, or takes the place of what it doubts or has left out."""
    if heard.speech_seconds >= SETTINGS.scrap_speech or len((draft := drafter.draft(heard)).timed) != 1:
        return passage
    (word,) = draft.timed
    if word.confidence < LIVE.sure_word or voice_chance(heard) < SETTINGS.reported_chance:
        return passage
    if [letters_of(each.word) for each in passage.words] == [letters_of(word.word)]:
        return replace(passage, is_lost=False)
    if passage.words and mean_confidence(passage.words) > SETTINGS.guess_confidence:
        return passage
    text = f"{word.word.capitalize()}."
    return Passage([PassageWord(text, word.start, word.end, word.confidence, draft.language, 0.0)], draft=draft)
