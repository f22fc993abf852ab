"""Analysis of speech into what a voice models. At any sample rate, frame `t` is centred on `t` times 5 ms."""

import numpy as np
from scipy.fft import next_fast_len

RATE, HIGHEST_RATE = 16_000, 48_000  # of a voice. Sizes in samples are given for `RATE`
SHIFT = 80
FRAMES_PER_SECOND = RATE // SHIFT
BLOCK_FRAMES = 256  # analysed at once, to stay in cache


def frame_count(samples: np.ndarray, rate: int = RATE) -> int:
    return -(-len(samples) * FRAMES_PER_SECOND // rate)


def frame_starts(frames: int, rate: int) -> np.ndarray:
    """In samples, with the end of the last frame."""
    return np.arange(frames + 1) * rate // FRAMES_PER_SECOND


def size_at(size: int, rate: int) -> int:
    """An even size that suits the FFT, and lasts at least as long as `size` does at `RATE`."""
    return 2 * next_fast_len(-(-size * rate // (2 * RATE)), real=True)


def stretches(samples: np.ndarray, size: int, margin: int = 0) -> np.ndarray:
    """A view whose row `n + margin` is `size` samples centred on sample `n`, with zeros beyond the ends."""
    return np.lib.stride_tricks.sliding_window_view(np.pad(samples.astype(np.float32), size // 2 + margin), size)
