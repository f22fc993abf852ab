"""Analysis of speech into what a voice models. Frame `t` is centred on sample `t * SHIFT`."""

import numpy as np

RATE = 16_000
SHIFT = 80
FRAMES_PER_SECOND = RATE // SHIFT
BLOCK_FRAMES = 256  # analysed at once, to stay in cache


def frame_count(samples: np.ndarray) -> int:
    return -(-len(samples) // SHIFT)


def stretches(samples: np.ndarray, size: int, margin: int = 0) -> np.ndarray:
    """A view whose row `n + margin` is `size` samples centred on sample `n`, with zeros beyond the ends."""
    return np.lib.stride_tricks.sliding_window_view(np.pad(samples.astype(np.float32), size // 2 + margin), size)
