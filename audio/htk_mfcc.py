"""Cepstra as the HTK Book defines them, which are also those of Julius."""

import re
from dataclasses import asdict, dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .mfcc import FrontEnd, delta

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

    def __post_init__(self) -> None:
        if not re.fullmatch(r"MFCC(_[E0DANZ])*", self.targetkind) or ("N" in self.flags and "D" not in self.flags):
            raise ValueError(f"features of the kind {self.targetkind} cannot be made")
        if not (1 <= self.numceps <= self.numchans <= 128 and self.ceplifter >= 0):
            raise ValueError("bad numbers of cepstra or channels")

    @property
    def flags(self) -> set[str]:
        return set(self.targetkind.split("_")[1:])

    @property
    def dimension(self) -> int:
        static = self.numceps + len(self.flags & {"E", "0"})
        return static * (1 + len(self.flags & {"D", "A"})) - ("N" in self.flags)

    def statics(self, samples: np.ndarray, rate: int, window: int, shift: int) -> np.ndarray:
        """The cepstra from 1 on, then the zeroth and the energy if the kind has them."""
        padded = np.pad(_FULL_SCALE * samples.astype(float), (0, max(window - len(samples), 0)))
        raw = sliding_window_view(padded, window)[::shift]
        raw = raw - self.zmeansource * raw.mean(axis=1, keepdims=True)
        frames = raw - self.preemcoef * np.column_stack([raw[:, 0], raw[:, :-1]])
        frames *= np.hamming(window) if self.usehamming else 1
        size = 1 << (window - 1).bit_length()
        spectra = np.abs(np.fft.rfft(frames, size)) ** (1 + self.usepower)
        bands = np.log(np.maximum(spectra @ self._filterbank(rate, size).T, 1))
        orders = np.array([*range(1, self.numceps + 1), *[0] * ("0" in self.flags)])
        cosines = np.cos(np.pi * orders[:, None] * (np.arange(self.numchans) + 0.5) / self.numchans)
        lifter = 1 + self.ceplifter / 2 * np.sin(np.pi * orders / max(self.ceplifter, 1))
        cepstra = bands @ cosines.T * np.sqrt(2 / self.numchans) * lifter
        cepstra -= ("Z" in self.flags) * cepstra.mean(axis=0)
        if "E" not in self.flags:
            return cepstra.astype(np.float32)
        energy = np.log(np.maximum(((raw if self.rawenergy else frames) ** 2).sum(axis=1), 1e-3))
        if self.enormalise:
            energy = 1 - self.escale * np.minimum(energy.max() - energy, self.silfloor * np.log(10) / 10)
        return np.column_stack([cepstra, energy]).astype(np.float32)

    def _filterbank(self, rate: int, size: int) -> np.ndarray:
        edges = np.log1p(np.array([max(self.lofreq, 0), self.hifreq if self.hifreq > 0 else rate / 2]) / 700)
        corners = np.linspace(edges[0], edges[1], self.numchans + 2)
        mels = np.log1p(np.fft.rfftfreq(size, 1 / rate) / 700)
        return np.array([np.interp(mels, corners[band : band + 3], [0, 1, 0]) for band in range(self.numchans)])


@dataclass(frozen=True)
class HtkFrontEnd(FrontEnd):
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
        for _ in flags & {"D", "A"}:
            parts.append(delta(parts[-1]))
        return np.hstack([parts[0][:, : -1 if "N" in flags else None], *parts[1:]])
