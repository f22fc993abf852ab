"""A server's wake words, by name. Any other name is taken for a phrase, since none needs training."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ..asr.keywords import Keyword, KeywordSpotter
from ..asr.recognizer import Recognizer, language_of
from ..base.word_lists import read_entries

_USUAL = ("hey jarvis", "okay nabu", "alexa", "hey mycroft")  # in English
WAKE_FACTOR = 3  # a device is called far more often than text would suggest
_KEPT_SPOTTERS = 4  # each has its own copy of the LM


class Watch(NamedTuple):
    spotter: KeywordSpotter
    names: dict[str, str]  # by the letters of their spoken forms

    def name_of(self, found: Keyword) -> str:
        return self.names.get("".join(found.phrase.split()), found.phrase)


class WakeWords:
    def __init__(self, recognizer: Recognizer, given: Sequence[str]) -> None:
        """Each of the `given` may have a factor, as in `spot`."""
        listed = given or _USUAL * (recognizer.language == "en")
        entries = read_entries(listed, "wake words") if listed else []
        self._recognizer = recognizer
        self._entries = {entry.spelling.lower().replace(" ", "_"): entry for entry in entries}
        self.offered = {name: entry.spelling for name, entry in self._entries.items()}
        self.watch = lru_cache(_KEPT_SPOTTERS)(self._watch)

    def _watch(self, names: tuple[str, ...]) -> Watch:
        """For all that are offered, if there are no `names`."""
        language, lines, by_letters = language_of(self._recognizer), [], {}
        for name in names or self.offered:
            entry = self._entries.get(name)
            phrase = entry.text if entry else name.replace("_", " ")
            lines.append(f"{phrase}\t{WAKE_FACTOR * (entry.factor if entry else 1)}")
            by_letters["".join(language.normalize(phrase))] = name
        return Watch(KeywordSpotter(lines, self._recognizer), by_letters)
