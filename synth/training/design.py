"""What kind of voice to train."""

from dataclasses import dataclass, field
from typing import Literal

from ..excitation import Excitation
from ..model import Sharpening, Style, Units
from ..spectra import Spectrum, SpectrumKind

Trees = Literal["own", "shared", "grown"]

# Global variance would push peaks and line spectrum pairs across each other.
_SHARPENING: dict[SpectrumKind, Sharpening] = {"mcep": "gv", "lsp": "postfilter", "cwm": "none"}
_GV_POSTFILTER = 0.2  # more gains little predicted quality, and strays further from the recordings


@dataclass(frozen=True)
class VoiceDesign:
    spectrum: Spectrum = field(default_factory=Spectrum)
    trees: Trees = "own"  # for the spectrum: its own, the recogniser's, or the recogniser's grown further
    boundary_tones: bool = True
    mdl_factor: float = 1.0  # higher gives a smaller voice
    excitation: Excitation = "two-band"
    units: Units = "initial-final"
    threshold: float | None = None  # C, for `auto` units; derived if None
    continuity: bool = True  # for cwm: peaks glide across the edges of states

    @property
    def style(self) -> Style:
        kind = self.spectrum.kind
        postfilter = _GV_POSTFILTER * (kind == "mcep")
        return Style(self.excitation, _SHARPENING[kind], units=self.units, gv_postfilter=postfilter, voices_vowels=True)
