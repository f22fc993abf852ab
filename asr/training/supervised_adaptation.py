"""Adapting a model's means to a few minutes of transcribed speech: MLLR, then MAP (Gauvain & Lee, 1994)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.progress import track
from ...base.workspace import passing_workspace
from ...corpora import Utterance
from ...hmm.emissions import OutputLayer
from ...hmm.mixtures import Mixtures
from ...hmm.transforms import apply_affine, mllr
from ..model.acoustic import AcousticModel
from ..model.folder import Model
from .alignment import Alignments
from .corpus_preparation import trainer_for
from .data import Skipped, frame_count, hours_of
from .reestimation import Trainer

_MLLR_ROUNDS = 2
_MLLR_PRIOR_FRAMES = 500
_MAP_PRIOR_FRAMES = 10.0  # a mean moves half way to the speaker's after this many
_HYBRID_MAP_PRIOR_FRAMES, _HYBRID_SHARE = 30.0, 0.5  # chosen on held-out speakers of an4-train, and on slt-mini


def adapt(model: Model, utterances: Sequence[Utterance], jobs: int = 1, skipped: Skipped | None = None) -> Model:
    skipped, acoustic = skipped or Skipped(), model.acoustic
    model.front_end.prepare()
    with passing_workspace() as workspace:
        trainer = trainer_for(model, utterances, workspace, jobs, skipped)
        if isinstance(layer := acoustic.emissions, OutputLayer):
            alignments = trainer.align(acoustic)
            acoustic = replace(acoustic, emissions=_adapted_layer(layer, trainer, acoustic, alignments))
        else:
            for step in track([_by_mllr] * _MLLR_ROUNDS + [_by_map], "adapting"):
                alignments = trainer.align(acoustic)
                means = step(acoustic.mixtures, trainer.accumulate(acoustic, alignments).moments)
                acoustic = replace(acoustic, emissions=replace(acoustic.mixtures, means=means))
    skipped.add_unaligned(trainer.examples, alignments)
    minutes = round(60 * hours_of(frame_count(list(alignments)), model.front_end), 1)
    return replace(model, acoustic=acoustic, training=model.training | {"adapted_on_minutes": minutes})


def _adapted_layer(layer: OutputLayer, trainer: Trainer, model: AcousticModel, alignments: Alignments) -> OutputLayer:
    """The Gaussians around the states' means are adapted, and the scores gain part of what that changes.

    The shift that all states have in common is left out. It would favour whichever states were heard most.
    """
    gaussians = Mixtures.single(layer.means, np.ones_like(layer.means))
    moments = trainer.accumulate(replace(model, emissions=gaussians), alignments).moments
    counts, sums = moments[:, :1], moments[:, 1 : 1 + layer.means.shape[1]]
    common = (sums - counts * layer.means).sum(axis=0) / max(counts.sum(), 1)
    moved = _by_map(replace(gaussians, means=layer.means + common), moments, _HYBRID_MAP_PRIOR_FRAMES) - common
    return layer.moved_to(moved, _HYBRID_SHARE)


def _by_mllr(mixtures: Mixtures, moments: np.ndarray) -> np.ndarray:
    """One transform for all the Gaussians, so that those never heard move too."""
    return apply_affine(mllr(mixtures, moments, _MLLR_PRIOR_FRAMES), mixtures.means)


def _by_map(mixtures: Mixtures, moments: np.ndarray, prior_frames: float = _MAP_PRIOR_FRAMES) -> np.ndarray:
    sums = moments[:, 1 : 1 + mixtures.means.shape[1]]
    return (sums + prior_frames * mixtures.means) / (moments[:, :1] + prior_frames)
