"""The hybrid's tied states, and which of them each frame of the training speech belongs to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....base.workspace import Arrays
from ....hmm.tree_storage import forest_arrays, forest_of
from ....hmm.trees import Forest
from ...model.acoustic import AcousticModel
from ...model.lexicon import Lexicon
from ...model.phones import SILENCE, PhoneSet, neighbours
from ...model.tying import Context, Tying
from ..alignment import Alignment, Alignments
from ..data import Example
from ..reestimation import Trainer
from ..triphones import tie_triphones

# At 20 ms a frame, a third state would make every phone last 60 ms.
STATES_PER_PHONE = 2
# Silence has one context and comes first, so these are its states. A pause spends one frame in the first.
PAUSE_ONSET, PAUSE = range(STATES_PER_PHONE)


class Phonology(NamedTuple):
    """What the trees need to know of a language."""

    classes: Mapping[str, Iterable[str]]
    has_lexical_tones: bool


@dataclass(frozen=True)
class Targets:
    tying: Tying
    states: Mapping[Example, np.ndarray]  # for each frame of the Gaussians, with `PAUSE` for all silence
    shift_seconds: float
    lag_seconds: float  # from the first sample to the first frame's edge

    def between(self, example: Example | None, edges: np.ndarray) -> np.ndarray:
        """The state of each frame between these times. With no example, they are all a pause."""
        frames, states = len(edges) - 1, np.full(len(edges) - 1, PAUSE)
        if example:
            places = (edges - self.lag_seconds) / self.shift_seconds
            first = int(np.clip(places[0], 0, len(self.states[example]) - 1))
            heard = self.states[example][first : max(int(places[-1]), first + 1)]
            changes = np.flatnonzero(np.diff(heard, prepend=-1))
            starts = _spaced(np.interp(first + changes, places, np.arange(frames + 1)), frames)
            states = heard[changes][np.maximum(np.searchsorted(starts, np.arange(frames), "right") - 1, 0)]
        return np.where((states == PAUSE) & (np.append(-1, states[:-1]) != PAUSE), PAUSE_ONSET, states)

    def phone_seconds(self, example: Example) -> float:
        """Their mean length."""
        spoken = self.states[example][self.states[example] != PAUSE]
        return STATES_PER_PHONE * len(spoken) * self.shift_seconds / (1 + np.count_nonzero(np.diff(spoken)))

    def speech_span(self, example: Example) -> tuple[float, float]:
        spoken = np.flatnonzero(self.states[example] != PAUSE)
        return float(spoken[0] * self.shift_seconds), float((spoken[-1] + 1) * self.shift_seconds)


def tie_states(
    trainer: Trainer, model: AcousticModel, halves: Alignments, phonology: Phonology, states: int
) -> tuple[Tying, dict[Example, np.ndarray]]:
    """Trees grown on the Gaussians' features."""
    phones = model.tying.phones
    tying = Tying(phones, "cross-word", grow_trees(trainer, halves, phones, phonology, "cross-word", states))
    return tying, frame_states(tying, trainer.lexicon, halves)


def grow_trees(
    trainer: Trainer, halves: Alignments, phones: PhoneSet, phonology: Phonology, context: Context, states: int
) -> Forest:
    def grow() -> Arrays:
        tied = tie_triphones(trainer, halves, phones, phonology.classes, context, states, phonology.has_lexical_tones)
        return forest_arrays(tied.tying.forest)

    key = trainer.key_of("hybrid trees", phonology, context, states, alignments=halves)
    return forest_of(trainer.workspace.remembered(key, grow))


def frame_states(tying: Tying, lexicon: Lexicon, halves: Alignments) -> dict[Example, np.ndarray]:
    segments = tying.segments(lexicon)

    def states_of(alignment: Alignment) -> np.ndarray:
        heard = tying.phones.symbol_phones[lexicon.symbols[alignment.segments]]
        tied = segments.hmm_states[segments.hmms(alignment.segments, *neighbours(heard))]
        return np.repeat(np.where(heard[:, None] == SILENCE, PAUSE, tied).ravel(), alignment.durations.ravel())

    return {example: states_of(alignment) for example, alignment in halves.items()}


def halved(alignments: Alignments) -> Alignments:
    """With two states for each phone, whose middle is shared out to its two ends."""
    return {example: _halved(alignment) for example, alignment in alignments.items()}


def _halved(alignment: Alignment) -> Alignment:
    lengths = alignment.durations.sum(axis=1)
    # Each half needs two of these frames to be sure of one of the network's.
    first = np.clip(alignment.durations[:, 0] + (alignment.durations[:, 1] + 1) // 2, 2, np.maximum(lengths - 2, 2))
    return Alignment(alignment.segments, np.column_stack([first, lengths - first]))


def _spaced(starts: np.ndarray, frames: int) -> np.ndarray:
    """Rounded, and moved apart until each state has a frame, as the search will demand."""
    order = np.arange(len(starts))
    later, earlier = np.maximum.accumulate(starts - order), np.minimum.accumulate((starts - order)[::-1])[::-1]
    return np.clip(np.floor((later + earlier) / 2 + 0.5), 0, frames - len(starts)) + order
