"""Minibatches for the time-delay network: chunks of speech, augmented anew each time."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....audio.band_augmentation import augmented, masked, retimed
from ....audio.mfcc import FrontEnd
from ....audio.tdnn import DILATION
from ...model.phones import STATES_PER_PHONE
from ..data import Example
from ..features import Features

_CHUNK_TARGETS, _BATCH_CHUNKS = 40, 16
BATCH_FRAMES = _CHUNK_TARGETS * DILATION * _BATCH_CHUNKS
_PLAIN_SHARE, _MASKED_SHARE = 0.15, 0.7
_SPEAKER_LEVELLING = 0.6  # 1 would give all speakers the same share
_EDGE_FRAMES = (15, 50)


@dataclass(frozen=True)
class MinibatchSource:
    front_end: FrontEnd
    bands: Features  # as `pack_bands` gives them
    examples: Sequence[Example]
    # For a network that could learn the speech by heart: parts are hidden, and small speakers come up more often.
    low_resource: bool = False

    def batches(
        self, round_number: int, count: int, states_of: Callable[[Example], np.ndarray], reach: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Chunks and states as `gradients` takes them, shuffled so that a batch has many speakers."""
        random, inputs, targets = np.random.default_rng(round_number), [], []
        needed = BATCH_FRAMES * count + 2 * reach
        while needed > 0:
            example = self._any(random)
            bands, states = self.bands_of(example), states_of(example)
            if random.random() > _PLAIN_SHARE:
                frames = retimed(len(bands), random)
                bands, states = self.augmented(bands[frames], random), states[frames]
            logs = self.front_end.log_bands(bands)
            if self.low_resource:
                kept = _around_speech(states, random)
                logs, states = (masked(logs, random) if random.random() < _MASKED_SHARE else logs)[kept], states[kept]
            inputs.append(logs)
            targets.append(states)
            needed -= len(states)
        # Chunks run across the joins of utterances, which lie in silence.
        all_inputs, all_targets, length = np.concatenate(inputs), np.concatenate(targets), _CHUNK_TARGETS * DILATION
        seen = np.arange(length - DILATION + 1 + 2 * reach)[:, None]
        targeted = reach + np.arange(0, length, DILATION)[:, None]
        for starts in length * random.permutation(count * _BATCH_CHUNKS).reshape(count, -1):
            yield all_inputs[starts + seen], all_targets[starts + targeted]

    def augmented(self, bands: np.ndarray, random: np.random.Generator) -> np.ndarray:
        return augmented(bands, self.front_end, random, lambda: self.bands_of(self._any(random)))

    def bands_of(self, example: Example) -> np.ndarray:
        return np.exp(self.bands.of(example).astype(np.float32))

    def _any(self, random: np.random.Generator) -> Example:
        if self.low_resource:
            return self.examples[int(np.searchsorted(self._chances, random.random() * self._chances[-1]))]
        return self.examples[int(random.integers(len(self.examples)))]

    @cached_property
    def _chances(self) -> np.ndarray:
        """Cumulative."""
        counts = Counter(each.utterance.speaker for each in self.examples)
        return np.cumsum([counts[each.utterance.speaker] ** -_SPEAKER_LEVELLING for each in self.examples])


def _around_speech(states: np.ndarray, random: np.random.Generator) -> slice:
    """Without most of the silence at both ends. Its states are the first."""
    spoken, (before, after) = np.flatnonzero(states >= STATES_PER_PHONE), random.integers(*_EDGE_FRAMES, size=2)
    return slice(max(spoken[0] - before, 0), spoken[-1] + after)


def pack_bands(bands: np.ndarray) -> np.ndarray:
    """Logarithms in half precision, which keep a band within 1%."""
    return np.log(bands + np.float32(1e-13)).astype(np.float16)
