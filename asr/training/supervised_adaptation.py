"""Adapting a model to a few minutes of transcribed speech.

Gaussians' means move by MLLR, then MAP (Gauvain & Lee, 1994). A hybrid's output layer is refitted.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.progress import track
from ...base.workspace import passing_workspace
from ...corpora import Utterance
from ...hmm.emissions import OutputLayer
from ...hmm.mixtures import Mixtures
from ...hmm.transforms import apply_affine, mllr
from ..model.acoustic import NETWORK_WEIGHT_OF_A_SECOND, AcousticModel
from ..model.folder import Model
from .alignment import Aligner, Alignments
from .corpus_preparation import trainer_for
from .data import Skipped, frame_count, hours_of
from .output_layer_adaptation import CrossEntropy, refitted
from .reestimation import Aligned, Trainer

_MLLR_ROUNDS = 2
_MLLR_PRIOR_FRAMES = 500
_MAP_PRIOR_FRAMES = 10.0  # a mean moves half way to the speaker's after this many


def adapt(model: Model, utterances: Sequence[Utterance], jobs: int = 1, skipped: Skipped | None = None) -> Model:
    skipped, acoustic = skipped or Skipped(), model.acoustic
    model.front_end.prepare()
    with passing_workspace() as workspace:
        trainer = trainer_for(model, utterances, workspace, jobs, skipped)
        if isinstance(acoustic.emissions, OutputLayer):
            alignments, scale = trainer.align(acoustic), NETWORK_WEIGHT_OF_A_SECOND * model.front_end.shift_seconds
            acoustic = replace(acoustic, emissions=_adapted_layer(trainer, acoustic, alignments, scale))
        else:
            for step in track([_by_mllr] * _MLLR_ROUNDS + [_by_map], "adapting"):
                alignments = trainer.align(acoustic)
                means = step(acoustic.mixtures, trainer.accumulate(acoustic, alignments).moments)
                acoustic = replace(acoustic, emissions=replace(acoustic.mixtures, means=means))
    skipped.add_unaligned(trainer.examples, alignments)
    minutes = round(60 * hours_of(frame_count(list(alignments)), model.front_end), 1)
    return replace(model, acoustic=acoustic, training=model.training | {"adapted_on_minutes": minutes})


def _adapted_layer(trainer: Trainer, model: AcousticModel, alignments: Alignments, scale: float) -> OutputLayer:
    """The states' means follow the speech too, since adapting to a speaker at decoding starts from them."""
    layer, aligner, features = model.emissions, Aligner(model, trainer.lexicon), trainer.features
    assert isinstance(layer, OutputLayer)
    gaussians = Mixtures.single(layer.means, np.ones_like(layer.means))
    moments = trainer.accumulate(replace(model, emissions=gaussians), alignments).moments
    counts, sums = moments[:, 0], moments[:, 1 : 1 + layer.means.shape[1]]
    centre = sums.sum(axis=0) / counts.sum()
    offset = centre - counts @ layer.means / counts.sum()
    means = _by_map(replace(gaussians, means=layer.means + offset), moments)
    loss = CrossEntropy.of(layer, scale, counts, centre)

    def of_shard(change: np.ndarray, shard: Aligned) -> np.ndarray:
        frames = np.concatenate([features.of(example) for example, _ in shard])
        states = np.concatenate([aligner.hard_posteriors(alignment).states for _, alignment in shard])
        return loss.at(change, frames, states)

    def of_corpus(change: np.ndarray) -> np.ndarray:
        return trainer.summed(partial(of_shard, change), alignments)

    return refitted(replace(layer, means=means), scale, centre, of_corpus)


def _by_mllr(mixtures: Mixtures, moments: np.ndarray) -> np.ndarray:
    """One transform for all the Gaussians, so that those never heard move too."""
    return apply_affine(mllr(mixtures, moments, _MLLR_PRIOR_FRAMES), mixtures.means)


def _by_map(mixtures: Mixtures, moments: np.ndarray) -> np.ndarray:
    sums = moments[:, 1 : 1 + mixtures.means.shape[1]]
    return (sums + _MAP_PRIOR_FRAMES * mixtures.means) / (moments[:, :1] + _MAP_PRIOR_FRAMES)
