"""Syllable models made of tied phone states (PTMS; Kim & Lee).

A syllable is its phones' states as the triphone trees give them when nothing outside the syllable
is known, so every syllable has a model, heard in training or not. Frequent syllables may have
states of their own (UT), and a set of those for each phone that comes before them (LC).
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ...base.ranges import unique_rows
from ...hmm.trees import UNKNOWN
from .lexicon import Lexicon
from .phones import BEGINS_WORD, ENDS_WORD, SILENCE
from .tying import Segments, Tying

NO_SYMBOL = -1


@dataclass(frozen=True)
class Syllables:
    """The syllables of a lexicon, in order."""

    firsts: np.ndarray  # each one's first segment
    kinds: np.ndarray  # each one's row of `spellings`
    spellings: np.ndarray  # the distinct ones as symbols, padded with NO_SYMBOL
    owners: np.ndarray  # per segment, its syllable
    offsets: np.ndarray  # per segment, its place in the syllable

    @classmethod
    def of(cls, lexicon: Lexicon, known: np.ndarray) -> "Syllables":
        """The rows of `spellings` begin with the `known` ones."""
        firsts = np.flatnonzero(lexicon.opens_syllable)
        owners = np.cumsum(lexicon.opens_syllable) - 1
        offsets = np.arange(len(owners)) - firsts[owners]
        rows = np.full((len(known) + len(firsts), max(known.shape[1], offsets.max() + 1)), NO_SYMBOL, np.int16)
        rows[: len(known), : known.shape[1]] = known
        rows[len(known) + owners, offsets] = lexicon.symbols
        spellings, kinds = unique_rows(rows)
        order = np.append(kinds[: len(known)], np.setdiff1d(kinds, kinds[: len(known)]))
        return cls(firsts, np.argsort(order)[kinds[len(known) :]], spellings[order], owners, offsets)


@dataclass(frozen=True)
class SyllableTying(Tying):
    """`context` says how far the left context of untied syllables reaches; no other context is used."""

    untied: np.ndarray = field(default_factory=lambda: np.zeros((0, 1), np.int16))  # spellings
    # For each untied syllable and phone before it (last: none), its first phone's HMM among the untied ones.
    # Untied HMM `h` has states `leaves + h * states_per_phone + k`.
    first_hmms: np.ndarray = field(default_factory=lambda: np.zeros((0, 1), np.int32))
    # For each phone, the chance that it is dropped inside a syllable; empty for no skip paths.
    drop_rates: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    # Whether the trees were grown on syllables, and ask about their edges; a triphone's trees cannot.
    trees_know_edges: bool = False

    @property
    def lengths(self) -> np.ndarray:
        return (self.untied != NO_SYMBOL).sum(axis=1)

    @property
    def state_count(self) -> int:
        untied_hmms = int((self.first_hmms + self.lengths[:, None]).max(initial=0))
        return self.forest.leaf_count + self.states_per_phone * untied_hmms

    def with_untied(self, spellings: np.ndarray) -> "SyllableTying":
        """These syllables get one set of states each, whatever comes before them."""
        lengths = (spellings != NO_SYMBOL).sum(axis=1)
        first_hmms = np.repeat((np.cumsum(lengths) - lengths)[:, None], self.phones.edge + 1, axis=1)
        return replace(self, untied=spellings, first_hmms=first_hmms.astype(np.int32))

    def model_count(self, lexicon: Lexicon) -> int:
        syllables = Syllables.of(lexicon, self.untied)
        return len(syllables.spellings) + len(np.unique(self.first_hmms)) - len(self.untied)

    def left_phones(self, lexicon: Lexicon, syllables: Syllables) -> np.ndarray:
        """For each syllable, the phone before it in its word, or the edge."""
        before = self.phones.symbol_phones[lexicon.symbols[syllables.firsts - 1]]
        return np.where(lexicon.positions[syllables.firsts] & BEGINS_WORD, self.phones.edge, before)

    def segments(self, lexicon: Lexicon) -> Segments:
        edge, syllables = self.phones.edge, Syllables.of(lexicon, self.untied)
        phones, opens = self.phones.symbol_phones[lexicon.symbols], lexicon.opens_syllable
        left, right = np.where(opens, edge, np.roll(phones, 1)), np.where(np.roll(opens, -1), edge, np.roll(phones, -1))
        slots = self._slots(lexicon.symbols, opens * BEGINS_WORD + np.roll(opens, -1) * ENDS_WORD, left, right)
        table, hmm_states = self._hmms
        untied_states = np.arange(self.forest.leaf_count, self.state_count, dtype=np.int32).reshape(
            -1, self.states_per_phone
        )

        # The table goes on with `first_hmms` for each place in a syllable.
        kinds, places = syllables.kinds[syllables.owners], np.arange(self.untied.shape[1])[:, None, None]
        untied_table = len(hmm_states) + self.first_hmms + np.minimum(places, self.lengths[:, None] - 1)
        own = kinds < len(self.untied)
        # Across words only a first phone can listen, as the search copies no other for its left context.
        listens = own & (self.context == "cross-word") & (lexicon.positions & BEGINS_WORD > 0)
        before = np.where(listens, 0, self.left_phones(lexicon, syllables)[syllables.owners])
        slots[own] = (len(table) + (syllables.offsets * len(self.untied) + kinds) * (edge + 1) + before)[own]

        nothing = np.zeros(len(slots), np.int32)
        return Segments(
            lexicon.entry_starts,
            slots,
            listens.astype(np.int32),
            nothing,
            np.full(len(lexicon.entry_words), SILENCE, np.int32),
            phones[lexicon.entry_starts[1:] - 1] * np.int32(self.context == "cross-word"),
            len(self.phones.phones),
            self.state_count,
            np.append(table, untied_table).astype(np.int32),
            np.concatenate([hmm_states, untied_states]),
            self.skip_scores(lexicon),
        )

    def _context_values(self) -> tuple[np.ndarray, np.ndarray]:
        positions, sides = super()._context_values()
        if not self.trees_know_edges:
            positions[:] = sides[self.phones.edge] = UNKNOWN
        return positions, sides

    def skip_scores(self, lexicon: Lexicon) -> np.ndarray:
        """Per segment. A phone may be dropped if that leaves its syllable a phone and its word both ends."""
        if len(self.drop_rates) == 0:
            return np.full(len(lexicon.symbols), -np.inf, np.float32)
        with np.errstate(divide="ignore"):
            scores = np.log(self.drop_rates, dtype=np.float32)[self.phones.symbol_phones[lexicon.symbols]]
        return np.where(droppable(lexicon), scores, np.float32(-np.inf))


def droppable(lexicon: Lexicon) -> np.ndarray:
    return (lexicon.positions == 0) & ~(lexicon.opens_syllable & np.roll(lexicon.opens_syllable, -1))
