"""Fitting the composite wavelet model jointly with its state priors (Hojo et al., section 3).

The cost is the I-divergence of the envelopes from their Gaussians, less the log priors: in each
state a peak's frequency is Gaussian, and its sharpness and area are gamma distributed. Every step
minimises an auxiliary function exactly, so the cost never rises.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln, polygamma

from ...base import simd
from ...base.kernels import kernel
from ...base.parallel import map_in_order
from ...base.progress import track
from ...base.ranges import sum_rows
from ...base.simd import LANES, empty_rows, load, splat, store
from ..trajectories import Equations
from .cwm import MIN_WIDTH, STEPS, steps_of
from .mel_cepstrum import warped

ROUNDS = 8

_UPDATES_PER_ROUND = 3
_FIRST_UPDATES = 30
# Every envelope is scaled to this sum, so that the priors weigh the same in loud and quiet frames.
# It plays the part of the paper's 1 / alpha.
_TOTAL = 3_000.0
# Left alone, the priors and the frames would shrink onto each other.
_MIN_PEAK_VARIANCE = 0.25
_SHAPE_RANGE = (1.05, 40.0)
_GLIDE_PRECISION = 10.0  # of a peak's step from one frame to the next
_START_WARP = 0.2  # the first peaks crowd a little towards low frequencies


class Peaks(NamedTuple):
    """Each of shape (frames, Gaussians): the paper's mu, rho and w."""

    frequencies: np.ndarray
    sharpness: np.ndarray
    areas: np.ndarray


@dataclass(frozen=True)
class Priors:
    """Each of shape (states, Gaussians); the gammas' have a first axis for sharpness and area."""

    means: np.ndarray
    variances: np.ndarray
    shapes: np.ndarray
    scales: np.ndarray

    @classmethod
    def estimate(cls, moments: np.ndarray) -> "Priors":
        """From each state's sums of `_moment_rows`."""
        first, second, *positive = np.split(moments[:, 1:] / np.maximum(moments[:, :1], 1), 6, axis=1)
        means, logs = np.maximum(positive[:2], 1e-30), np.array(positive[2:])
        gap = np.maximum(np.log(means) - logs, 1e-4)
        shapes = 0.5 / gap
        for _ in range(8):
            shapes -= (np.log(shapes) - digamma(shapes) - gap) / (1 / shapes - polygamma(1, shapes))
        shapes = np.clip(shapes, *_SHAPE_RANGE)
        return cls(first, np.maximum(second - first * first, _MIN_PEAK_VARIANCE), shapes, means / shapes)

    def cost(self, moments: np.ndarray) -> float:
        """Minus the log prior of the frames behind `moments`."""
        counts, (first, second, *positive) = moments[:, :1], np.split(moments[:, 1:], 6, axis=1)
        squares = second - 2 * self.means * first + counts * self.means**2
        normal = 0.5 * (squares / self.variances + counts * np.log(self.variances))
        gamma = np.array(positive[:2]) / self.scales - (self.shapes - 1) * np.array(positive[2:])
        return float(normal.sum() + (gamma + counts * (gammaln(self.shapes) + self.shapes * np.log(self.scales))).sum())


def coarse_amplitudes(log_envelope: np.ndarray, rate: int) -> np.ndarray:
    """What is fitted: the amplitude at each step."""
    bins = log_envelope.shape[1]
    nearest = np.rint(np.interp(np.arange(STEPS + 1), steps_of(bins, rate), np.arange(bins))).astype(int)
    return np.exp(log_envelope.take(nearest, axis=1))


def fit_jointly(
    envelopes: Sequence[np.ndarray], states: Sequence[np.ndarray], gaussians: int, continuity: bool, jobs: int = 1
) -> list[np.ndarray]:
    """The frames of each recording, in the layout of `cwm`, from its `coarse_amplitudes` and each frame's state."""
    fit = JointFit(envelopes, states, gaussians, continuity, jobs)
    for _ in track(range(ROUNDS), "wavelets"):
        fit.improve()
    return list(fit.frames())


