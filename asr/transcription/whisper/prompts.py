"""What the decoder is told before a segment, and the tokens that it may not write."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import dropwhile, takewhile

import numpy as np

from ....lang.spacing import join_words
from ....neural.engine.matrices import EXCLUDED
from ....neural.whisper.loading import Whisper
from ....neural.whisper.vocabulary import Vocabulary
from ..written_words import holds_figures

# Enough to go on with a sentence. The decoder copies the style of its prompt, so with more it would never get out of
# a passage with no punctuation, or with numbers in words.
_EARLIER_WORDS, _EARLIER_TOKENS = 6, 48
_TERM_TOKENS = 96
# Whisper writes either form of Chinese characters, and follows the text before. This says "What follows is Mandarin."
_OPENINGS = {"zh": "以下是普通话的句子。"}


@lru_cache(1)
def _figures(vocabulary: Vocabulary) -> list[int]:
    return [token for token in range(vocabulary.end) if holds_figures(vocabulary.decode([token]))]


class Prompter:
    def __init__(
        self, whisper: Whisper, language: str, terms: Sequence[str], translates: bool = False, has_figures: bool = True
    ) -> None:
        self._vocabulary, self._language = (vocabulary := whisper.vocabulary), language
        self._takes_prompts, self._translates = whisper.takes_prompts, translates
        self._terms = self._fitting(terms)
        self._biases = np.zeros((2, whisper.network.outputs), np.float32)
        self._biases[:, vocabulary.annotations] = self._biases[:, vocabulary.end + 1 :] = EXCLUDED
        self._biases[:, [token for term in self._terms for token in vocabulary.encode(f" {term}")]] = 0
        if not has_figures:
            self._biases[:, _figures(vocabulary)] = EXCLUDED
        self._biases[1, vocabulary.first_time :] = 0 if vocabulary.has_times else EXCLUDED

    def biases(self, timed: bool) -> np.ndarray:
        return self._biases[int(timed)]

    def opening(self, earlier: Sequence[str], timed: bool) -> list[int]:
        """As many of the terms as fit, then the last words so far."""
        vocabulary = self._vocabulary
        task = vocabulary.opening(self._language, timed, self._translates)
        if not self._takes_prompts:
            return task
        terms = f" {', '.join(self._terms)}." if self._terms else ""
        script = "" if self._translates else _OPENINGS.get(self._language, "")
        prompt = vocabulary.encode(terms + script)  # the last text sets the script
        last = vocabulary.encode(join_words(["", *earlier[-_EARLIER_WORDS:]]))[-_EARLIER_TOKENS:]
        prompt += dropwhile(lambda token: vocabulary.bytes_of(token)[0] >> 6 == 2, last)  # the rest of a character
        return [vocabulary.previous, *prompt] * bool(prompt) + task

    def _fitting(self, terms: Sequence[str]) -> list[str]:
        room = _TERM_TOKENS

        def fits(term: str) -> bool:
            nonlocal room
            return (room := room - len(self._vocabulary.encode(f" {term},"))) >= 0

        return list(takewhile(fits, terms))
