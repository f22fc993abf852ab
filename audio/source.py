"""What every reader of sound gives. A block is float32 of shape (frames, channels), on any scale."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

BLOCK_FRAMES = 1 << 14


class Source(NamedTuple):
    name: str
    rate: int
    blocks: Iterator[np.ndarray]
    seconds: float | None = None  # if known beforehand
    start: float = 0.0  # the second that results give for its first sample
