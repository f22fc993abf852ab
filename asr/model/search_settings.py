"""The weights and beams of the search. A model stores the ones tuned for it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from math import inf, isfinite, isnan
from typing import Any, Literal, get_args

from .acoustic import Traits

Preset = Literal["fast", "default", "accurate"]

_FAST_WIDTH, _ACCURATE_WIDTH = 0.8, 1.25
_QUICK_BEAM_SHARE, _QUICK_STATES = 0.7, 1_000
_NARROW_WORD_BEAM_SHARE = 0.5  # under it, a smaller beam would lose the right words' ends
_MAY_BE_ZERO = ("boundary_slack", "top_gaussians", "pronunciation_share", "adapts", "lattice_only", "sentence_pause")
_STORED_NAMES = {"gop_scale": "misfit_scale", "pronunciation_share": "habit_share"}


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
    # For states in the second pass, where a word pays its LM score at once. Under 2, the fast preset loses rare words.
    second_beam_share: float = 2.0
    # Frames by which a word may miss the end of the word before it: pass 1 keeps one start for each end,
    # so the search is exact only with slack.
    boundary_slack: int = 0
    # Gaussians of a shared codebook that count in a frame; 0 for all.
    top_gaussians: int = 0
    score_stride: int = 1  # pass 1 scores one frame in so many
    entry_stride: int = 1  # and lets a phone begin in one frame in so many
    gop_scale: float = 1.0  # a wrong word's GOP cost, against what it is with cepstra
    pronunciation_share: float = 0.5  # of the LM weight, for the probabilities of pronunciations and pauses
    adapts: bool = False  # fits the features to each segment of sound first, by a quick decode
    # Pass 2 only applies the full n-gram to pass 1's words. For models with no context across words.
    lattice_only: bool = False
    early_exit_penalty: float = 15.0  # for leaving a network's phone after its first state; never under a grammar
    sentence_pause: int = 0  # frames of silence after which the LM may begin a new sentence; 0 for never

    def as_stored(self) -> dict[str, Any]:
        """Under the keys of a model's file. `sentence_pause` is among them only where it is used."""
        stored = {_STORED_NAMES.get(name, name): value for name, value in asdict(self).items()}
        return {key: value for key, value in stored.items() if value or key != "sentence_pause"}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "SearchSettings":
        names = {key: name for name, key in _STORED_NAMES.items()}
        return cls(**{names.get(key, key): value for key, value in dict(stored).items()})

    def preset(self, name: Preset, traits: Traits) -> "SearchSettings":
        if name not in get_args(Preset):
            raise ValueError(f"preset must be one of {', '.join(get_args(Preset))}, not {name!r}")
        if name == "fast" and traits.may_skip_frames:
            return replace(self.widened(_FAST_WIDTH), score_stride=self.score_stride + 1, entry_stride=2)
        if name == "fast":
            return self.widened(_FAST_WIDTH)
        return (
            replace(self.widened(_ACCURATE_WIDTH), adapts=traits.gains_from_adaptation) if name == "accurate" else self
        )

    def early_exit_score(self, traits: Traits) -> float:
        return -self.early_exit_penalty if traits.has_one_frame_phones else -inf

    def for_a_quick_pass(self) -> "SearchSettings":
        """For partial results, and for the decode that adaptation starts from. A narrow search is quick as it is."""
        if self.max_states <= _QUICK_STATES:
            return self
        share = 1 if self.word_beam_share < _NARROW_WORD_BEAM_SHARE else _QUICK_BEAM_SHARE
        return replace(self, beam=share * self.beam, max_states=_QUICK_STATES)

    def for_broad_states(self) -> "SearchSettings":
        """Monophones and tied mixtures score their rivals closer together than triphones do. Chosen on en-dev."""
        return replace(self, lm_weight=round(self.lm_weight * 2 / 3, 1), beam=round(self.beam * 0.735))

    def reweighted(self, lm_weight: float) -> "SearchSettings":
        """The beam follows, since most of what it must let pass is the cost of rare words."""
        return replace(self, lm_weight=lm_weight, beam=round(self.beam * lm_weight / self.lm_weight, 1))

    def widened(self, factor: float) -> "SearchSettings":
        """The states inside a beam grow much faster than it does."""
        return replace(self, beam=round(self.beam * factor, 1), max_states=max(round(self.max_states * factor**4), 10))

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, int | float) or isnan(value) or not (isfinite(value) or field.name == "beam"):
                raise ValueError(f"{field.name} must be a number, not {value!r}")
            if value <= 0 and not (field.name.endswith("penalty") or (value == 0 and field.name in _MAY_BE_ZERO)):
                raise ValueError(f"{field.name} must be above 0, not {value}")


# A network's features change slowly, so its frames repeat each other's evidence and the LM must weigh more.
FOR_NEURAL_FEATURES = SearchSettings(
    lm_weight=20.0, beam=260.0, max_states=3_500, word_beam_share=0.7, score_stride=2, gop_scale=1.5
)
FOR_HYBRIDS = SearchSettings(lm_weight=14.0, beam=170.0, max_states=2_000, word_beam_share=0.7, gop_scale=1.5)
FOR_LETTERS = replace(FOR_HYBRIDS, lm_weight=9.0, word_penalty=0.0)  # their LM must let new words pass
