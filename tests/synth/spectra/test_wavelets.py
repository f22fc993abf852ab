"""The composite wavelet model."""

import numpy as np
import pytest
from scipy.stats import norm

from syllavox.synth.spectra import cwm
from syllavox.synth.spectra.cwm_fitting import ROUNDS, JointFit, Peaks, _Target, fit_jointly

STEPS = np.arange(cwm.STEPS + 1)
PEAKS = np.array([[14.0, 40, 68, 104], [20, 34, 74, 98]])
WIDTHS, AREAS = np.array([2.0, 3, 2.5, 4]), np.array([8.0, 5, 3, 2])


def parts(frequencies, widths, areas):
    return areas[..., None] * norm.pdf(STEPS, frequencies[..., None], widths[..., None])


@pytest.fixture(scope="module")
def speech():
    """Peaks that glide between two states' places, in two recordings."""
    generator = np.random.default_rng(0)
    states = np.repeat([0, 1, 0, 1], 25)
    share = np.convolve(np.pad(states, 6, "edge"), np.hanning(13) / 6, "valid")[:, None]
    frequencies = PEAKS[0] + share * (PEAKS[1] - PEAKS[0])
    clean = parts(frequencies, WIDTHS, AREAS).sum(axis=1) + 1e-5
    return [clean * generator.gamma(50, 1 / 50, clean.shape) for _ in range(2)], [states] * 2, frequencies


@pytest.mark.parametrize("continuity", [False, True])
def test_the_cost_never_rises(speech, continuity):
    fit = JointFit(*speech[:2], 6, continuity, 1)
    costs = np.array([fit.improve() for _ in range(ROUNDS)])
    assert (np.diff(costs) < 1e-5 * np.abs(costs[1:])).all() and costs[-1] < costs[0] - 1


def test_known_peaks_are_recovered(speech):
    frequencies, widths, areas = np.split(fit_jointly(*speech[:2], 4, False)[0], 3, axis=1)
    assert np.abs(frequencies - speech[2]).max() < 0.7
    assert np.exp(widths).mean(axis=0) == pytest.approx(WIDTHS, rel=0.05)
    assert np.exp(areas).mean(axis=0) == pytest.approx(AREAS, rel=0.05)


def test_continuity_shrinks_the_jumps_between_states(speech):
    free, joined = (fit_jointly(*speech[:2], 8, continuity)[0][:, :8] for continuity in (False, True))
    jumps = [np.abs(np.diff(each, axis=0))[24::25].mean() for each in (free, joined)]
    assert jumps[1] < 0.8 * jumps[0]


def test_the_kernel_equals_the_formulas(speech):
    envelopes, frequencies = speech[0][0][:19], speech[2][:19] + 1
    widths, areas = np.tile(WIDTHS * 3, (19, 1)), np.tile(AREAS, (19, 1))
    shares, divergence = _Target(envelopes).shares(Peaks(frequencies, widths**-2, areas))
    each = parts(frequencies, widths, areas)
    weighted, offsets = envelopes[:, None] * each / each.sum(axis=1, keepdims=True), STEPS - frequencies[..., None]
    assert shares == pytest.approx(
        np.array([(weighted * offsets**n).sum(axis=2) for n in range(3)]), rel=1e-3, abs=1e-3
    )
    plain = (envelopes * np.log(envelopes / each.sum(axis=1)) - envelopes).sum() + areas.sum()
    assert divergence == pytest.approx(plain, rel=1e-3)


def test_a_pulse_becomes_a_sum_of_gabor_wavelets():
    source = np.zeros((10, 80))
    source[5, 13] = 1
    frames = np.tile(np.concatenate([PEAKS[0], np.log(WIDTHS), np.log(AREAS)]), (10, 1))
    angles = (np.arange(800)[:, None] - 413) * np.pi / cwm.STEPS
    gabor = (AREAS * np.exp(-0.5 * (WIDTHS * angles) ** 2) * np.cos(PEAKS[0] * angles)).sum(axis=1) / cwm.STEPS
    assert cwm.wavelet_filter(source, frames) == pytest.approx(gabor, abs=1e-5)
