"""From phones in context to HMMs of tied states."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..hmm.trees import Forest, find_leaves
from .lexicon import Lexicon
from .phones import BEGINS_WORD, ENDS_WORD, POSITIONS, SILENCE, STATES_PER_PHONE, PhoneSet

Context = Literal["none", "word-internal", "cross-word"]


class Segments(NamedTuple):
    """All that a search knows of a lexicon and its tying.

    Between words that end in phone `left` and begin with phone `right`, a segment's HMM is
    `table[slot + left * left_step + right * right_step]`. Steps are 0 where a side does not matter.
    """

    entry_starts: np.ndarray
    slots: np.ndarray
    left_steps: np.ndarray
    right_steps: np.ndarray
    first_phones: np.ndarray  # per entry, as its neighbours see it
    last_phones: np.ndarray
    phone_count: int
    state_count: int
    table: np.ndarray
    hmm_states: np.ndarray  # (HMMs, STATES_PER_PHONE)

    def hmms(self, segments: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self.table[self.slots[segments] + left * self.left_steps[segments] + right * self.right_steps[segments]]


@dataclass(frozen=True)
class Tying:
    """Tree `phone * STATES_PER_PHONE + k` ties state `k` of a phone."""

    phones: PhoneSet
    context: Context
    forest: Forest

    @classmethod
    def monophones(cls, phones: PhoneSet) -> "Tying":
        return cls(phones, "none", Forest.of_stumps(len(phones.phones) * STATES_PER_PHONE))

    @cached_property
    def _hmms(self) -> tuple[np.ndarray, np.ndarray]:
        """The HMM for every symbol, position, left and right neighbour, and each HMM's states."""
        sides = self.phones.edge + 1
        position, left, right = np.indices((POSITIONS, sides, sides), np.int32).reshape(3, -1)
        contexts = np.column_stack([left, right, position, position])
        table, hmm_states, total = [], [], 0
        leaves = self.forest.leaf_count
        for phone, mark in zip(self.phones.symbol_phones, self.phones.symbol_marks, strict=True):
            contexts[:, -1] = mark
            codes = np.zeros(len(contexts), np.int64)
            for state in range(STATES_PER_PHONE):
                trees = np.full(len(contexts), phone * STATES_PER_PHONE + state)
                codes = codes * leaves + find_leaves(self.forest, trees, contexts)
            distinct, numbers = np.unique(codes, return_inverse=True)
            table.append(numbers + total)
            hmm_states.append(distinct)
            total += len(distinct)
        distinct, merged = np.unique(np.concatenate(hmm_states), return_inverse=True)
        states = np.column_stack(np.unravel_index(distinct, (leaves,) * STATES_PER_PHONE))
        return merged.astype(np.int32)[np.concatenate(table)], states.astype(np.int32)

    @property
    def hmm_count(self) -> int:
        return len(self._hmms[1])

    def segments(self, lexicon: Lexicon) -> Segments:
        sides, crosses = self.phones.edge + 1, self.context == "cross-word"
        phones = self.phones.symbol_phones[lexicon.symbols]
        begins, ends = (lexicon.positions & BEGINS_WORD) > 0, (lexicon.positions & ENDS_WORD) > 0
        outside = 0 if crosses else self.phones.edge
        left, right = (np.where(begins, outside, np.roll(phones, 1)), np.where(ends, outside, np.roll(phones, -1)))
        slots = ((lexicon.symbols * POSITIONS + lexicon.positions) * sides + left) * sides + right
        listens = crosses & (phones != SILENCE)
        seen = phones * np.int32(crosses)
        return Segments(
            lexicon.entry_starts,
            slots.astype(np.int32),
            (begins & listens) * np.int32(sides),
            (ends & listens) * np.int32(1),
            seen[begins],
            seen[ends],
            len(self.phones.phones),
            self.forest.leaf_count,
            *self._hmms,
        )
