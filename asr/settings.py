"""The weights and beams of the search. A model stores the ones tuned for it."""

from dataclasses import dataclass, fields, replace
from math import isfinite, isnan


@dataclass(frozen=True)
class SearchSettings:
    """Scores are natural logarithms on the acoustic scale."""

    lm_weight: float = 15.0
    word_penalty: float = 3.0  # taken off for each word; higher gives fewer words
    silence_penalty: float = 5.0
    # States further than this below a frame's best are dropped. The other beams are shares of it.
    beam: float = 170.0
    max_states: int = 6_000  # alive in a frame of the first pass
    word_beam_share: float = 0.6  # for word ends, which have paid all of their LM score
    trellis_beam_share: float = 0.7  # for whole paths through the word trellis, under the bigram
    graph_beam_share: float = 0.5  # for the same under the full n-gram
    second_beam_share: float = 2.0  # for states in the second pass, where a word pays its LM score at once
    # Frames by which a word may miss the end of the word before it: pass 1 keeps one start for each end.
    boundary_slack: int = 0
    # Gaussians of a shared codebook that count in a frame; 0 for all.
    top_gaussians: int = 0
    # Fitting the features to the speaker: 0 never, 1 for a repeat of pass 2, 2 by a quick decode beforehand.
    adaptation: int = 0

    def widened(self, factor: float) -> "SearchSettings":
        """The states inside a beam grow much faster than it does."""
        return replace(self, beam=round(self.beam * factor, 1), max_states=max(round(self.max_states * factor**4), 10))

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, int | float) or isnan(value) or not (isfinite(value) or field.name == "beam"):
                raise ValueError(f"{field.name} must be a number, not {value!r}")
            if value <= 0 and not (
                field.name.endswith("penalty")
                or (value == 0 and field.name in ("boundary_slack", "top_gaussians", "adaptation"))
            ):
                raise ValueError(f"{field.name} must be above 0, not {value}")