class JointFit:
    def __init__(
        self, envelopes: Sequence[np.ndarray], states: Sequence[np.ndarray], gaussians: int, continuity: bool, jobs: int
    ) -> None:
        self._envelopes, self._states, self._jobs = envelopes, states, jobs
        self._glide = _GLIDE_PRECISION * continuity
        self._state_count = 1 + max(int(each.max()) for each in states)
        # Each state's peaks start from a fit to its mean envelope.
        sums = sum(sum_rows(_scaled(each), own, self._state_count) for each, own in zip(envelopes, states, strict=True))
        start = fit_alone(np.asarray(sums) + 1e-9, gaussians)
        self._peaks = [Peaks(*(part[own].astype(np.float32) for part in start)) for own in states]
        shapes = np.full((2, *start.areas.shape), 2.0)
        self._priors = Priors(start.frequencies, 1 / start.sharpness, shapes, np.array(start[1:]) / (shapes - 1))

    def improve(self) -> float:
        """One round: the frames under the priors, then the priors from the frames. Gives the cost."""

        def refit(index: int) -> tuple[float, np.ndarray]:
            target, states, peaks = _Target(_scaled(self._envelopes[index])), self._states[index], self._peaks[index]
            for _ in range(_UPDATES_PER_ROUND):
                peaks = self._updated(peaks, target.shares(peaks)[0], states)
            self._peaks[index] = Peaks(*(part.astype(np.float32) for part in peaks))
            cost = target.shares(peaks)[1] + 0.5 * self._glide * (np.diff(peaks.frequencies, axis=0) ** 2).sum()
            return cost, sum_rows(_moment_rows(peaks), states, self._state_count)

        cost, moments = 0.0, np.zeros(1)
        for own_cost, own_moments in map_in_order(refit, range(len(self._peaks)), self._jobs):
            cost, moments = cost + own_cost, moments + own_moments
        self._priors = Priors.estimate(moments)
        return cost + self._priors.cost(moments)

    def frames(self) -> Iterator[np.ndarray]:
        for envelope, peaks in zip(self._envelopes, self._peaks, strict=True):
            areas = peaks.areas * envelope.sum(axis=1, keepdims=True) / _TOTAL
            yield np.hstack([peaks.frequencies, -0.5 * np.log(peaks.sharpness), np.log(areas)]).astype(np.float32)

    def _updated(self, peaks: Peaks, shares: np.ndarray, states: np.ndarray) -> Peaks:
        """Equations 12 to 14, with the sign in 13 put right. The glide joins the frames into one banded system."""
        mass, pull, spread = shares
        priors, frames = self._priors, len(states)
        precisions, shapes, rates = 1 / priors.variances[states], priors.shapes[:, states], 1 / priors.scales[:, states]
        neighbours = 2.0 - (np.arange(frames) == 0) - (np.arange(frames) == frames - 1)
        diagonal = mass * peaks.sharpness + precisions + self._glide * neighbours[:, None]
        right = (pull + mass * peaks.frequencies) * peaks.sharpness + precisions * priors.means[states]
        frequencies = Equations(np.stack([diagonal, np.full_like(diagonal, -self._glide)], axis=1), right).solve()
        moves = frequencies - peaks.frequencies
        sharpness = (mass + 2 * (shapes[0] - 1)) / (
            np.maximum(spread - 2 * moves * pull + mass * moves**2, 0) + 2 * rates[0]
        )
        return Peaks(frequencies, np.minimum(sharpness, MIN_WIDTH**-2), (mass + shapes[1] - 1) / (1 + rates[1]))


