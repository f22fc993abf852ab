"""The batches that a network learns from: chunks of speech, disguised anew each time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...audio.disguises import disguised, retimed
from ...audio.mfcc import FrontEnd
from ...audio.network import DILATION
from .data import Example
from .features import Features

_CHUNK_TARGETS, _BATCH_CHUNKS = 40, 16
BATCH_FRAMES = _CHUNK_TARGETS * DILATION * _BATCH_CHUNKS
_PLAIN_SHARE = 0.15


@dataclass(frozen=True)
class Lessons:
    front_end: FrontEnd
    bands: Features  # as `pack_bands` gives them
    examples: Sequence[Example]

    def batches(
        self, lesson: int, count: int, states_of: Callable[[Example], np.ndarray], reach: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Chunks and states as `gradients` takes them, shuffled so that a batch has many speakers."""
        random, inputs, targets = np.random.default_rng(lesson), [], []
        needed = BATCH_FRAMES * count + 2 * reach
        while needed > 0:
            example = self._any(random)
            bands, states = self.bands_of(example), states_of(example)
            if random.random() > _PLAIN_SHARE:
                frames = retimed(len(bands), random)
                bands, states = self.disguised(bands[frames], random), states[frames]
            inputs.append(self.front_end.log_bands(bands))
            targets.append(states)
            needed -= len(states)
        # Chunks run across the joins of utterances, which lie in silence.
        all_inputs, all_targets, length = np.concatenate(inputs), np.concatenate(targets), _CHUNK_TARGETS * DILATION
        seen = np.arange(length - DILATION + 1 + 2 * reach)[:, None]
        named = reach + np.arange(0, length, DILATION)[:, None]
        for starts in length * random.permutation(count * _BATCH_CHUNKS).reshape(count, -1):
            yield all_inputs[starts + seen], all_targets[starts + named]

    def disguised(self, bands: np.ndarray, random: np.random.Generator) -> np.ndarray:
        return disguised(bands, self.front_end, random, lambda: self.bands_of(self._any(random)))

    def bands_of(self, example: Example) -> np.ndarray:
        return np.exp(self.bands.of(example).astype(np.float32))

    def _any(self, random: np.random.Generator) -> Example:
        return self.examples[int(random.integers(len(self.examples)))]


def pack_bands(bands: np.ndarray) -> np.ndarray:
    """Logarithms in half precision, which keep a band within 1%."""
    return np.log(bands + np.float32(1e-13)).astype(np.float16)
