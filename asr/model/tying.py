"""State tying: from phones in context to HMMs of tied states."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...base.ranges import distinct_indices
from ...hmm.trees import Forest, find_leaves
from .lexicon import Lexicon
from .phones import BEGINS_WORD, ENDS_WORD, MARK, POSITIONS, SILENCE, STATES_PER_PHONE, PhoneSet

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
    hmm_states: np.ndarray  # (HMMs, states per phone)
    skip_scores: np.ndarray  # for passing over a segment; two in a row never are

    def hmms(self, segments: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self.table[self.slots[segments] + left * self.left_steps[segments] + right * self.right_steps[segments]]

    def used_hmms(self) -> np.ndarray:
        """The HMMs that some word needs in some context."""
        examples = np.full(len(self.table), -1)
        examples[self.slots] = np.arange(len(self.slots))
        segments, phones = examples[examples >= 0], np.arange(self.phone_count)
        slots = self.slots[segments, None] + phones * self.left_steps[segments, None]
        open_ended = self.right_steps[segments] > 0
        return distinct_indices(self.table[np.append(slots, distinct_indices(slots[open_ended])[:, None] + phones)])

    def used_states(self) -> np.ndarray:
        return distinct_indices(self.hmm_states[self.used_hmms()])


@dataclass(frozen=True)
class Tying:
    """Tree `phone * states_per_phone + k` ties state `k` of a phone."""

    phones: PhoneSet
    context: Context
    forest: Forest

    @classmethod
    def monophones(cls, phones: PhoneSet) -> "Tying":
        return cls(phones, "none", Forest.of_stumps(len(phones.phones) * STATES_PER_PHONE))

    @property
    def states_per_phone(self) -> int:
        return self.forest.tree_count // len(self.phones.phones)

    @cached_property
    def _hmms(self) -> tuple[np.ndarray, np.ndarray]:
        """The HMM for every symbol, position, left and right neighbour, and each HMM's states."""
        contexts = self._grid()
        table, hmm_states, total = [], [], 0
        leaves, length = self.forest.leaf_count, self.states_per_phone
        for phone, mark in zip(self.phones.symbol_phones, self.phones.symbol_marks, strict=True):
            contexts[:, MARK] = mark
            codes = np.zeros(len(contexts), np.int64)
            for state in range(length):
                trees = np.full(len(contexts), phone * length + state)
                codes = codes * leaves + find_leaves(self.forest, trees, contexts)
            distinct, numbers = np.unique(codes, return_inverse=True)
            table.append(numbers + total)
            hmm_states.append(distinct)
            total += len(distinct)
        distinct, merged = np.unique(np.concatenate(hmm_states), return_inverse=True)
        states = np.column_stack(np.unravel_index(distinct, (leaves,) * length))
        return merged.astype(np.int32)[np.concatenate(table)], states.astype(np.int32)

    def _grid(self) -> np.ndarray:
        """The context of each slot of one symbol, with its mark yet to be filled in."""
        sides = self.phones.edge + 1
        position, left, right = np.indices((POSITIONS, sides, sides), np.int32).reshape(3, -1)
        return np.column_stack([left, right, position, np.zeros_like(position)])

    def _slots(
        self, symbols: np.ndarray, positions: np.ndarray | int, left: np.ndarray, right: np.ndarray
    ) -> np.ndarray:
        sides = self.phones.edge + 1
        return (((symbols * POSITIONS + positions) * sides + left) * sides + right).astype(np.int32)

    @property
    def state_count(self) -> int:
        return self.forest.leaf_count

    def model_count(self, lexicon: Lexicon) -> int:
        """How many different HMMs the lexicon's words can need."""
        return len(self.segments(lexicon).used_hmms())

    def segments(self, lexicon: Lexicon) -> Segments:
        sides, crosses = self.phones.edge + 1, self.context == "cross-word"
        phones = self.phones.symbol_phones[lexicon.symbols]
        begins, ends = (lexicon.positions & BEGINS_WORD) > 0, (lexicon.positions & ENDS_WORD) > 0
        outside = 0 if crosses else self.phones.edge
        left, right = np.where(begins, outside, np.roll(phones, 1)), np.where(ends, outside, np.roll(phones, -1))
        listens = crosses & (phones != SILENCE)
        seen = phones * np.int32(crosses)
        return Segments(
            lexicon.entry_starts,
            self._slots(lexicon.symbols, lexicon.positions, left, right),
            (begins & listens) * np.int32(sides),
            (ends & listens) * np.int32(1),
            seen[begins],
            seen[ends],
            len(self.phones.phones),
            self.state_count,
            *self._hmms,
            np.full(len(phones), -np.inf, np.float32),
        )
