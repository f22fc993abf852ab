"""A user's terms and n-gram, with what the writers have made of them."""

import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from ...lm.model import NgramModel
from ..search.added_words import Entry

Made = TypeVar("Made")


class OwnVocabulary:
    def __init__(self, entries: Sequence[Entry] = (), lm: NgramModel | None = None, has_figures: bool = True) -> None:
        """Without figures, a writer has to spell a number as it was said."""
        self.entries, self.lm, self.has_figures = entries, lm, has_figures
        self._lock, self._made = threading.RLock(), dict[Hashable, Any]()

    def kept(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Made once, whichever thread asks."""
        with self._lock:
            if key not in self._made:
                self._made[key] = make()
            return self._made[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnVocabulary, (self.entries, self.lm, self.has_figures)
