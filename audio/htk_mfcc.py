"""MFCC, PLP and filterbank features as the HTK Book defines them, which are also those of Julius."""

import re
from dataclasses import asdict, astuple, dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .mfcc import MfccFrontEnd, delta
from .plp import plp_cepstra

_FULL_SCALE = 32_768


@dataclass(frozen=True)
class HtkCepstra:
    """Named as in an HTK configuration, whose defaults these are."""

    targetkind: str = "MFCC_0_D_A_Z"
    numceps: int = 12
    numchans: int = 20
    ceplifter: int = 22
    preemcoef: float = 0.97
    lofreq: float = -1.0
    hifreq: float = -1.0
    usehamming: bool = True
    usepower: bool = False
    zmeansource: bool = False
    rawenergy: bool = True
    enormalise: bool = True
    escale: float = 0.1
    silfloor: float = 50.0
    deltawindow: int = 2
    accwindow: int = 2
    thirdwindow: int = 2
    simplediffs: bool = False
    cepscale: float = 1.0
    lpcorder: int = 12
    compressfact: float = 0.33

    def __post_init__(self) -> None:
        needs = {"N": "D", "A": "D", "T": "A"}
        if not re.fullmatch(r"(MFCC|PLP|FBANK)(_[E0DATNZ])*", self.targetkind) or any(
            needs[flag] not in self.flags for flag in self.flags & needs.keys()
        ):
            raise ValueError(f"features of the kind {self.targetkind} cannot be made")
        if not (1 <= self.numceps <= 128 and 2 <= self.numchans <= 128 and self.ceplifter >= 0):
            raise ValueError("bad numbers of cepstra or channels")
        if self.base == "PLP" and not (self.numceps <= self.lpcorder <= self.numchans and 0 < self.compressfact <= 1):
            raise ValueError("bad LPCORDER or COMPRESSFACT")
        if not all(1 <= reach <= 20 for reach in (self.deltawindow, self.accwindow, self.thirdwindow)):
            raise ValueError("bad DELTAWINDOW, ACCWINDOW or THIRDWINDOW")
        if not all(abs(value) < 1e6 for value in astuple(self)[1:]) or 0 < self.hifreq <= self.lofreq:
            raise ValueError("a setting is out of range")

    @property
    def base(self) -> str:
        return self.targetkind.split("_")[0]

    @property
    def flags(self) -> set[str]:
        return set(self.targetkind.split("_")[1:])

    @property
    def difference_windows(self) -> list[int]:
        return [self.deltawindow, self.accwindow, self.thirdwindow][: len(self.flags & {"D", "A", "T"})]

    @property
    def dimension(self) -> int:
        static = self.numchans if self.base == "FBANK" else self.numceps + ("0" in self.flags)
        return (static + ("E" in self.flags)) * (1 + len(self.difference_windows)) - ("N" in self.flags)

    def statics(self, samples: np.ndarray, rate: int, window: int, shift: int) -> np.ndarray:
        """The cepstra from 1 on, then the zeroth and the energy if the kind has them."""
        padded = np.pad(_FULL_SCALE * samples.astype(float), (0, max(window - len(samples), 0)))
        raw = sliding_window_view(padded, window)[::shift]
        raw = raw - self.zmeansource * raw.mean(axis=1, keepdims=True)
        frames = raw - self.preemcoef * np.column_stack([raw[:, 0], raw[:, :-1]])
        frames *= np.hamming(window) if self.usehamming else 1
        size = 1 << (window - 1).bit_length()
        spectra = np.abs(np.fft.rfft(frames, size)) ** (1 + self.usepower)
        bands = np.maximum(spectra @ self._filterbank(rate, size).T, 1)
        values = np.log(bands) if self.base == "FBANK" else self._cepstra(bands, rate)
        values -= ("Z" in self.flags) * values.mean(axis=0)
        if "E" not in self.flags:
            return values.astype(np.float32)
        energy = np.log(np.maximum(((raw if self.rawenergy else frames) ** 2).sum(axis=1), 1e-3))
        if self.enormalise:
            energy = 1 - self.escale * np.minimum(energy.max() - energy, self.silfloor * np.log(10) / 10)
        return np.column_stack([values, energy]).astype(np.float32)

    def difference(self, values: np.ndarray, reach: int) -> np.ndarray:
        if not self.simplediffs:
            return delta(values, reach)
        padded = np.pad(values, ((reach, reach), (0, 0)), mode="edge")
        return (padded[2 * reach :] - padded[: -2 * reach]) / (2 * reach)

    def _cepstra(self, bands: np.ndarray, rate: int) -> np.ndarray:
        orders = np.array([*range(1, self.numceps + 1), *[0] * ("0" in self.flags)])
        if self.base == "PLP":
            centres = 700 * np.expm1(self._corners(rate)[1:-1])
            cepstra = plp_cepstra(bands, centres, self.compressfact, self.lpcorder)[:, orders]
        else:
            cosines = np.cos(np.pi * orders[:, None] * (np.arange(self.numchans) + 0.5) / self.numchans)
            cepstra = np.log(bands) @ cosines.T * np.sqrt(2 / self.numchans)
        return self.cepscale * cepstra * (1 + self.ceplifter / 2 * np.sin(np.pi * orders / max(self.ceplifter, 1)))

    def _corners(self, rate: int) -> np.ndarray:
        edges = np.log1p(np.array([max(self.lofreq, 0), self.hifreq if self.hifreq > 0 else rate / 2]) / 700)
        return np.linspace(edges[0], edges[1], self.numchans + 2)

    def _filterbank(self, rate: int, size: int) -> np.ndarray:
        hertz, corners = np.fft.rfftfreq(size, 1 / rate), self._corners(rate)
        mels = np.log1p(hertz / 700)
        # HTK also leaves out a bin that lies within half a bin of either cut-off.
        passed = (hertz > self.lofreq + hertz[1] / 2) & ((self.hifreq <= 0) | (hertz <= self.hifreq - hertz[1] / 2))
        return passed * np.array(
            [np.interp(mels, corners[band : band + 3], [0, 1, 0]) for band in range(self.numchans)]
        )


@dataclass(frozen=True)
class HtkFrontEnd(MfccFrontEnd):
    """Of the other settings, only the rate, window and shift count."""

    htk: HtkCepstra = HtkCepstra(numchans=26, zmeansource=True)

    @property
    def dimension(self) -> int:
        return self.htk.dimension

    def settings(self) -> dict[str, object]:
        return super().settings() | {"htk": asdict(self.htk)}

    def features(self, samples: np.ndarray) -> np.ndarray:
        window, flags = round(self.window_seconds * self.sample_rate), self.htk.flags
        parts = [self.htk.statics(samples, self.sample_rate, window, self.shift)]
        for reach in self.htk.difference_windows:
            parts.append(self.htk.difference(parts[-1], reach))
        return np.hstack([parts[0][:, : -1 if "N" in flags else None], *parts[1:]])
