"""The ways to describe a frame's spectrum."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from . import cwm, lsp, mel_cepstrum
from .mlsa import mlsa_filter

SpectrumKind = Literal["mcep", "lsp", "cwm"]

DEFAULT_ORDERS = {"mcep": 34, "lsp": 18, "cwm": 20}
MAX_ORDER = 80


@dataclass(frozen=True)
class Spectrum:
    kind: SpectrumKind = "mcep"
    order: int = DEFAULT_ORDERS["mcep"]  # for cwm, the number of Gaussians
    alpha: float = mel_cepstrum.ALPHA

    def __post_init__(self) -> None:
        if self.kind not in get_args(SpectrumKind) or not -1 < self.alpha < 1:
            raise ValueError("bad spectrum")
        if not (isinstance(self.order, int) and 2 <= self.order <= MAX_ORDER) or (
            self.kind == "lsp" and self.order % 2
        ):
            raise ValueError(f"the order must be from 2 to {MAX_ORDER}, and even for lsp")

    @property
    def size(self) -> int:
        return 3 * self.order if self.kind == "cwm" else self.order + 1

    def to_envelope(self, frames: np.ndarray) -> np.ndarray:
        if self.kind == "mcep":
            return mel_cepstrum.to_envelope(frames, self.alpha)
        return lsp.to_envelope(frames) if self.kind == "lsp" else cwm.to_envelope(frames)

    def postfilter(self, frames: np.ndarray, strength: float) -> np.ndarray:
        if self.kind == "mcep":
            return mel_cepstrum.postfilter(frames, strength, self.alpha)
        return lsp.postfilter(frames, strength) if self.kind == "lsp" else cwm.postfilter(frames, strength)

    def filter(self, source: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """Samples from a source of shape (frames, shift)."""
        if self.kind == "mcep":
            return mlsa_filter(source, frames, self.alpha)
        return lsp.lsp_filter(source, frames) if self.kind == "lsp" else cwm.wavelet_filter(source, frames)
