"""The acoustic model and its file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.ranges import starts_of
from ..base.storage import loading_arrays, require, require_indices, save_arrays
from ..hmm.mixtures import Mixtures
from ..hmm.tree_storage import forest_arrays, load_forest
from .phones import MARK, STATES_PER_PHONE, PhoneSet
from .syllables import NO_SYMBOL, SyllableTying
from .tying import Context, Tying


@dataclass(frozen=True)
class AcousticModel:
    tying: Tying
    mixtures: Mixtures
    stay: np.ndarray  # each tied state's self-loop probability


def save_acoustic(model: AcousticModel, path: Path) -> None:
    mixtures = model.mixtures
    # Half precision moves a mean by under 1% of a standard deviation; deviations, unlike variances, fit its range.
    arrays = {
        "means": mixtures.means.astype(np.float16),
        "deviations": np.sqrt(mixtures.variances).astype(np.float16),
        "codebook_sizes": mixtures.codebook_sizes,
        "state_codebooks": mixtures.state_codebooks,
        "log_weights": np.log(mixtures.weights).astype(np.float16),
        "stay": model.stay.astype(np.float32),
        **forest_arrays(model.tying.forest),
    }
    if isinstance(tying := model.tying, SyllableTying):
        arrays |= {"untied": tying.untied, "first_hmms": tying.first_hmms, "drop_rates": tying.drop_rates}
    save_arrays(path, arrays)


def load_acoustic(path: Path, phones: PhoneSet, context: Context, dimension: int) -> AcousticModel:
    with loading_arrays(path) as stored:
        means, deviations, log_weights, stay = (
            stored[name].astype(np.float32) for name in ("means", "deviations", "log_weights", "stay")
        )
        sizes, codebooks = (stored[name].astype(np.int32) for name in ("codebook_sizes", "state_codebooks"))
        require(sizes.ndim == 1 and sizes.min() > 0, "codebook sizes")
        require(means.shape == deviations.shape == (sizes.sum(), dimension), "Gaussian shapes")
        require(np.isfinite(means).all() and np.isfinite(deviations).all() and deviations.min() > 0, "Gaussians")
        require_indices(codebooks, len(sizes), "codebooks")
        require(log_weights.shape == (sizes[codebooks].sum(),) and (np.abs(log_weights) < 25).all(), "weights")
        require(stay.ndim == 1 and stay.shape == codebooks.shape and ((stay > 0) & (stay < 1)).all(), "transitions")
        forest = load_forest(stored, len(phones.phones) * STATES_PER_PHONE, MARK + 1)
        tying = Tying(phones, context, forest)
        if "untied" in stored:
            untied, first_hmms = (stored[name].astype(np.int32) for name in ("untied", "first_hmms"))
            tying = SyllableTying(phones, context, forest, untied, first_hmms, stored["drop_rates"].astype(np.float32))
            _check_syllables(tying)
        require(tying.state_count == len(stay), "number of states")
    mixtures = Mixtures(means, deviations * deviations, starts_of(sizes), codebooks, np.exp(log_weights))
    return AcousticModel(tying, mixtures, stay)


def _check_syllables(tying: SyllableTying) -> None:
    untied, rates, phones = tying.untied, tying.drop_rates, tying.phones
    require(untied.ndim == 2 and len(np.unique(untied, axis=0)) == len(untied), "untied syllables")
    require_indices(untied - NO_SYMBOL, len(phones.symbols) + 1, "untied syllables")
    require(len(untied) == 0 or tying.first_hmms.shape == (len(untied), phones.edge + 1), "untied states")
    require(len(untied) == len(tying.first_hmms) and (tying.lengths > 0).all(), "untied states")
    require_indices(tying.first_hmms, 1 << 24, "untied states")
    require(rates.shape in ((0,), (phones.edge,)) and ((rates >= 0) & (rates <= 1)).all(), "drop rates")
