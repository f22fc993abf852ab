"""The mel log spectrum approximation filter (Imai, 1983).

H(z) = exp F(z), with F(z) = sum of b(m) P_m(z), is realised by a Padé approximant of the
exponential. The recursion cannot be vectorised along time, so a signal is cut into 16 stretches
that are filtered side by side. Each starts early enough for the filter to forget its empty state.
"""

from math import comb, perm

import numpy as np

from ...base.kernels import kernel
from ...base.simd import LANES, empty_rows, load, splat, store
from .mel_cepstrum import warped

_PADE_ORDER = 6
_PADE = np.array([comb(_PADE_ORDER, n) / perm(2 * _PADE_ORDER, n) for n in range(1, _PADE_ORDER + 1)], np.float32)
# The approximant is stable while |F| < 8.6, and within 0.2 dB below this. A larger F is applied in equal parts.
_MAX_EXPONENT = 6.5
_WARM_UP_FRAMES = 10


def mlsa_filter(source: np.ndarray, cepstra: np.ndarray, alpha: float) -> np.ndarray:
    """`source` has shape (frames, shift). The coefficients glide from each frame's to the next one's."""
    (frames, shift), b = source.shape, cepstra.astype(np.float32)
    for m in range(b.shape[1] - 2, -1, -1):
        b[:, m] -= alpha * b[:, m + 1]
    length = -(-frames // LANES)
    places = np.arange(-_WARM_UP_FRAMES, length + 1)[:, None] + length * np.arange(LANES)
    inside = np.clip(places, 0, frames - 1)
    signal = empty_rows((len(places) - 1) * shift)
    signal.reshape(-1, shift, LANES)[:] = (source[inside[:-1]] * (places[:-1, :, None] >= 0)).transpose(0, 2, 1)
    gains, glide = b[inside, 0], np.arange(shift, dtype=np.float32)[:, None] / shift
    signal *= np.exp(gains[:-1, None] + glide * np.diff(gains, axis=0)[:, None]).reshape(-1, LANES)
    # The first coefficient is by far the largest, and cheap to apply alone.
    higher = b[:, 1:].copy()
    higher[:, 0] = 0
    for part in (b[:, 1:2], higher):
        order, passes = part.shape[1], 1 + int(_largest_exponent(part, alpha) / _MAX_EXPONENT)
        rows = empty_rows(len(places) * order)
        rows.reshape(-1, order, LANES)[:] = (part / passes)[inside].transpose(0, 2, 1)
        memory = empty_rows(_PADE_ORDER * (order + 1) + order)
        for _ in range(passes):
            memory[:] = 0
            _filter_lanes(signal, rows, order, shift, alpha, memory)
    return signal[_WARM_UP_FRAMES * shift :].T.ravel()[: frames * shift]


def _largest_exponent(b: np.ndarray, alpha: float) -> float:
    angles = np.linspace(0, np.pi, 2 * b.shape[1] + 1)
    delay = np.exp(-1j * warped(angles, -alpha))
    basis = (1 - alpha**2) * delay / (1 - alpha * delay) * np.exp(-1j * np.outer(np.arange(b.shape[1]), angles))
    return float(np.abs(b @ basis.astype(np.complex64)).max())


@kernel
def _filter_lanes(signal: np.ndarray, b: np.ndarray, order: int, shift: int, alpha: float, memory: np.ndarray) -> None:
    """For each power of F, `memory` holds its last input and its delays; then come the coefficients in force."""
    warp, scale, current = splat(alpha), splat(1 - alpha * alpha), _PADE_ORDER * (order + 1)
    for sample in range(len(signal)):
        first, share = sample // shift * order, splat(sample % shift / shift)
        for m in range(order):
            here = load(b, first + m)
            store(memory, current + m, here + share * (load(b, first + order + m) - here))
        feedback, forward = load(signal, sample), splat(0)
        for power in range(_PADE_ORDER - 1, -1, -1):
            base = power * (order + 1)
            old = load(memory, base + 1)
            new = warp * old + scale * load(memory, base)
            store(memory, base + 1, new)
            output = load(memory, current) * new
            for m in range(1, order):
                held = load(memory, base + 1 + m)
                new, old = (old + warp * held) - warp * new, held
                store(memory, base + 1 + m, new)
                output = output + load(memory, current + m) * new
            if power + 1 < _PADE_ORDER:
                store(memory, base + order + 1, output)
            term = splat(_PADE[power]) * output
            feedback, forward = feedback - term if power % 2 else feedback + term, forward + term
        store(memory, 0, feedback)
        store(signal, sample, feedback + forward)
