"""The expectation-maximisation loop that every kind of model goes through."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...base.errors import SyllavoxError
from ...base.parallel import map_in_order
from ...base.progress import track
from ...hmm.mixtures import share_gaussians
from ...hmm.statistics import Statistics
from ..acoustic import AcousticModel
from ..lexicon import Lexicon
from .alignment import BEAMS, Aligner, Alignment
from .data import Example, shards

Method = Literal["viterbi", "baum-welch"]
Alignments = dict[Example, Alignment]

_MIN_FRAMES_PER_GAUSSIAN = 25
_GROWTH_SHARE = 0.7  # of a stage's iterations; the rest let the last Gaussians settle

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Stage:
    name: str
    iterations: int
    method: Method = "viterbi"
    gaussians: int = 0  # to grow to by splitting
    mixtures: int = 0  # or to this many for each state
    realign_every: int = 4  # Viterbi iterations; those between reuse the alignment, at a fraction of the cost
    beams: Sequence[float] = BEAMS


@dataclass(frozen=True)
class Trainer:
    examples: Sequence[Example]
    lexicon: Lexicon
    variance_floor: np.ndarray
    jobs: int

    def run(self, stage: Stage, model: AcousticModel, alignments: Alignments | None = None) -> AcousticModel:
        """Re-estimate `model`. Viterbi training starts from `alignments`, if there are any."""
        initial, growing = len(model.mixtures.means), max(1, round(_GROWTH_SHARE * stage.iterations))
        previous = -np.inf
        for iteration in track(range(stage.iterations), stage.name):
            if stage.method == "baum-welch":
                alignments = None
            elif alignments is None or (iteration and iteration % stage.realign_every == 0):
                alignments = self.align(model)
            statistics = self.accumulate(model, alignments, stage.beams)
            per_frame = statistics.log_likelihood / statistics.frames
            log.debug(f"{stage.name} {iteration + 1}: {len(model.mixtures.means)} Gaussians, {per_frame:.3f} per frame")
            if per_frame < previous - 1:
                log.warning(f"{stage.name}: the log likelihood fell from {previous:.2f} to {per_frame:.2f} per frame")
            previous = per_frame
            mixtures = statistics.updated_mixtures(model.mixtures, self.variance_floor)
            stay = statistics.updated_stay(mixtures, model.stay)
            if iteration < growing and (stage.mixtures or stage.gaussians > initial):
                occupancies, progress = statistics.occupancies(mixtures), (iteration + 1) / growing
                if stage.mixtures:
                    sizes = np.minimum(math.ceil(stage.mixtures**progress), occupancies // _MIN_FRAMES_PER_GAUSSIAN)
                else:
                    total = round(initial * (stage.gaussians / initial) ** progress)
                    sizes = share_gaussians(occupancies, total, _MIN_FRAMES_PER_GAUSSIAN)
                mixtures = mixtures.split(sizes)
            model = replace(model, mixtures=mixtures, stay=stay)
        return model

    def align(self, model: AcousticModel) -> Alignments:
        """Examples that fail to align are absent."""
        outcomes = map_in_order(Aligner(model, self.lexicon).align, self.examples, self.jobs)
        alignments = {example: found for example, found in zip(self.examples, outcomes, strict=True) if found}
        if not alignments:
            raise _nothing_aligned()
        return alignments

    def accumulate(
        self, model: AcousticModel, alignments: Alignments | None, beams: Sequence[float] = BEAMS
    ) -> Statistics:
        """Statistics along `alignments`, or over all paths if there are none."""
        aligner = Aligner(model, self.lexicon, beams)

        def accumulate_shard(shard: Sequence[Example]) -> Statistics:
            statistics = Statistics.zeros(model.mixtures)
            for example in shard:
                if alignments is None:
                    posteriors = aligner.soft_posteriors(example)
                else:
                    posteriors = aligner.hard_posteriors(alignments[example]) if example in alignments else None
                if posteriors is not None:
                    statistics.accumulate(model.mixtures, example.features, posteriors)
            return statistics

        total = Statistics.zeros(model.mixtures)
        for statistics in map_in_order(accumulate_shard, shards(self.examples), self.jobs):
            total += statistics
        if not total.frames:
            raise _nothing_aligned()
        return total


def _nothing_aligned() -> SyllavoxError:
    return SyllavoxError("no utterance could be aligned with its transcript")
