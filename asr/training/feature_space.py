"""Feature transforms learnt from a first alignment: LDA with MLLT, bottleneck features, and SAT."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add

import numpy as np

from ...audio.front_end import FrontEnd
from ...audio.mfcc import MfccFrontEnd, spliced
from ...base.errors import SyllavoxError
from ...base.parallel import map_in_order
from ...base.workspace import Arrays, digest
from ...hmm.transforms import RowStatistics, lda
from ...neural.bottleneck import BottleneckNetwork
from ...neural.front_end import BottleneckFrontEnd
from ..model.acoustic import AcousticModel
from ..model.adaptation import adapter_for
from ..model.search_settings import FOR_NEURAL_FEATURES, SearchSettings
from .alignment import Aligner, Alignments
from .choices import SpaceKind
from .data import AugmentedSpeaker, Example, frame_count
from .features import Features, derive_features, recordings_key, samples_of
from .monophones import variance_floor
from .reestimation import Aligned, Stage, Trainer
from .stages import Plan

_TRANSFORM_ROUNDS = 3
_FEWEST_FRAMES = 200  # for a covariance of the spliced features
_LDA_FRAMES, _MLLT_FRAMES = 2_000_000, 400_000  # so few numbers need no more


@dataclass(frozen=True)
class Space:
    # Cepstra with differences; spliced cepstra under LDA and MLLT; or the bottleneck of a network, under the same.
    kind: SpaceKind = "plain"
    speaker_adaptive: bool = False  # each speaker gets an fMLLR transform (Anastasakos et al., 1996)
    borrowed: BottleneckNetwork | None = None  # the frozen network of "neural", in any language

    def search_settings(self) -> SearchSettings:
        settings = FOR_NEURAL_FEATURES if self.kind == "neural" else SearchSettings()
        return replace(settings, adapts=self.speaker_adaptive)

    def enter(self, front_end: FrontEnd, trainer: Trainer, plan: Plan) -> tuple[FrontEnd, Trainer, Alignments]:
        """From cepstra and no alignments, to the front end of this space, its features and good alignments."""
        model = plan.first_triphones(trainer)
        alignments = trainer.align(model)
        if self.kind != "plain":
            learn = partial(_by_frozen_bottleneck, self.borrowed) if self.borrowed else _by_lda
            front_end, features = learn(front_end, trainer, model, alignments)
            trainer = _on(trainer, features)
            model = plan.small_triphones(trainer, alignments, "triphones on the new features")
            for _ in range(_TRANSFORM_ROUNDS):
                rotation = _mllt(trainer, model, alignments)
                front_end, trainer = front_end.rotated(rotation), _on(trainer, trainer.features.rotated(rotation))
                turned = replace(model.mixtures, means=model.mixtures.means @ rotation.T)
                model = trainer.run(Stage("MLLT", 1), replace(model, emissions=turned), alignments)
        for _ in range(_TRANSFORM_ROUNDS * self.speaker_adaptive):
            trainer = _on(trainer, _normalised(trainer, model, alignments))
            model = trainer.run(Stage("speaker-adaptive training", 1), model, alignments)
        return front_end, trainer, trainer.align(model)


def _by_frozen_bottleneck(
    network: BottleneckNetwork, cepstral: FrontEnd, trainer: Trainer, model: AcousticModel, alignments: Alignments
) -> tuple[FrontEnd, Features]:
    front_end = BottleneckFrontEnd(
        window_seconds=cepstral.window_seconds, shift_seconds=cepstral.shift_seconds, bottleneck=network
    )

    def features_of(example: Example) -> np.ndarray:
        return front_end.features(samples_of(example, front_end.sample_rate)).astype(np.float16)

    key = digest("bottleneck", recordings_key(trainer.examples), front_end.settings())
    features = derive_features("neural features", features_of, trainer.examples, trainer.workspace, key, trainer.jobs)
    widened = features.rotated(np.eye(features.dimension))  # sums of squares would overflow half precision
    projection = _lda(replace(trainer, features=widened), model, alignments, cepstra=0)[: MfccFrontEnd().dimension]
    return front_end.rotated(projection), features.rotated(projection)


def _by_lda(
    front_end: FrontEnd, trainer: Trainer, model: AcousticModel, alignments: Alignments
) -> tuple[FrontEnd, Features]:
    assert isinstance(front_end, MfccFrontEnd)
    cepstra, old = front_end.cepstra, trainer.features
    projection = _lda(trainer, model, alignments, cepstra).astype(np.float32)
    features = derive_features(
        "LDA",
        lambda example: spliced(old.of(example)[:, :cepstra]) @ projection.T,
        trainer.examples,
        trainer.workspace,
        digest(old.key, projection),
        trainer.jobs,
    )
    return replace(front_end, projection=tuple(projection.tolist())), features


def _on(trainer: Trainer, features: Features) -> Trainer:
    return replace(trainer, features=features, variance_floor=variance_floor(trainer.examples, features))


def _lda(trainer: Trainer, model: AcousticModel, alignments: Alignments, cepstra: int) -> np.ndarray:
    """The projection that parts the states best: of so many spliced cepstra, or with 0 of the features as they are."""

    def compute() -> Arrays:
        if frame_count(list(alignments)) < _FEWEST_FRAMES:
            place = next(iter(alignments)).utterance.listing
            raise SyllavoxError(f"{place}: under {_FEWEST_FRAMES // 100} seconds of speech are too few to train on")
        some = list(_thinned(alignments, _LDA_FRAMES).items())
        labelled = _labelled(trainer.features, Aligner(model, trainer.lexicon), some)
        inputs = ((spliced(frames[:, :cepstra]) if cepstra else frames, states) for frames, states in labelled)
        return {"projection": lda(inputs, model.mixtures.state_count, trainer.features.dimension)}

    key = trainer.key_of("LDA", model.tying, cepstra, alignments=alignments)
    return trainer.workspace.remembered(key, compute)["projection"]


def _mllt(trainer: Trainer, model: AcousticModel, alignments: Alignments) -> np.ndarray:
    aligner, features = Aligner(model, trainer.lexicon), trainer.features

    def accumulate(shard: Aligned) -> RowStatistics:
        return reduce(
            add, (RowStatistics.for_mllt(model.mixtures, *each) for each in _labelled(features, aligner, shard))
        )

    return trainer.workspace.remembered(
        trainer.key_of("MLLT", model, alignments=alignments),
        lambda: {"rotation": trainer.summed(accumulate, _thinned(alignments, _MLLT_FRAMES)).solve()},
    )["rotation"]


def _normalised(trainer: Trainer, model: AcousticModel, alignments: Alignments) -> Features:
    """With each speaker's features moved further towards `model`."""
    speakers: dict[AugmentedSpeaker, Aligned] = {}
    for example, alignment in alignments.items():
        speakers.setdefault(example.augmented_speaker, []).append((example, alignment))
    aligner, features = Aligner(model, trainer.lexicon), trainer.features
    adapter, identity = adapter_for(model), np.eye(features.dimension + 1)

    def transform_of(aligned: Aligned) -> np.ndarray:
        found = adapter.transform(adapter.statistics(*each) for each in _labelled(features, aligner, aligned))
        earlier = features.speaker_transforms.get(aligned[0][0].augmented_speaker, identity[:-1])
        return earlier if found is None else found @ np.vstack([earlier, identity[-1]])

    transforms = trainer.workspace.remembered(
        trainer.key_of("fMLLR", model, alignments=alignments),
        lambda: {"transforms": np.array(list(map_in_order(transform_of, speakers.values(), trainer.jobs)), np.float32)},
    )["transforms"]
    return replace(features, speaker_transforms=dict(zip(speakers, transforms, strict=True)))


def _thinned(alignments: Alignments, frames: int) -> Alignments:
    return dict(list(alignments.items())[:: 1 + frame_count(list(alignments)) // frames])


def _labelled(features: Features, aligner: Aligner, aligned: Aligned) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    return ((features.of(example), aligner.hard_posteriors(alignment).states) for example, alignment in aligned)
