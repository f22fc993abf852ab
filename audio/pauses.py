"""Cutting long sound where it is quietest, so that the search's memory stays bounded."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

MAX_PIECE_SECONDS = 40
_MIN_PIECE_SECONDS = 10
_STEPS_PER_SECOND = 100
_PAUSE_STEPS = 30


class Piece(NamedTuple):
    start: int  # its first sample in the whole
    samples: np.ndarray


def cut_at_pauses(blocks: Iterable[np.ndarray], rate: int) -> Iterator[Piece]:
    """Consecutive pieces, none longer than `MAX_PIECE_SECONDS`. How the blocks are sized makes no difference."""
    start, held, size = 0, [np.empty(0, np.float32)], 0
    shortest, longest = _MIN_PIECE_SECONDS * rate, MAX_PIECE_SECONDS * rate

    def cut_down_to(limit: int) -> Iterator[Piece]:
        nonlocal start, held, size
        samples = np.concatenate(held)
        while len(samples) > limit:
            end = shortest + quietest_point(samples[shortest : min(longest, len(samples) - shortest)], rate)
            yield Piece(start, samples[:end])
            start, samples = start + end, samples[end:]
        held, size = [samples], len(samples)

    for block in blocks:
        held.append(block)
        size += len(block)
        if size > longest + shortest:
            yield from cut_down_to(longest + shortest)
    yield from cut_down_to(longest)
    yield Piece(start, held[0])


def quietest_point(samples: np.ndarray, rate: int) -> int:
    step = rate // _STEPS_PER_SECOND
    steps = samples[: len(samples) - len(samples) % step].reshape(-1, step)
    energy = np.convolve(steps.var(axis=1, dtype=np.float64), np.hanning(_PAUSE_STEPS), mode="valid")
    return (int(energy.argmin()) + _PAUSE_STEPS // 2) * step
