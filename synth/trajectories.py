"""Maximum-likelihood parameter generation (MLPG): smooth trajectories from Gaussians of values and their differences.

Parameter generation (Tokuda et al., 2000) solves W'PW c = W'Pm, which is banded. Scaling to the
global variance (Toda & Tokuda, 2007; Silén et al., 2012) then restores the spread that averaging
took away.
"""

from dataclasses import dataclass

import numpy as np

from ..base.kernels import allocating_kernel

WINDOWS = np.array([[0, 1, 0], [-0.5, 0, 0.5], [1, -2, 1]])


def with_dynamics(values: np.ndarray) -> np.ndarray:
    """Each frame followed by its first and second differences, which are NaN next to a NaN."""
    padded = np.pad(values, ((1, 1), (0, 0)), "edge")
    before, after = padded[:-2], padded[2:]
    return np.hstack([values, 0.5 * (after - before) + 0 * values, after - 2 * values + before])


@dataclass(frozen=True)
class Equations:
    """A symmetric banded system for each dimension. `band[t, k]` is the entry at row `t` and column `t + k`."""

    band: np.ndarray  # (frames, diagonals, dimensions)
    right: np.ndarray
    window_count: int = 1

    @classmethod
    def of(
        cls, means: np.ndarray, variances: np.ndarray, states: np.ndarray, present: np.ndarray, windows: np.ndarray
    ) -> "Equations":
        """For the `present` frames, whose Gaussians are the rows `states`. No difference reaches over a gap."""
        reach = windows.shape[1] // 2
        around = np.lib.stride_tricks.sliding_window_view(np.pad(present, reach), windows.shape[1])[present]
        usable = (around[:, None] | (windows == 0)).all(axis=2)
        shape = (len(means), len(windows), -1)
        means, precisions = (np.ascontiguousarray(each, float).reshape(shape) for each in (means, 1 / variances))
        return cls(*_normal_equations(means, precisions, states[present], usable, windows), len(windows))

    def solve(self) -> np.ndarray:
        return _solve(self.band.copy(), self.right.copy())


def with_variance(values: np.ndarray, counted: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The `counted` frames, scaled about their mean."""
    scaled, chosen = values.copy(), values[counted]
    centre = chosen.mean(axis=0)
    scaled[counted] = centre + (chosen - centre) * np.sqrt(variances / (chosen.var(axis=0) + 1e-20))
    return scaled


@allocating_kernel
def _normal_equations(
    means: np.ndarray, precisions: np.ndarray, states: np.ndarray, usable: np.ndarray, windows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    width, dimensions = windows.shape[1], means.shape[2]
    band, right = np.zeros((len(states), width, dimensions)), np.zeros((len(states), dimensions))
    for frame in range(len(states)):
        for window in range(len(windows)):
            mean, precision = means[states[frame], window], precisions[states[frame], window]
            for tap in range(width):
                if usable[frame, window] and windows[window, tap]:
                    row = frame + tap - width // 2
                    for d in range(dimensions):
                        right[row, d] += windows[window, tap] * precision[d] * mean[d]
                    for other in range(tap, width):
                        product = windows[window, tap] * windows[window, other]
                        for d in range(dimensions):
                            band[row, other - tap, d] += product * precision[d]
    return band, right


@allocating_kernel
def _solve(band: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Gaussian elimination within the band, in place."""
    frames, width, dimensions = band.shape
    ratios = np.empty(dimensions)
    for frame in range(frames):
        for step in range(1, min(width, frames - frame)):
            for d in range(dimensions):
                ratios[d] = band[frame, step, d] / band[frame, 0, d]
                values[frame + step, d] -= ratios[d] * values[frame, d]
            for other in range(step, width):
                for d in range(dimensions):
                    band[frame + step, other - step, d] -= ratios[d] * band[frame, other, d]
    for frame in range(frames - 1, -1, -1):
        for step in range(1, min(width, frames - frame)):
            for d in range(dimensions):
                values[frame, d] -= band[frame, step, d] * values[frame + step, d]
        for d in range(dimensions):
            values[frame, d] /= band[frame, 0, d]
    return values
