"""A filter without feedback whose response changes every frame."""

import numpy as np
from scipy import fft


def filter_frames(source: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """Zero-phase filtering of a source of shape (frames, shift) by overlap-add.

    `responses` has shape (frames, bins). Their impulse responses must fit the FFT beside two frames.
    """
    (frames, shift), size = source.shape, 2 * (responses.shape[1] - 1)
    # The last response is repeated, so that the windows add up to one to the end.
    padded = np.pad(source.ravel(), (shift, shift)).astype(np.float32)
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * shift)[::shift]
    window, lead = np.sin(np.pi * np.arange(2 * shift, dtype=np.float32) / (2 * shift)) ** 2, size // 2 - shift
    spectra = fft.rfft(np.pad(windows * window, ((0, 0), (lead, lead))))
    filtered = fft.irfft(spectra * np.vstack([responses, responses[-1]]).astype(np.float32))
    blocks = np.pad(filtered, ((0, 0), (0, -size % shift))).reshape(frames + 1, -1, shift)
    output = np.zeros((frames + blocks.shape[1], shift), np.float32)
    for block in range(blocks.shape[1]):
        output[block : block + frames + 1] += blocks[:, block]
    return output.ravel()[size // 2 :][: frames * shift]
