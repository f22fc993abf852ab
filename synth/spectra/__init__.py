"""The ways to describe a frame's spectrum."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ..analysis import RATE
from . import cwm, lsp, mel_cepstrum
from .mlsa import mlsa_filter

SpectrumKind = Literal["mcep", "lsp", "cwm"]

DEFAULT_ORDERS = {"mcep": 34, "lsp": 18, "cwm": 20}  # at 16 kHz
MAX_ORDER = 80


@dataclass(frozen=True)
class Spectrum:
    kind: SpectrumKind = "mcep"
    order: int = DEFAULT_ORDERS["mcep"]  # for cwm, the number of Gaussians
    alpha: float = mel_cepstrum.ALPHA
    rate: int = RATE

    def __post_init__(self) -> None:
        if self.kind not in get_args(SpectrumKind) or not -1 < self.alpha < 1:
            raise ValueError("bad spectrum")
        if not (isinstance(self.order, int) and 2 <= self.order <= MAX_ORDER) or (
            self.kind == "lsp" and self.order % 2
        ):
            raise ValueError(f"the order must be from 2 to {MAX_ORDER}, and even for lsp")

    @classmethod
    def of(cls, kind: SpectrumKind, rate: int, order: int | None = None) -> "Spectrum":
        """Linear prediction needs a pair of poles for each kilohertz. The others are warped, and grow more slowly."""
        if order is None and kind == "lsp":
            order = DEFAULT_ORDERS[kind] + 2 * round((rate - RATE) / 2_000)
        elif order is None:
            order = round(DEFAULT_ORDERS[kind] * (rate / RATE) ** 0.5)
        return cls(kind, order, mel_cepstrum.alpha_at(rate), rate)

    @property
    def size(self) -> int:
        return 3 * self.order if self.kind == "cwm" else self.order + 1

    def to_envelope(self, frames: np.ndarray) -> np.ndarray:
        if self.kind == "mcep":
            return mel_cepstrum.to_envelope(frames, self.alpha)
        return (lsp if self.kind == "lsp" else cwm).to_envelope(frames, self.rate)

    def postfilter(self, frames: np.ndarray, strength: float) -> np.ndarray:
        if self.kind == "mcep":
            return mel_cepstrum.postfilter(frames, strength, self.alpha)
        return lsp.postfilter(frames, strength, self.rate) if self.kind == "lsp" else cwm.postfilter(frames, strength)

    def filter(self, source: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """Samples from a source of shape (frames, shift)."""
        if self.kind == "mcep":
            return mlsa_filter(source, frames, self.alpha)
        return (lsp.lsp_filter if self.kind == "lsp" else cwm.wavelet_filter)(source, frames, self.rate)
