"""The voice model: its streams, trees, durations and default style."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from ..hmm.streams import TiedGaussians
from .analysis import FRAMES_PER_SECOND
from .contexts import Labeller
from .excitation import Excitation
from .hts.labels import LabelQuestions
from .phrasing import Phrasing
from .selection import UnitSelection
from .spectra import Spectrum
from .trajectories import WINDOWS

# The streams: the spectrum, log F0, band strengths, and the maximum voiced frequency in kilohertz.
SPECTRUM, F0, BANDS, MVF = "spectrum", "f0", "bands", "mvf"
LOW_PASS = "low-pass"  # what an HTS voice may have instead: the taps of the filter that its pulses go through
MAX_STATES = 20

Sharpening = Literal["gv", "postfilter", "none"]
Units = Literal["initial-final", "syllable", "auto"]  # initials and finals are Mandarin's phones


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
    units: Units = "initial-final"
    gv_postfilter: float = 0.0  # the strength of a postfilter that follows global variance
    voices_vowels: bool = False  # even where the speaker whispered or creaked
    from_isolated_words: bool = False  # so that a sentence's timing and declination have to come from rules

    def __post_init__(self) -> None:
        for name, kind in (("excitation", Excitation), ("sharpening", Sharpening), ("units", Units)):
            if getattr(self, name) not in get_args(kind):
                raise ValueError(f"{name} must be one of {', '.join(get_args(kind))}")
        if not (0 <= self.postfilter <= 1 and 0 <= self.gv_postfilter <= 1 and 0.01 <= self.rate <= 100):
            raise ValueError("bad postfilter or rate")


@dataclass(frozen=True)
class VoiceModel:
    labeller: Labeller | LabelQuestions  # for text, or for full-context labels
    spectrum: Spectrum
    phones: UnitModels
    # For each stream that has one: the Gaussian of a sentence's variance.
    global_variances: dict[str, TiedGaussians]
    phrasing: Phrasing | None
    style: Style = field(default_factory=Style)
    training: dict[str, Any] = field(default_factory=dict)  # what it was trained on, for people to read
    syllables: UnitModels | None = None
    selection: UnitSelection | None = None
    # Only a voice from an `.htsvoice` sets these.
    hts_shift: int | None = None
    hts_windows: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def sample_rate(self) -> int:
        return self.spectrum.rate

    @property
    def shift(self) -> int:
        """Samples in a frame. Rounding them makes a voice at 22.05 or 44.1 kHz speak 0.2% faster."""
        return self.hts_shift or round(self.sample_rate / FRAMES_PER_SECOND)

    @property
    def follows_hts(self) -> bool:
        """Whether to generate exactly as hts_engine does."""
        return bool(self.hts_windows)

    def windows(self, stream: str) -> np.ndarray:
        return self.hts_windows.get(stream, WINDOWS)

    def usual_log_f0(self) -> float:
        """The median of the voiced states."""
        tied = self.phones.streams[F0]
        assert tied.weights is not None
        return float(np.median(tied.means[tied.weights >= min(tied.weights.max(), 0.5), 0]))

    def describe(self) -> dict[str, Any]:
        facts = {
            "language": self.labeller.language.code if isinstance(self.labeller, Labeller) else "full-context labels",
            "spectrum": f"{self.spectrum.kind} {self.spectrum.order}",
            "sample_rate": self.sample_rate,
            "leaves": self.phones.leaf_counts(),
            "syllables": self.syllables and self.syllables.leaf_counts(),
            "threshold": self.selection and round(self.selection.threshold, 3),
            "style": asdict(self.style),
            "training": self.training or None,
        }
        return {name: value for name, value in facts.items() if value is not None}
