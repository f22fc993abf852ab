"""From a model of Gaussians and its speech to a hybrid: alignments, trees, the network, and its eight-bit form."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ....base.parallel import Jobs, local_threads
from ....base.progress import track
from ....base.workspace import Workspace, digest
from ....corpora import Utterance
from ....neural.network import EncoderShape, HeadShape, Weights, head_of
from ....neural.pruning import pruned
from ....neural.quantization import dequantized
from ....neural.spectrogram import frame_seconds
from ...model.folder import Gaussians, Model
from ...search.settings import FOR_HYBRIDS
from ..corpus_preparation import trainer_for
from ..data import Skipped, frame_count, hours_of
from .assembly import assemble, calibrated
from .clips import Clip, ClipMaker, plan_clips
from .design import HybridDesign
from .encoder_cache import cache_encoder
from .syllable_targets import tie_syllable_states
from .targets import Targets, tie_states

if TYPE_CHECKING:
    from .trainer import NetworkTrainer

_BOTTLENECK = 160
_PRUNING_CLIPS = 250
_HOURS_HEARD, _MOST_COPIES = 4, 6  # a small corpus is augmented until it gives this much
_HEAD_RATE, _MMI_RATE, _FINE_TUNING_HEAD_RATE, _ENCODER_RATE = 3e-3, 6e-4, 1e-4, 6e-5
_CROSS_ENTROPY_WEIGHT = 0.15  # beside MMI
_FINE_TUNING_FRAMES = 1_600  # in a minibatch


def train_hybrid(
    gaussians: Model,
    utterances: Sequence[Utterance],
    design: HybridDesign,
    classes: Mapping[str, Iterable[str]],
    workspace: Workspace,
    jobs: Jobs = 1,
    skipped: Skipped | None = None,
    lexicon_file: Path | None = None,
) -> Model:
    """The result has the lexicon and LM of `gaussians`, and keeps their acoustic model beside its own."""
    from .trainer import NetworkTrainer

    encoder, skipped, threads = design.load_encoder(), skipped or Skipped(), local_threads(jobs)
    trainer = trainer_for(gaussians, utterances, workspace, jobs, skipped, lexicon_file)
    alignments = trainer.align(gaussians.acoustic)
    skipped.add_unaligned(trainer.examples, alignments)
    front_end, used = gaussians.front_end, [example.utterance for example in alignments]
    hours = hours_of(frame_count(list(alignments)), front_end)
    states = design.states or round(max(200, 400 * hours**0.4))
    tie = tie_syllable_states if design.syllables else tie_states
    targets = Targets(
        *tie(trainer, gaussians.acoustic, alignments, classes, states),
        front_end.shift_seconds,
        (front_end.window_seconds - front_end.shift_seconds) / 2,
    )
    copies = design.copies or dict.fromkeys(used, min(max(round(_HOURS_HEARD / hours), 1), _MOST_COPIES))
    shape, clips = EncoderShape.of(encoder), plan_clips(targets, copies, design.hop, seed=0)
    maker, taps = ClipMaker(design.augmenter, used, shape.bands), tapped_layers(shape.layers)
    if design.unit_share < 1:
        encoder = _pruned(encoder, design.unit_share, clips[:_PRUNING_CLIPS], maker, workspace)
    cache = cache_encoder(calibrated(encoder, taps, clips, maker), taps, clips, maker, workspace, threads)
    learner = NetworkTrainer(targets, clips, cache, maker, taps, workspace, threads)
    weights = _train_network(learner, encoder, design, copies)
    published = None if design.stores_encoder else str(design.encoder)
    training = {
        "type": "hybrid",
        "encoder": Path(design.encoder).name if Path(design.encoder).exists() else design.encoder,
        "utterances": len(used),
        "speakers": len({utterance.speaker for utterance in used}),
        "hours": round(hours, 3),
    }
    bottleneck, acoustic = assemble(weights, learner, published, design.pause_rule)
    return replace(
        gaussians,
        front_end=bottleneck,
        acoustic=acoustic,
        search=replace(FOR_HYBRIDS, lattice_only=design.syllables),
        training=training,
        gaussians=Gaussians(gaussians.front_end, gaussians.acoustic),
    )


def tapped_layers(layers: int) -> tuple[int, ...]:
    """The last knows most about the words, and a lower one about when each sound is said."""
    return tuple(sorted({max(layers - max(layers // 3, 2), 1), layers}))


def _pruned(encoder: Weights, share: float, clips: Sequence[Clip], maker: ClipMaker, workspace: Workspace) -> Weights:
    key = digest("pruned", encoder, share, maker.key_of(clips))
    return workspace.remembered(key, lambda: pruned(encoder, share, map(maker.spectrogram, track(clips, "pruning"))))


def _train_network(
    learner: "NetworkTrainer", encoder: Weights, design: HybridDesign, copies: Mapping[Utterance, int]
) -> Weights:
    from ....neural.modules import continuing
    from ....neural.training import Schedule

    hours = learner.frames * frame_seconds(learner.hop) / 3_600
    size = int(np.clip(round(12 * hours**0.4), 8, 48)) * 100
    per_epoch, epochs = learner.frames / size, design.epochs or min(5 / hours**0.25, 10)
    head = learner.new_head(HeadShape(learner.cache.shards[0].shape[1], design.width, design.blocks, _BOTTLENECK))
    if design.borrowed and design.borrowed.taps == learner.taps:
        head = continuing(head, dequantized(head_of(design.borrowed.weights)))
    head = learner.train_head(head, Schedule("network head", math.ceil(epochs * per_epoch), _HEAD_RATE), size, False, 0)
    if steps := math.ceil(design.mmi_epochs * per_epoch):
        schedule = Schedule("MMI", steps, _MMI_RATE, cross_entropy_weight=_CROSS_ENTROPY_WEIGHT)
        head = learner.train_head(head, schedule, size, True, math.ceil(epochs) + 1)
    weights = {**encoder, **head}
    if design.fine_tuning_epochs:
        groups = _fine_tuning_groups(learner.targets, copies, design.hop, design.fine_tuning_epochs)
        rates = _FINE_TUNING_HEAD_RATE, _ENCODER_RATE
        schedule = Schedule("fine-tuning", len(groups), *rates, 0, _CROSS_ENTROPY_WEIGHT, checkpoint_steps=25)
        weights = learner.fine_tune(weights, schedule, groups)
    return weights


def _fine_tuning_groups(targets: Targets, copies: Mapping[Utterance, int], hop: int, epochs: float) -> list[list[Clip]]:
    """New augmentations, and also of the speech that the head never met."""
    copies = {utterance: max(count, 1) for utterance, count in copies.items()}
    clips = [clip for epoch in range(math.ceil(epochs)) for clip in plan_clips(targets, copies, hop, seed=1 + epoch)]
    clips = clips[: math.ceil(len(clips) * epochs / math.ceil(epochs))]
    steps = (np.cumsum([clip.frames for clip in clips]) // _FINE_TUNING_FRAMES).tolist()
    return [[clips[number] for number in group] for _, group in groupby(range(len(clips)), steps.__getitem__)]
