"""Numbering a fine-tune's tokens as OpenAI's are: text, the end, the other special tokens, and time stamps last.

Added tokens have the checkpoint's last rows. Moved to their own kind, they need no special care in the search.
"""

import re
from collections.abc import Mapping

import numpy as np

TIMES = 1_501

_TIME = re.compile(r"<\|\d+\.\d+\|>")
_SPECIAL = re.compile(r"<.+>|\[.+\]")


class TokenOrder:
    def __init__(self, added: Mapping[str, int], size: int) -> None:
        """`added` has the rows of all that is not in the tokenizer's merges, and `size` is the number of rows."""
        self._end, no_times = added["<|endoftext|>"], added["<|notimestamps|>"]
        times = range(no_times + 1, no_times + 1 + TIMES)
        # A token for which the network was not made larger has never been trained.
        added = {name: row for name, row in added.items() if 0 <= row < size and not _TIME.fullmatch(name)}
        # Older tokenizers list no time stamps. Added tokens then take their rows, or resizing drops them.
        self.has_times = size != times.start and not any(row in times for row in added.values())
        self.fits = 0 < self._end < no_times < size and (times.stop <= size or not self.has_times)
        self.special = {name: row for name, row in added.items() if row >= self._end and _SPECIAL.fullmatch(name)}
        self.text = {name: row for name, row in added.items() if row < self._end or name not in self.special}
        text, special = ([row for row in sorted(own.values()) if row > no_times] for own in (self.text, self.special))
        later = [*text, *range(max(self._end, 0), min(times.start, size)), *special, *(times if self.has_times else ())]
        self._tokens = {row: token for token, row in enumerate(later, self._end)}
        self.first_time = times.start + len(text) + len(special)
        # For each token, its row in the checkpoint; None if they are the same.
        self.rows = np.append(np.arange(self._end), later) if self.fits and (text or special) else None

    def token(self, row: int) -> int:
        return self._tokens.get(row, row)
