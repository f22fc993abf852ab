"""State durations from their Gaussians."""

import numpy as np


def state_durations(means: np.ndarray, variances: np.ndarray, rate: float = 1.0) -> np.ndarray:
    """Frames for each state: d = m + rho * variance, with one rho that makes the whole `rate` times as fast.

    This is equation 2 of Lim & Lee (2012). Every state keeps at least one frame.
    """
    if rate == 1 or not len(means):
        return np.maximum(np.floor(means + 0.5), 1).astype(int)
    total = max(int(means.sum() / rate + 0.5), len(means))
    rho = (total - means.sum()) / variances.sum()
    durations = np.maximum(np.floor(means + rho * variances + 0.5), 1).astype(int)
    # Rounding leaves frames over or short. Each goes to the state that it takes least far from rho.
    step = 1 if durations.sum() < total else -1
    for _ in range(abs(total - durations.sum())):
        strain = np.abs(rho - (durations + step - means) / variances)
        durations[np.where(durations + step > 0, strain, np.inf).argmin()] += step
    return durations
