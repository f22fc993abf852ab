"""Mixing channels down to one without losing the speech."""

import numpy as np

_CANCELLED = 0.01  # of the loudest channel's power; channels in opposite phase leave no more in their mean
_OPPOSED = 4.0  # times more power in the difference of two channels than in their sum
_MEMORY_FRAMES = 1 << 17
# Dialogue is in the centre of 5.1 and 7.1, which is the third channel. The others count too, since they may be talkers.
_SURROUND_CHANNELS, _CENTRE, _CENTRE_WEIGHT = (6, 8), 2, 12.0
_SPIKE_RATIO, _SPIKE_SAMPLES = 50, 16


class Mixer:
    def __init__(self) -> None:
        self._powers = np.zeros(2)  # of the sum and the difference, lately

    def mixed(self, block: np.ndarray) -> np.ndarray:
        block = _without_spikes(block)
        if (channels := block.shape[1]) == 1 or not len(block):
            return block[:, 0]
        if channels == 2:
            left, right = block.T
            return (left - right if self._are_opposed(left, right) else left + right) / 2
        weights = np.ones(channels, np.float32)
        weights[_CENTRE] = _CENTRE_WEIGHT if channels in _SURROUND_CHANNELS else 1
        mono, powers = block @ (weights / weights.sum()), block.var(axis=0)
        return block[:, powers.argmax()] if mono.var() < _CANCELLED * powers.max() / channels else mono

    def _are_opposed(self, left: np.ndarray, right: np.ndarray) -> bool:
        """Judged by the changes from sample to sample, in which speech outweighs a hum."""
        decay = np.exp(-len(left) / _MEMORY_FRAMES)
        left, right = np.diff(left).astype(float), np.diff(right).astype(float)
        both, product = left @ left + right @ right, 2 * left @ right
        self._powers = self._powers * decay + [both + product, both - product]
        return bool(self._powers[1] > _OPPOSED * self._powers[0])


def _without_spikes(block: np.ndarray) -> np.ndarray:
    """A file of floats may hold a few samples far beyond full scale, beside which all else would count as silence."""
    if block.size <= 16 * _SPIKE_SAMPLES or max(block.max(), -block.min()) <= 2:
        return block
    sizes = np.abs(block)
    usual = np.partition(sizes, -_SPIKE_SAMPLES, axis=None)[-_SPIKE_SAMPLES]
    return np.where(sizes > max(_SPIKE_RATIO * usual, 2), 0, block)
