"""A mel-cepstral voice at another sample rate, from which adaptation can start."""

from dataclasses import replace

import numpy as np

from ...hmm.streams import TiedGaussians
from ..analysis.bandwidth import continued
from ..analysis.envelope import BINS
from ..analysis.voicing import band_edges
from ..model import BANDS, SPECTRUM, VoiceModel
from ..spectra import Spectrum, mel_cepstrum
from ..trajectories import WINDOWS

_PASS_BAND = 0.95  # of half the rate; a resampler's filter falls from there


def with_spectrum(model: VoiceModel, spectrum: Spectrum) -> VoiceModel:
    """Syllable models are left out. A band that the voice lacks continues the one below it, and is noise."""
    if spectrum == model.spectrum:
        return model
    # The conversion is affine, so the images of nothing and of each coefficient alone give all of it.
    offset = _converted(np.zeros((1, model.spectrum.size)), model.spectrum, spectrum)[0]
    matrix = _converted(np.eye(model.spectrum.size), model.spectrum, spectrum) - offset
    streams, variances = dict(model.phones.streams), dict(model.global_variances)
    streams[SPECTRUM] = _mapped(streams[SPECTRUM], matrix)
    streams[SPECTRUM].means[:, : spectrum.size] += offset
    old_bands, bands = (len(band_edges(each.rate)) + 1 for each in (model.spectrum, spectrum))
    streams[BANDS] = _mapped(streams[BANDS], np.eye(old_bands, bands))
    if old := variances.get(SPECTRUM):
        # Over a sentence the coefficients vary together, much as they do from leaf to leaf.
        correlations = np.corrcoef(model.phones.streams[SPECTRUM].means[:, : model.spectrum.size].T)
        scaled = np.sqrt(old.means.T) * matrix
        means = (scaled * (correlations @ scaled)).sum(axis=0, keepdims=True)
        variances[SPECTRUM] = replace(old, means=means, variances=means**2 * np.mean(old.variances / old.means**2))
    phones, style = replace(model.phones, streams=streams), replace(model.style, units="initial-final")
    return VoiceModel(model.labeller, spectrum, phones, variances, model.phrasing, style, model.training)


def _converted(cepstra: np.ndarray, old: Spectrum, new: Spectrum) -> np.ndarray:
    hertz, old_hertz = (np.linspace(0, each.rate / 2, BINS) for each in (new, old))
    envelopes = np.array([np.interp(hertz, old_hertz, each) for each in old.to_envelope(cepstra)])
    if new.rate > old.rate:
        envelopes = continued(envelopes, hertz, _PASS_BAND * old.rate / 2)
    # A source of unit power is spread over the whole band.
    return mel_cepstrum.from_envelope(envelopes + 0.5 * np.log(new.rate / old.rate), new.order, new.alpha)


def _mapped(tied: TiedGaussians, matrix: np.ndarray) -> TiedGaussians:
    """The values and their differences, each by the same matrix."""
    blocks = np.kron(np.eye(len(WINDOWS)), matrix)
    return replace(tied, means=tied.means @ blocks, variances=np.maximum(tied.variances @ blocks**2, 1e-8))
