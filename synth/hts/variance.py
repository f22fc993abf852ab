"""Global variance as hts_engine applies it, so that its voices give the same parameters here."""

import numpy as np

from ...base.kernels import allocating_kernel
from ..trajectories import Equations, with_variance

_STEPS = 5
_FIRST_STEP, _SHRINK, _GROW = 0.1, 0.5, 1.2


def hts_variance(
    equations: Equations, values: np.ndarray, counted: np.ndarray, means: np.ndarray, variances: np.ndarray
) -> np.ndarray:
    """Scale to the mean variance, then take a few of Toda & Tokuda's diagonal Newton steps.

    hts_engine 1.10 takes them away from the optimum, as comparing outputs shows; so does this.
    """
    values, weight = with_variance(values, counted, means), 1 / (equations.window_count * len(values))
    steps, previous = np.full(len(means), _FIRST_STEP), None
    for _ in range(_STEPS):
        direction, objective = _newton_step(equations.band, equations.right, values, counted, means, variances, weight)
        if previous is not None:
            steps *= np.where(objective < previous, _SHRINK, np.where(objective > previous, _GROW, 1))
        values -= steps * direction
        previous = objective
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
