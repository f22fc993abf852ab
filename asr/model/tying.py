"""State tying: from phones in context to HMMs of tied states."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...base.ranges import distinct_indices
from ...hmm.trees import Forest, find_leaves
from .lexicon import Lexicon
from .phones import BEGINS_WORD, ENDS_WORD, LEFT, MARK, POSITION, POSITIONS, RIGHT, SILENCE, STATES_PER_PHONE, PhoneSet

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
        leaves, length = self.forest.leaf_count, self.states_per_phone
        node_phones = np.where(self.forest.asked >= 0, self.forest.node_trees() // length, -1)
        grids = [self._grid(self.forest.asked[node_phones == phone]) for phone in range(len(self.phones.phones))]
        codes = []
        for phone, mark in zip(self.phones.symbol_phones, self.phones.symbol_marks, strict=True):
            contexts = grids[phone][0]
            contexts[:, MARK] = mark
            trees = (np.full(len(contexts), phone * length + state) for state in range(length))
            found = tuple(find_leaves(self.forest, each, contexts) for each in trees)
            codes.append(np.ravel_multi_index(found, (leaves,) * length))
        distinct, numbers = np.unique(np.concatenate(codes), return_inverse=True)
        by_symbol = np.split(numbers.astype(np.int32), np.cumsum(list(map(len, codes)))[:-1])
        table = [own[grids[phone][1]] for own, phone in zip(by_symbol, self.phones.symbol_phones, strict=True)]
        return np.concatenate(table), np.column_stack(np.unravel_index(distinct, (leaves,) * length)).astype(np.int32)

    def _grid(self, asked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The contexts that these questions tell apart, with no mark yet; and which one each slot of a symbol has."""
        positions, sides = self._context_values()
        values, classes = zip(
            *(
                self.forest.questions.equivalence_classes(asked, factor, own)
                for factor, own in ((POSITION, positions), (LEFT, sides), (RIGHT, sides))
            ),
            strict=True,
        )
        position, left, right = (each.ravel() for each in np.meshgrid(*values, indexing="ij"))
        rows = np.arange(len(position)).reshape(list(map(len, values)))[np.ix_(*classes)]
        return np.column_stack([left, right, position, np.zeros_like(position)]), rows.ravel()

    def _context_values(self) -> tuple[np.ndarray, np.ndarray]:
        """What the trees are told for each position, and for each neighbour."""
        return np.arange(POSITIONS, dtype=np.int32), np.arange(self.phones.edge + 1, dtype=np.int32)

    def _slots(
        self, symbols: np.ndarray, positions: np.ndarray | int, left: np.ndarray, right: np.ndarray
    ) -> np.ndarray:
        sides = self.phones.edge + 1
        return (((symbols * POSITIONS + positions) * sides + left) * sides + right).astype(np.int32)

    @property
    def state_count(self) -> int:
        return self.forest.leaf_count

    def states_in_all_contexts(self, symbol: int) -> np.ndarray:
        """A row for each position and pair of neighbours, in the same order for every symbol."""
        table, hmm_states = self._hmms
        return hmm_states[table.reshape(len(self.phones.symbols), -1)[symbol]]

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
