"""A voice's parts."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from ..hmm.streams import TiedGaussians
from .analysis import RATE, SHIFT
from .contexts import Labeller
from .excitation import Excitation
from .phrasing import Phrasing
from .spectra import Spectrum
from .trajectories import WINDOWS

# The streams: the spectrum, log F0, five band strengths, and the maximum voiced frequency in kilohertz.
SPECTRUM, F0, BANDS, MVF = "spectrum", "f0", "bands", "mvf"

Sharpening = Literal["gv", "postfilter", "none"]


@dataclass(frozen=True)
class UnitModels:
    """Left-to-right models of one kind of unit, in any context."""

    durations: TiedGaussians  # one tree, with a dimension for each state
    streams: dict[str, TiedGaussians]

    @property
    def state_count(self) -> int:
        return self.durations.means.shape[1]

    def leaf_counts(self) -> dict[str, int]:
        return {name: len(tied.means) for name, tied in {**self.streams, "durations": self.durations}.items()}


@dataclass(frozen=True)
class Style:
    """How a voice speaks unless told otherwise."""

    excitation: Excitation = "mixed"
    sharpening: Sharpening = "gv"
    postfilter: float = 0.4
    rate: float = 1.0

    def __post_init__(self) -> None:
        if self.excitation not in get_args(Excitation):
            raise ValueError(f"excitation must be one of {', '.join(get_args(Excitation))}")
        if self.sharpening not in get_args(Sharpening):
            raise ValueError(f"sharpening must be one of {', '.join(get_args(Sharpening))}")
        if not (0 <= self.postfilter <= 1 and 0.01 <= self.rate <= 100):
            raise ValueError("bad postfilter or rate")


@dataclass(frozen=True)
class VoiceModel:
    labeller: Labeller
    spectrum: Spectrum
    phones: UnitModels
    # For each stream that has one: the Gaussian of a sentence's variance.
    global_variances: dict[str, TiedGaussians]
    phrasing: Phrasing
    style: Style = field(default_factory=Style)
    training: dict[str, Any] = field(default_factory=dict)  # what it was trained on, for people to read
    sample_rate: int = RATE
    shift: int = SHIFT

    def windows(self, stream: str) -> np.ndarray:
        return WINDOWS

    def describe(self) -> dict[str, Any]:
        return {
            "language": self.labeller.language.code,
            "spectrum": f"{self.spectrum.kind} {self.spectrum.order}",
            "sample_rate": self.sample_rate,
            "leaves": self.phones.leaf_counts(),
            "style": asdict(self.style),
            "training": self.training,
        }
