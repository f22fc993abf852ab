"""The acoustic model (state tying, emission model and transitions) and its file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from ...base.ranges import starts_of
from ...base.storage import loading_arrays, require, require_indices, save_arrays
from ...hmm.emissions import OutputLayer
from ...hmm.mixtures import Mixtures
from ...hmm.scores import NO_POOLS, Pools, ScoreTable, score_table
from ...hmm.tree_storage import forest_arrays, load_forest
from .phones import MARK, STATES_PER_PHONE, PhoneSet
from .syllables import NO_SYMBOL, SyllableTying
from .tying import Context, Tying

# A network's scores for a second weigh this much together, so that LM weights mean about what they do with Gaussians.
NETWORK_WEIGHT_OF_A_SECOND = 180.0


class Traits(NamedTuple):
    """What a search may assume of one kind of scores. The figures were chosen on dev sets."""

    may_skip_frames: bool  # a network's are too long for that
    gains_from_adaptation: bool  # to one file, with no transcript
    filler_cost: float  # that a filler pays for a frame of speech beside a grammar's sentence, before `gop_scale`
    has_one_frame_phones: bool  # a network's frames are so long that a quick phone fills only one
    phone_lead: float  # the filler's lead over one phone at which a wrong phone is as likely as the right one
    look_ahead: float  # pass 1 prunes a state as if its score were to hold for so many more frames


_OF_GAUSSIANS = Traits(True, True, 5.1, False, 9.0, 0.0)
_OF_NETWORKS = Traits(False, False, 2.28, True, 7.8, 2.0)


class Topology(Protocol):
    """All that a search knows of an acoustic model, apart from its scores."""

    @property
    def tying(self) -> Tying: ...

    @property
    def stay(self) -> np.ndarray: ...

    @property
    def traits(self) -> Traits: ...


@dataclass(frozen=True)
class StateScores:
    """The log likelihoods of the states in a run of frames, worked out on demand. Kaldi calls this a decodable."""

    emissions: Mixtures | OutputLayer
    features: np.ndarray
    voices: np.ndarray | None = None  # each frame's speaker embedding, if those were asked for
    languages: np.ndarray | None = None  # and that of its language

    def __len__(self) -> int:
        return len(self.features)

    def __getitem__(self, frames: slice) -> "StateScores":
        voices, languages = (None if each is None else each[frames] for each in (self.voices, self.languages))
        return StateScores(self.emissions, self.features[frames], voices, languages)

    @classmethod
    def joined(cls, parts: Sequence["StateScores"]) -> "StateScores":
        if len(parts) == 1:
            return parts[0]
        columns = zip(*((part.voices, part.languages) for part in parts), strict=True)
        voices, languages = (None if each[0] is None else np.concatenate(each) for each in columns)
        return cls(parts[0].emissions, np.concatenate([part.features for part in parts]), voices, languages)

    def table(self, pools: Pools = NO_POOLS, top: int = 0) -> ScoreTable:
        return score_table(self.emissions, self.features, pools, top)


@dataclass(frozen=True)
class AcousticModel:
    tying: Tying
    emissions: Mixtures | OutputLayer
    stay: np.ndarray  # each tied state's self-loop probability

    @property
    def is_hybrid(self) -> bool:
        return isinstance(self.emissions, OutputLayer)

    @property
    def traits(self) -> Traits:
        return _OF_NETWORKS if self.is_hybrid else _OF_GAUSSIANS

    def scores(self, features: np.ndarray) -> StateScores:
        return StateScores(self.emissions, features)

    @property
    def mixtures(self) -> Mixtures:
        """For what only Gaussians can do."""
        if not isinstance(self.emissions, Mixtures):
            raise TypeError("the acoustic model has no Gaussians")
        return self.emissions


def save_acoustic(model: AcousticModel, path: Path) -> None:
    arrays = _emission_arrays(model.emissions) | {"stay": model.stay.astype(np.float32)}
    arrays |= forest_arrays(model.tying.forest)
    if isinstance(tying := model.tying, SyllableTying):
        arrays |= {"untied": tying.untied, "first_hmms": tying.first_hmms, "drop_rates": tying.drop_rates}
        arrays["trees_know_edges"] = np.array([tying.trees_know_edges])
    save_arrays(path, arrays)


def load_acoustic(
    path: Path, phones: PhoneSet, context: Context, dimension: int, states_per_phone: int = STATES_PER_PHONE
) -> AcousticModel:
    with loading_arrays(path) as stored:
        emissions = (
            _read_output_layer(stored, dimension) if "output_weights" in stored else _read_mixtures(stored, dimension)
        )
        stay = stored["stay"].astype(np.float32)
        require(stay.shape == (emissions.state_count,) and ((stay > 0) & (stay < 1)).all(), "transitions")
        forest = load_forest(stored, len(phones.phones) * states_per_phone, MARK + 1)
        tying = Tying(phones, context, forest)
        if "untied" in stored:
            untied, first_hmms = (stored[name].astype(np.int32) for name in ("untied", "first_hmms"))
            rates, knows_edges = stored["drop_rates"].astype(np.float32), bool(np.any(stored.get("trees_know_edges")))
            tying = SyllableTying(phones, context, forest, untied, first_hmms, rates, knows_edges)
            _check_syllables(tying)
        require(tying.state_count == len(stay), "number of states")
    return AcousticModel(tying, emissions, stay)


def _emission_arrays(emissions: Mixtures | OutputLayer) -> dict[str, np.ndarray]:
    if isinstance(emissions, OutputLayer):
        return {
            "output_weights": emissions.weights.astype(np.float16),
            "output_biases": emissions.biases.astype(np.float32),
            "means": emissions.means.astype(np.float16),
        }
    # Half precision moves a mean by under 1% of a standard deviation; deviations, unlike variances, fit its range.
    return {
        "means": emissions.means.astype(np.float16),
        "deviations": np.sqrt(emissions.variances).astype(np.float16),
        "codebook_sizes": emissions.codebook_sizes,
        "state_codebooks": emissions.state_codebooks,
        "log_weights": np.log(emissions.weights).astype(np.float16),
    }


def _read_output_layer(stored: Mapping[str, np.ndarray], dimension: int) -> OutputLayer:
    weights, biases, means = (stored[name].astype(np.float32) for name in ("output_weights", "output_biases", "means"))
    require(biases.ndim == 1 and weights.shape == means.shape == (len(biases), dimension), "shape of the output layer")
    require(all(np.isfinite(each).all() for each in (weights, biases, means)), "output layer")
    return OutputLayer(weights, biases, means)


def _read_mixtures(stored: Mapping[str, np.ndarray], dimension: int) -> Mixtures:
    means, deviations, log_weights = (
        stored[name].astype(np.float32) for name in ("means", "deviations", "log_weights")
    )
    sizes, codebooks = (stored[name].astype(np.int32) for name in ("codebook_sizes", "state_codebooks"))
    require(sizes.ndim == codebooks.ndim == 1 and sizes.min() > 0, "codebook sizes")
    require(means.shape == deviations.shape == (sizes.sum(), dimension), "Gaussian shapes")
    require(np.isfinite(means).all() and np.isfinite(deviations).all() and deviations.min() > 0, "Gaussians")
    require_indices(codebooks, len(sizes), "codebooks")
    require(log_weights.shape == (sizes[codebooks].sum(),) and (np.abs(log_weights) < 25).all(), "weights")
    return Mixtures(means, deviations * deviations, starts_of(sizes), codebooks, np.exp(log_weights))


def _check_syllables(tying: SyllableTying) -> None:
    untied, rates, phones = tying.untied, tying.drop_rates, tying.phones
    require(untied.ndim == 2 and len(np.unique(untied, axis=0)) == len(untied), "untied syllables")
    require_indices(untied - NO_SYMBOL, len(phones.symbols) + 1, "untied syllables")
    require(len(untied) == 0 or tying.first_hmms.shape == (len(untied), phones.edge + 1), "untied states")
    require(len(untied) == len(tying.first_hmms) and (tying.lengths > 0).all(), "untied states")
    require_indices(tying.first_hmms, 1 << 24, "untied states")
    require(rates.shape in ((0,), (phones.edge,)) and ((rates >= 0) & (rates <= 1)).all(), "drop rates")
