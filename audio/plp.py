"""Perceptual linear prediction (Hermansky, 1990), on mel bands as in the HTK Book."""

import numpy as np


def plp_cepstra(bands: np.ndarray, centres_hz: np.ndarray, compression: float, order: int) -> np.ndarray:
    """From band energies shaped (frames, bands): the log prediction error, then `order` cepstra."""
    squares = centres_hz**2
    equal_loudness = (squares / (squares + 400**2)) ** 2 * (squares + 1_200**2) / (squares + 3_100**2)
    loudness = np.pad((bands * equal_loudness) ** compression, ((0, 0), (1, 1)), mode="edge")
    correlations = np.fft.irfft(loudness)[:, : order + 1]
    lags = np.abs(np.arange(order)[:, None] - np.arange(order))
    predictor = np.linalg.solve(correlations[:, lags], correlations[:, 1:, None])[..., 0]
    cepstra = np.empty((len(bands), order + 1))
    cepstra[:, 0] = np.log(np.maximum(correlations[:, 0] - (predictor * correlations[:, 1:]).sum(axis=1), 1e-20))
    for n in range(1, order + 1):
        earlier = np.arange(1, n)
        cepstra[:, n] = (
            predictor[:, n - 1] + (earlier * cepstra[:, earlier] * predictor[:, n - 1 - earlier]).sum(axis=1) / n
        )
    return cepstra
