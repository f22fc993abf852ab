"""The expectation-maximisation loop that every kind of model goes through."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...base.errors import SyllavoxError
from ...base.parallel import Jobs, map_in_order, summed
from ...base.progress import track
from ...base.workspace import Arrays, Workspace, digest
from ...hmm.mixtures import Mixtures, share_gaussians
from ...hmm.statistics import Statistics
from ..model.acoustic import AcousticModel
from ..model.lexicon import Lexicon
from .alignment import BEAMS, Aligner, Alignment, Alignments, pack_alignments, unpack_alignments
from .choices import Method
from .data import Example, shards
from .features import Features

Sum = TypeVar("Sum")
Aligned = list[tuple[Example, Alignment]]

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
    features: Features
    lexicon: Lexicon
    variance_floor: np.ndarray
    workspace: Workspace
    jobs: Jobs

    @cached_property
    def key(self) -> str:
        """A digest of what it learns from."""
        spoken = [(example.start, example.utterance.speaker, example.words) for example in self.examples]
        return digest(spoken, self.features.key, self.lexicon, self.variance_floor)

    def key_of(self, *parts: object, alignments: Alignments | None = None) -> str:
        return digest(self.key, parts, alignments and pack_alignments(map(alignments.get, self.examples)))

    def run(self, stage: Stage, model: AcousticModel, alignments: Alignments | None = None) -> AcousticModel:
        """Re-estimate `model`. Viterbi training starts from `alignments`, if there are any."""
        initial = len(model.mixtures.means)

        def iterate(state: Arrays, iteration: int) -> Arrays:
            current, along = with_parameters(model, state), alignments
            if stage.method == "baum-welch":
                along = None
            elif iteration % stage.realign_every == 0 and (iteration or along is None):
                along = self.align(current)
            elif "lengths" in state:
                along = unpack_alignments(self.examples, state)
            statistics = self.accumulate(current, along, stage.beams)
            per_frame, previous = statistics.log_likelihood / statistics.frames, state.get("per_frame", -np.inf)
            log.debug(f"{stage.name} {iteration + 1}: {len(state['means'])} Gaussians, {per_frame:.3f} per frame")
            if per_frame < previous - 1:
                log.warning(f"{stage.name}: the log likelihood fell from {previous:.2f} to {per_frame:.2f} per frame")
            mixtures = statistics.updated_mixtures(current.mixtures, self.variance_floor)
            stay = statistics.updated_stay(mixtures, current.stay)
            mixtures = _grown(mixtures, statistics, stage, iteration, initial)
            kept = pack_alignments(map(along.get, self.examples)) if along and along is not alignments else {}
            return (
                parameters_of(replace(model, emissions=mixtures, stay=stay)) | kept | {"per_frame": np.array(per_frame)}
            )

        key, rounds = self.key_of(stage, model, alignments=alignments), track(range(stage.iterations), stage.name)
        return with_parameters(model, self.workspace.iterated(key, parameters_of(model), iterate, rounds))

    def align(self, model: AcousticModel) -> Alignments:
        """Examples that fail to align are absent."""

        def compute() -> Arrays:
            aligner, features = Aligner(model, self.lexicon), self.features
            found = map_in_order(
                lambda shard: [aligner.align(example.words, features.of(example)) for example in shard],
                shards(self.examples),
                self.jobs,
            )
            return pack_alignments(alignment for shard in found for alignment in shard)

        alignments = unpack_alignments(self.examples, self.workspace.remembered(self.key_of("align", model), compute))
        if not alignments:
            raise _nothing_aligned()
        return alignments

    def accumulate(
        self, model: AcousticModel, alignments: Alignments | None, beams: Sequence[float] = BEAMS
    ) -> Statistics:
        """Statistics along `alignments`, or over all paths if there are none."""
        aligner, features = Aligner(model, self.lexicon, beams), self.features

        def along_alignments(shard: Aligned) -> Statistics:
            statistics = Statistics.zeros(model.mixtures)
            for example, alignment in shard:
                statistics.accumulate(model.mixtures, features.of(example), aligner.hard_posteriors(alignment))
            return statistics

        def over_all_paths(shard: Sequence[Example]) -> Statistics:
            statistics = Statistics.zeros(model.mixtures)
            for example in shard:
                if posteriors := aligner.soft_posteriors(example.words, frames := features.of(example)):
                    statistics.accumulate(model.mixtures, frames, posteriors)
            return statistics

        if alignments is not None:
            return self.summed(along_alignments, alignments)
        total = summed(over_all_paths, shards(self.examples), self.jobs)
        if not total.frames:
            raise _nothing_aligned()
        return total

    def summed(self, accumulate: Callable[[Aligned], Sum], alignments: Alignments) -> Sum:
        aligned = [[(example, alignments[example]) for example in shard] for shard in shards(list(alignments))]
        return summed(accumulate, aligned, self.jobs)


def parameters_of(model: AcousticModel) -> Arrays:
    return asdict(model.mixtures) | {"stay": model.stay}


def with_parameters(model: AcousticModel, arrays: Arrays) -> AcousticModel:
    mixtures = Mixtures(**{field.name: arrays[field.name] for field in fields(Mixtures)})
    return replace(model, emissions=mixtures, stay=arrays["stay"])


def _grown(mixtures: Mixtures, statistics: Statistics, stage: Stage, iteration: int, initial: int) -> Mixtures:
    progress = (iteration + 1) / max(1, round(_GROWTH_SHARE * stage.iterations))
    if progress > 1 or not (stage.mixtures or stage.gaussians > initial):
        return mixtures
    occupancies = statistics.occupancies(mixtures)
    if stage.mixtures:
        return mixtures.split(np.minimum(math.ceil(stage.mixtures**progress), occupancies // _MIN_FRAMES_PER_GAUSSIAN))
    total = round(initial * (stage.gaussians / initial) ** progress)
    return mixtures.split(share_gaussians(occupancies, total, _MIN_FRAMES_PER_GAUSSIAN))


def _nothing_aligned() -> SyllavoxError:
    return SyllavoxError("no utterance could be aligned with its transcript")
