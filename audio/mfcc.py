"""Mel-frequency cepstra, defined as python_speech_features defines them."""

from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.products import project_rows
from .front_end import FrontEnd

_BATCH_FRAMES = 256  # keeps a batch's spectra in the processor's cache
_LIFTER = 22
_PRE_EMPHASIS = 0.97
_DELTA_REACH = 2
_MIN_DEVIATION = 0.05
_SPLICED_FRAMES = 9


@dataclass(frozen=True)
class MfccFrontEnd(FrontEnd):
    """MFCC with cepstral mean normalisation (CMVN) over the utterance.

    The default gives 39 values: log energy and 12 cepstra, with first and second differences.
    """

    filters: int = 26
    low_hz: float = 60.0
    high_hz: float = 7_600.0
    cepstra: int = 13  # log energy takes the place of the first
    deltas: int = 2
    energy_deltas: bool = True
    # Noise this far below the loud frames is added to every band, so digital silence looks like a quiet room.
    floor_db: float = 60.0
    # The mean is taken over frames this close to the loud ones, so it does not depend on the share of pauses.
    speech_db: float = 30.0
    # Also scale each dimension to unit variance over those frames: noise shrinks the range of cepstra.
    unit_variance: bool = False
    # If given, its rows take the place of the differences: each weighs the `spliced` cepstra.
    projection: tuple[tuple[float, ...], ...] = field(default=(), hash=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "projection", tuple(map(tuple, self.projection)))
        counts = (self.sample_rate, self.filters, self.cepstra, self.deltas)
        if not (
            all(isinstance(count, int) for count in counts)
            and 4_000 <= self.sample_rate <= 96_000
            and 0.001 <= self.shift_seconds <= self.window_seconds <= 0.2
            and 0 <= self.low_hz < self.high_hz <= self.sample_rate / 2
            and 1 <= self.cepstra <= self.filters <= 128
            and 0 <= self.deltas <= 3
            and 0 < self.floor_db <= 200
            and 0 < self.speech_db <= 200
        ):
            raise ValueError("bad front end")
        shape, weights = (self.dimension, _SPLICED_FRAMES * self.cepstra), np.array(self.projection, float)
        if self.projection and not (weights.shape == shape and (np.abs(weights) < 1e6).all()):
            raise ValueError("bad projection")

    def settings(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self)} | {"network": False}

    def rotated(self, matrix: np.ndarray) -> Self:
        return replace(self, projection=tuple((matrix @ self.projection).round(6).tolist()))

    @property
    def dimension(self) -> int:
        return self.cepstra + self.deltas * (self.cepstra - (not self.energy_deltas))

    @property
    def _corners_hz(self) -> np.ndarray:
        low, high = np.log1p(np.array([self.low_hz, self.high_hz]) / 700)
        return 700 * np.expm1(np.linspace(low, high, self.filters + 2))

    def features(self, samples: np.ndarray) -> np.ndarray:
        """The level and offset of the samples have no effect."""
        if len(samples) == 0:
            return np.empty((0, self.dimension), np.float32)
        floored, speech = self._floored(samples)
        static = self.cepstra_of(floored)
        static -= static[speech].mean(axis=0)
        parts = [static]
        for _ in range(self.deltas):
            parts.append(delta(parts[-1]))
        features = np.hstack([static, *(part if self.energy_deltas else part[:, 1:] for part in parts[1:])])
        if self.unit_variance:
            features /= np.maximum(features[speech].std(axis=0), _MIN_DEVIATION)
        if self.projection:
            return project_rows(spliced(features[:, : self.cepstra]), np.array(self.projection))
        return features

    def _floored(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Gives the bands over their noise floor, and which frames are loud enough to count as speech."""
        centred = samples - samples.mean(dtype=np.float64).astype(np.float32)
        bands = self.band_energies(centred / max(np.abs(centred).max(), 1e-30))
        energy = bands[:, 0]
        loud = max(float(np.quantile(energy, 0.95)), 1e-10)
        speech = energy >= min(loud * 10 ** (-self.speech_db / 10), energy.max())
        widths = self._filterbank().sum(axis=1)
        return bands + np.float32(loud * 10 ** (-self.floor_db / 10)) * widths / widths[0], speech

    def band_energies(self, samples: np.ndarray) -> np.ndarray:
        """Per frame, the total energy and then each mel band's. The last frame is padded with zeros."""
        window, count = round(self.window_seconds * self.sample_rate), self.frame_count(len(samples))
        emphasised = np.zeros((count - 1) * self.shift + window, np.float32)
        emphasised[: len(samples)] = samples
        emphasised[1 : len(samples)] -= np.float32(_PRE_EMPHASIS) * samples[:-1]
        frames = sliding_window_view(emphasised, window)[:: self.shift]
        filterbank = self._filterbank()
        taper = np.hamming(window)
        bands = np.empty((count, len(filterbank)), np.float32)
        padded = np.zeros((_BATCH_FRAMES, 2 * (filterbank.shape[1] - 1)))
        for start in range(0, count, _BATCH_FRAMES):
            batch = frames[start : start + _BATCH_FRAMES]
            np.multiply(batch, taper, out=padded[: len(batch), :window])
            spectra = np.fft.rfft(padded[: len(batch)])
            bands[start : start + _BATCH_FRAMES] = project_rows(spectra.real**2 + spectra.imag**2, filterbank)
        return bands

    def cepstra_of(self, bands: np.ndarray) -> np.ndarray:
        """Log energy and liftered cepstra from the output of `band_energies`."""
        order = np.arange(self.cepstra)[:, None]
        transform = np.zeros((self.cepstra, self.filters + 1), np.float32)
        cosines = np.cos(np.pi * order * (np.arange(self.filters) + 0.5) / self.filters)
        lifter = 1 + _LIFTER / 2 * np.sin(np.pi * order / _LIFTER)
        transform[1:, 1:] = (np.sqrt(2 / self.filters) * cosines * lifter)[1:]
        transform[0, 0] = 1
        return project_rows(np.log(bands), transform)

    @cache  # noqa: B019 (a process sees only a few front ends)
    def _filterbank(self) -> np.ndarray:
        size = 1 << (round(self.window_seconds * self.sample_rate) - 1).bit_length()
        corners = np.floor((size + 1) * self._corners_hz / self.sample_rate)
        bins = np.arange(size // 2 + 1)
        triangles = [np.interp(bins, corners[band : band + 3], [0, 1, 0]) for band in range(self.filters)]
        return (np.array([np.ones(len(bins)), *triangles]) / size).astype(np.float32)


FRONT_ENDS = {
    "mfcc39": MfccFrontEnd(),
    # For few speakers on mixed microphones, where it pays to hide what differs between recordings.
    "robust": MfccFrontEnd(floor_db=42.0, speech_db=25.0, unit_variance=True),
    # Kim & Lee's set-up: 12 cepstra, their first differences and normalised log energy.
    "mfcc25": MfccFrontEnd(deltas=1, energy_deltas=False),
}


def spliced(cepstra: np.ndarray) -> np.ndarray:
    """Each frame with four on either side; the edge frames repeat."""
    padded = np.pad(cepstra, ((_SPLICED_FRAMES // 2,) * 2, (0, 0)), mode="edge")
    return np.hstack([padded[offset : offset + len(cepstra)] for offset in range(_SPLICED_FRAMES)])


def delta(features: np.ndarray, reach: int = _DELTA_REACH) -> np.ndarray:
    """The slope of each column by regression over `reach` frames on either side; the edge frames repeat."""
    count = len(features)
    padded = np.pad(features, ((reach, reach), (0, 0)), mode="edge")
    slope = np.zeros_like(features)
    for step in range(1, reach + 1):
        slope += step * (padded[reach + step :][:count] - padded[reach - step :][:count])
    return slope / (2 * sum(step * step for step in range(1, reach + 1)))
