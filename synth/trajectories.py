"""Smooth trajectories from Gaussians of values and their differences.

Parameter generation (Tokuda et al., 2000) solves W'PW c = W'Pm, which is banded. Global variance
(Toda & Tokuda, 2007) then restores the spread that averaging took away.
"""

from dataclasses import dataclass

import numpy as np

from ..base.kernels import allocating_kernel

WINDOWS = np.array([[0, 1, 0], [-0.5, 0, 0.5], [1, -2, 1]])

_STEPS = 5
_FIRST_STEP, _SHRINK, _GROW = 0.1, 0.5, 1.2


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


def restore_variance(
    equations: Equations, values: np.ndarray, counted: np.ndarray, means: np.ndarray, variances: np.ndarray, sign: int = 1
) -> np.ndarray:
    """Scale the `counted` frames to a variance of `means`, then take a few diagonal Newton steps.

    hts_engine 1.10 takes the same steps away from the optimum. A `sign` of -1 gives its results.
    """
    if counted.sum() < 2:
        return values
    values, centre = values.copy(), values[counted].mean(axis=0)
    values[counted] = centre + (values[counted] - centre) * np.sqrt(means / (values[counted].var(axis=0) + 1e-20))
    weight, steps, previous = 1 / (equations.window_count * len(values)), np.full(len(means), _FIRST_STEP), None
    for _ in range(_STEPS):
        direction, objective = _newton_step(equations.band, equations.right, values, counted, means, variances, weight)
        if previous is not None:
            steps *= np.where(objective < previous, _SHRINK, np.where(objective > previous, _GROW, 1))
        values += sign * steps * direction
        previous = objective
    return values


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


@allocating_kernel
def _newton_step(
    band: np.ndarray,
    right: np.ndarray,
    values: np.ndarray,
    counted: np.ndarray,
    means: np.ndarray,
    variances: np.ndarray,
    weight: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The direction for each value, and the objective for each dimension."""
    frames, width, dimensions = band.shape
    centre, spread, share = np.zeros(dimensions), np.zeros(dimensions), 1 / counted.sum()
    for frame in range(frames):
        if counted[frame]:
            for d in range(dimensions):
                centre[d] += share * values[frame, d]
                spread[d] += share * values[frame, d] ** 2
    excess = spread - centre * centre - means
    objective, direction, product = -0.5 * excess * excess / variances, np.zeros_like(values), np.empty(dimensions)
    for frame in range(frames):
        product[:] = 0
        for other in range(max(0, frame - width + 1), min(frames, frame + width)):
            entries = band[min(frame, other), abs(frame - other)]
            for d in range(dimensions):
                product[d] += entries[d] * values[other, d]
        for d in range(dimensions):
            objective[d] += weight * values[frame, d] * (right[frame, d] - 0.5 * product[d])
            offset = values[frame, d] - centre[d]
            gradient = weight * (right[frame, d] - product[d]) - 2 * excess[d] * offset / (variances[d] * frames)
            bend = 2 * ((frames - 1) * excess[d] + 2 * offset * offset) / (variances[d] * frames * frames)
            direction[frame, d] = counted[frame] * gradient / (weight * band[frame, 0, d] + bend)
    return direction, objective
