"""Corrections to a trained voice, for what the analysis of its speaker gets wrong."""

from dataclasses import dataclass, replace

import numpy as np

from ...hmm.streams import TiedGaussians
from ..model import F0, MVF, SPECTRUM, VoiceModel
from ..trajectories import WINDOWS

_SURELY_VOICED = 0.6
_DOUBT = 100  # a factor on a variance


@dataclass(frozen=True)
class Tuning:
    """A low voice with uneven periods measures as less voiced than it sounds, and would be spoken hoarsely."""

    rate: float = 1.0
    voicing_odds: float = 1.0  # a factor; 4 voices what HTS would with a threshold of 0.2
    mvf: float = 0.0  # kilohertz more
    f0_variance: float = 1.0  # factors on the global variances
    gain_variance: float = 1.0

    def applied_to(self, model: VoiceModel) -> VoiceModel:
        streams, variances = dict(model.phones.streams), dict(model.global_variances)
        weights = streams[F0].weights
        assert weights is not None
        odds = self.voicing_odds * weights / (1 - weights)
        if self.voicing_odds > 1:
            streams[F0] = _following_neighbours(streams[F0], weights < _SURELY_VOICED, model.usual_log_f0())
        streams[F0] = replace(streams[F0], weights=np.minimum(odds / (1 + odds), 0.999))
        streams[MVF] = replace(streams[MVF], means=streams[MVF].means + np.array([self.mvf, 0, 0]))
        streams[SPECTRUM] = _with_wider_gain(streams[SPECTRUM], self.gain_variance**0.5)
        for name, factor in ((F0, self.f0_variance), (SPECTRUM, self.gain_variance)):
            means = variances[name].means.copy()
            means[:, 0] *= factor
            variances[name] = replace(variances[name], means=means)
        phones, style = replace(model.phones, streams=streams), replace(model.style, rate=self.rate)
        return replace(model, phones=phones, global_variances=variances, style=style)


def _following_neighbours(f0: TiedGaussians, doubtful: np.ndarray, usual: float) -> TiedGaussians:
    """The few pitches found in creak are often an octave high, so those states hold the pitch that they are given."""
    means, variances = f0.means.copy(), f0.variances.copy()
    means[doubtful, 0], means[doubtful, 1:] = np.minimum(means[doubtful, 0], usual), 0
    variances[doubtful, 0] *= _DOUBT
    variances[doubtful, 1:] = np.median(variances[~doubtful, 1:], axis=0)
    return replace(f0, means=means, variances=variances)


def _with_wider_gain(spectrum: TiedGaussians, factor: float) -> TiedGaussians:
    """The loud states stay as they are, so that pauses and closures grow quieter."""
    means = spectrum.means.copy()
    means[:, :: means.shape[1] // len(WINDOWS)] *= factor
    means[:, 0] -= (factor - 1) * np.quantile(spectrum.means[:, 0], 0.8)
    return replace(spectrum, means=means)
