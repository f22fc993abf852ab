"""Better features for the later stages: LDA with MLLT, and a transform for each speaker (Anastasakos et al., 1996).

The examples' features are rewritten in place, so alignments and shards stay valid.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from ...audio.mfcc import spliced
from ...base.parallel import map_in_order
from ...hmm.transforms import RowStatistics, apply_affine, lda
from ..acoustic import AcousticModel
from ..adaptation import Adapter
from .alignment import Aligner
from .data import Example
from .reestimation import Alignments, Trainer

_MLLT_FRAMES = 400_000  # 39 rows need no more


def project_by_lda(trainer: Trainer, model: AcousticModel, alignments: Alignments, cepstra: int) -> np.ndarray:
    """Replace the features by a projection of spliced cepstra that parts the states of `model`; gives it."""
    labelled = (
        (spliced(example.features[:, :cepstra]), states) for example, states in _states(trainer, model, alignments)
    )
    projection = lda(labelled, model.mixtures.state_count, model.mixtures.means.shape[1])
    _rewrite(trainer, lambda example: spliced(example.features[:, :cepstra]) @ projection.T.astype(np.float32))
    return projection


def rotate_by_mllt(trainer: Trainer, model: AcousticModel, alignments: Alignments) -> tuple[np.ndarray, AcousticModel]:
    """Gives the transform, and the model with its means turned to match."""
    stride = 1 + sum(len(example.features) for example in alignments) // _MLLT_FRAMES
    some = dict(list(alignments.items())[::stride])
    parts = map_in_order(
        lambda each: RowStatistics.for_mllt(model.mixtures, each[0].features, each[1]),
        _states(trainer, model, some),
        trainer.jobs,
    )
    rotation = reduce(add, parts).solve()
    _rewrite(trainer, lambda example: example.features @ rotation.T.astype(np.float32))
    mixtures = replace(model.mixtures, means=model.mixtures.means @ rotation.T)
    return rotation, replace(model, mixtures=mixtures)


def normalise_speakers(trainer: Trainer, model: AcousticModel, alignments: Alignments) -> None:
    """Move each speaker's features towards `model`. A copy at another speed counts as another speaker."""
    speakers: dict[tuple[str, float], list[Example]] = {}
    for example in trainer.examples:
        speakers.setdefault((example.utterance.speaker, example.speed), []).append(example)
    adapter = Adapter(model, model.tying.segments(trainer.lexicon))

    def normalise(examples: Sequence[Example]) -> None:
        aligned = {example: alignments[example] for example in examples if example in alignments}
        statistics = (adapter.statistics(each.features, states) for each, states in _states(trainer, model, aligned))
        if (transform := adapter.transform(statistics)) is not None:
            for example in examples:
                example.features[:] = apply_affine(transform, example.features)

    list(map_in_order(normalise, speakers.values(), trainer.jobs))


def _states(trainer: Trainer, model: AcousticModel, alignments: Alignments) -> Iterator[tuple[Example, np.ndarray]]:
    aligner = Aligner(model, trainer.lexicon)
    return ((example, aligner.hard_posteriors(alignment).states) for example, alignment in alignments.items())


def _rewrite(trainer: Trainer, change: Callable[[Example], np.ndarray]) -> None:
    for example, features in zip(trainer.examples, map_in_order(change, trainer.examples, trainer.jobs), strict=True):
        example.features[:] = features
