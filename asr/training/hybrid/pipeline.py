"""From a model of Gaussians and its speech to a hybrid: alignments, trees, the network, and its eight-bit form."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ....base.parallel import Jobs, local_threads
from ....base.progress import track
from ....base.workspace import Arrays, Workspace, digest
from ....corpora import Utterance
from ....hmm.emissions import OutputLayer
from ....neural.network import EncoderShape, HeadShape, Weights, head_of
from ....neural.quantization import dequantized
from ....neural.spectrogram import frame_seconds
from ...model.folder import Gaussians, Model
from ...model.lexicon import Lexicon
from ...model.search_settings import FOR_HYBRIDS, FOR_LETTERS
from ..alignment import Alignments
from ..corpus_preparation import trainer_for
from ..data import Skipped, frame_count, hours_of
from .assembly import assemble, calibrated, score_scale
from .clips import Clip, ClipMaker, plan_clips, with_cut_clips
from .cut_words import cut_words
from .design import HybridDesign
from .encoder_cache import cache_encoder
from .syllable_targets import tie_syllable_states
from .targets import Phonology, Targets, frame_states, halved, tie_states

if TYPE_CHECKING:
    from .trainer import NetworkTrainer

_BOTTLENECK = 160
_PRUNING_CLIPS = 250
_HOURS_HEARD, _MOST_COPIES = 4, 6  # a small corpus is augmented until it gives this much
_HEAD_RATE, _MMI_RATE, _FINE_TUNING_HEAD_RATE, _ENCODER_RATE = 3e-3, 6e-4, 1e-4, 6e-5
_CROSS_ENTROPY_WEIGHT = 0.15  # beside MMI
_FINE_TUNING_FRAMES = 1_600  # in a minibatch
_HELD_OUT_SHARE, _MOST_HELD_OUT = 0.02, 40  # of the utterances, which only report how the network learns


class _PowerLaw(NamedTuple):
    """A size that follows from the hours of speech."""

    at_one_hour: float
    power: float
    least: float = 0
    most: float = math.inf

    def at(self, hours: float) -> float:
        return min(max(self.at_one_hour * hours**self.power, self.least), self.most)


# More speech should both part more contexts and give each state more frames, so the states grow by less than its root.
_STATES = _PowerLaw(400, 0.4, least=200)
# In hundreds of frames. A small corpus needs small minibatches to get enough steps; a large one gains from less noise.
_MINIBATCH = _PowerLaw(12, 0.4, least=8, most=48)
# A head learns in about so many steps whatever the corpus, so a larger one needs fewer passes.
_EPOCHS = _PowerLaw(5, -0.25, most=10)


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
    phonology, halves = Phonology(classes, gaussians.rules.has_lexical_tones), halved(alignments)
    if design.continued:
        tying, states = design.continued.tying, frame_states(design.continued.tying, trainer.lexicon, halves)
    else:
        tie = tie_syllable_states if design.syllables else tie_states
        tying, states = tie(trainer, gaussians.acoustic, halves, phonology, design.states or round(_STATES.at(hours)))
    lag_seconds = (front_end.window_seconds - front_end.shift_seconds) / 2
    targets = Targets(tying, states, front_end.shift_seconds, lag_seconds)
    targets, held_out = _split(targets)
    copies = design.copies or dict.fromkeys(used, min(max(round(_HOURS_HEARD / hours), 1), _MOST_COPIES))
    cuts = _cut_targets(targets, halves, trainer.lexicon, design.cut_words)
    clips = with_cut_clips(plan_clips(targets, copies, design.hop, 0, design.hurried_share), cuts, design.hop)
    shape = EncoderShape.of(encoder)
    maker, taps = ClipMaker(design.augmenter, used, shape.bands), tapped_layers(shape.layers)
    if design.unit_share < 1:
        encoder = _pruned(encoder, design.unit_share, clips[:_PRUNING_CLIPS], maker, workspace)
    eight_bits, held_out_clips = calibrated(encoder, taps, clips, maker), plan_clips(held_out, {}, design.hop, seed=0)
    cache, held_out_cache = (
        cache_encoder(eight_bits, taps, own, maker, workspace, threads) for own in (clips, held_out_clips)
    )
    everything = replace(targets, states={**targets.states, **held_out.states, **cuts.states})
    learner = NetworkTrainer(
        everything, clips, cache, maker, taps, design.hop, workspace, threads, held_out_clips, held_out_cache
    )
    weights = _train_network(learner, targets, encoder, design, copies)
    published = None if design.stores_encoder else str(design.encoder)
    training = {
        "type": "hybrid",
        "encoder": Path(design.encoder).name if Path(design.encoder).exists() else design.encoder,
        "utterances": len(used),
        "speakers": len({utterance.speaker for utterance in used}),
        "hours": round(hours, 3),
    } | ({"cut_words": design.cut_words} if design.cut_words else {})
    bottleneck, acoustic = assemble(weights, learner, published, design.pause_rule)
    return replace(
        gaussians,
        front_end=bottleneck,
        acoustic=acoustic,
        search=replace(
            FOR_LETTERS if gaussians.rules.letters_are_phones else FOR_HYBRIDS, lattice_only=design.syllables
        ),
        training=training,
        gaussians=Gaussians(gaussians.front_end, gaussians.acoustic),
    )


def tapped_layers(layers: int) -> tuple[int, ...]:
    """The last knows most about the words, and a lower one about when each sound is said."""
    return tuple(sorted({max(layers - max(layers // 3, 2), 1), layers}))


def _split(targets: Targets) -> tuple[Targets, Targets]:
    """Gives what the network learns from, and what is held out: an even spread of the utterances."""
    examples = list(targets.states)
    count = min(round(_HELD_OUT_SHARE * len(examples)), _MOST_HELD_OUT)
    held = {examples[(2 * number + 1) * len(examples) // (2 * count)] for number in range(count)}
    learnt = {example: states for example, states in targets.states.items() if example not in held}
    return replace(targets, states=learnt), replace(
        targets, states={each: targets.states[each] for each in examples if each in held}
    )


def _cut_targets(targets: Targets, halves: Alignments, lexicon: Lexicon, count: int) -> Targets:
    cuts = cut_words({example: halves[example] for example in targets.states}, lexicon, count, targets.shift_seconds)
    return replace(targets, states=frame_states(targets.tying, lexicon, cuts))


def _pruned(encoder: Weights, share: float, clips: Sequence[Clip], maker: ClipMaker, workspace: Workspace) -> Weights:
    from ....neural.pruning import pruned

    key = digest("pruned", encoder, share, maker.key_of(clips))
    return workspace.remembered(key, lambda: pruned(encoder, share, map(maker.spectrogram, track(clips, "pruning"))))


def _train_network(
    learner: "NetworkTrainer", targets: Targets, encoder: Weights, design: HybridDesign, copies: Mapping[Utterance, int]
) -> Weights:
    from ....neural.training import Schedule

    hours = learner.frames * frame_seconds(learner.hop) / 3_600
    size = round(_MINIBATCH.at(hours)) * 100
    per_epoch, epochs = learner.frames / size, design.epochs or _EPOCHS.at(hours)
    head = _first_head(learner, design)
    if not design.continued:
        schedule = Schedule("network head", math.ceil(epochs * per_epoch), _HEAD_RATE, epochs=epochs)
        head = learner.train_head(head, schedule, size, False, 0)
    if steps := math.ceil(design.mmi_epochs * per_epoch):
        schedule = Schedule(
            "MMI", steps, _MMI_RATE, cross_entropy_weight=_CROSS_ENTROPY_WEIGHT, epochs=design.mmi_epochs
        )
        head = learner.train_head(head, schedule, size, True, math.ceil(epochs) + 1)
    weights = {**encoder, **head}
    if design.fine_tuning_epochs:
        groups = _fine_tuning_groups(targets, copies, design.hop, design.fine_tuning_epochs)
        rates = _FINE_TUNING_HEAD_RATE, _ENCODER_RATE
        schedule = Schedule(
            "fine-tuning",
            len(groups),
            *rates,
            0,
            _CROSS_ENTROPY_WEIGHT,
            checkpoint_steps=25,
            epochs=design.fine_tuning_epochs,
        )
        weights = learner.fine_tune(weights, schedule, groups)
    return weights


def _first_head(learner: "NetworkTrainer", design: HybridDesign) -> Arrays:
    from ....neural.modules import continuing, with_last_layers

    head = learner.new_head(HeadShape(learner.cache.shards[0].shape[1], design.width, design.blocks, _BOTTLENECK))
    if not design.borrowed or design.borrowed.taps != learner.taps:
        return head
    head = continuing(head, trained := dequantized(head_of(design.borrowed.weights)))
    if not design.continued:
        return head
    layer, scale = design.continued.emissions, score_scale(design.hop)
    assert isinstance(layer, OutputLayer)
    return with_last_layers(head, trained, layer.weights / scale, layer.biases / scale + learner.log_priors)


def _fine_tuning_groups(targets: Targets, copies: Mapping[Utterance, int], hop: int, epochs: float) -> list[list[Clip]]:
    """New augmentations, and also of the speech that the head never met."""
    copies = {utterance: max(count, 1) for utterance, count in copies.items()}
    clips = [clip for epoch in range(math.ceil(epochs)) for clip in plan_clips(targets, copies, hop, seed=1 + epoch)]
    clips = clips[: math.ceil(len(clips) * epochs / math.ceil(epochs))]
    steps = (np.cumsum([clip.frames for clip in clips]) // _FINE_TUNING_FRAMES).tolist()
    return [[clips[number] for number in group] for _, group in groupby(range(len(clips)), steps.__getitem__)]