def fit_alone(envelopes: np.ndarray, gaussians: int) -> Peaks:
    """Each envelope by itself, with no priors. The areas add up to `_TOTAL`."""
    edges = warped(np.linspace(0, np.pi, gaussians + 1), -_START_WARP) * STEPS / np.pi
    starts = ((edges[1:] + edges[:-1]) / 2, (np.diff(edges) / 2) ** -2, np.ones(gaussians))
    peaks, target = Peaks(*(np.tile(part, (len(envelopes), 1)) for part in starts)), _Target(_scaled(envelopes))
    for _ in range(_FIRST_UPDATES):
        mass, pull, spread = target.shares(peaks)[0]
        mass = np.maximum(mass, 1e-6)
        variances = np.maximum(spread / mass - (pull / mass) ** 2, MIN_WIDTH**2)
        peaks = Peaks(peaks.frequencies + pull / mass, 1 / variances, mass)
    return peaks


def _scaled(envelopes: np.ndarray) -> np.ndarray:
    return envelopes * (_TOTAL / envelopes.sum(axis=1, keepdims=True))


def _moment_rows(peaks: Peaks) -> np.ndarray:
    frequencies, *positive = peaks
    return np.hstack([np.ones((len(frequencies), 1)), frequencies, frequencies**2, *positive, *map(np.log, positive)])


class _Target:
    """Envelopes laid out for the kernel, 16 frames side by side."""

    def __init__(self, envelopes: np.ndarray) -> None:
        self._rows = _side_by_side(envelopes)
        self._entropy = float((envelopes * (np.log(envelopes) - 1)).sum(dtype=float))

    def shares(self, peaks: Peaks) -> tuple[np.ndarray, float]:
        """The paper's C, D and E, taken about each peak's frequency; and the I-divergence."""
        frames, gaussians = peaks.areas.shape
        heights = peaks.areas * np.sqrt(peaks.sharpness / (2 * np.pi))
        shapes = _side_by_side(np.hstack([peaks.frequencies, -0.5 * peaks.sharpness, heights]))
        sums = empty_rows(len(shapes) + len(shapes) // (3 * gaussians))
        _share_out(self._rows, shapes, gaussians, sums, empty_rows(gaussians))
        columns = sums.reshape(-1, 3 * gaussians + 1, LANES).transpose(0, 2, 1).reshape(-1, 3 * gaussians + 1)
        columns = columns[:frames].astype(float)
        divergence = self._entropy - columns[:, -1].sum() + peaks.areas.sum()
        return columns[:, :-1].reshape(frames, 3, gaussians).transpose(1, 0, 2), float(divergence)


def _side_by_side(frames: np.ndarray) -> np.ndarray:
    padded = np.pad(frames, ((0, -len(frames) % LANES), (0, 0)), "edge")
    rows = empty_rows(padded.size // LANES)
    rows.reshape(-1, frames.shape[1], LANES)[:] = padded.reshape(-1, LANES, frames.shape[1]).transpose(0, 2, 1)
    return rows


@kernel
def _share_out(envelopes: np.ndarray, shapes: np.ndarray, gaussians: int, sums: np.ndarray, parts: np.ndarray) -> None:
    """For each block of frames, `sums` gets three rows for each Gaussian, then the sum of y log f."""
    for block in range(len(shapes) // (3 * gaussians)):
        first, out, fit = 3 * gaussians * block, (3 * gaussians + 1) * block, splat(0)
        for row in range(3 * gaussians):
            store(sums, out + row, splat(0))
        for step in range(STEPS + 1):
            total = splat(1e-20)
            for k in range(gaussians):
                offset = splat(step) - load(shapes, first + k)
                exponent = simd.maximum(load(shapes, first + gaussians + k) * offset * offset, splat(-40))
                part = load(shapes, first + 2 * gaussians + k) * simd.exp(exponent)
                store(parts, k, part)
                total = total + part
            observed = load(envelopes, block * (STEPS + 1) + step)
            ratio, fit = observed / total, fit + observed * simd.log(total)
            for k in range(gaussians):
                share, offset = ratio * load(parts, k), splat(step) - load(shapes, first + k)
                for row in range(out + k, out + 3 * gaussians, gaussians):
                    store(sums, row, load(sums, row) + share)
                    share = share * offset
        store(sums, out + 3 * gaussians, fit)
