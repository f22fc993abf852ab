"""Training the network of a neural front end, and making features with it."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ....audio.mfcc import FrontEnd
from ....audio.tdnn import Network
from ....base.parallel import local_threads, map_in_order
from ....base.progress import track
from ....base.workspace import Arrays, digest
from ...model.acoustic import AcousticModel
from ..alignment import Aligner, Alignments
from ..data import Example, frame_count
from ..features import Features, derive_features, recordings_key, samples_of
from ..reestimation import Trainer
from .backpropagation import gradients, random_layer
from .minibatches import BATCH_FRAMES, MinibatchSource, pack_bands
from .natural_gradient import NaturalGradient

_CHECKPOINT_BATCHES = 200  # between checkpoints
_BATCH_PARTS = 2  # for threads; a fixed number, so that the network does not depend on the jobs
_WARM_UP_STEPS, _DECAYING_SHARE = 30, 0.8
_OUTPUT_FACTOR = 3.0  # the last layer's weights are larger

log = logging.getLogger(__name__)


def minibatch_source(trainer: Trainer, front_end: FrontEnd) -> MinibatchSource:
    def bands_of(example: Example) -> np.ndarray:
        return pack_bands(front_end.levelled_bands(samples_of(example, front_end.sample_rate)))

    key = digest("bands", recordings_key(trainer.examples), front_end)
    bands = derive_features("mel bands", bands_of, trainer.examples, trainer.workspace, key, trainer.jobs)
    return MinibatchSource(front_end, bands, trainer.examples)


def train_network(
    start: Network,
    source: MinibatchSource,
    trainer: Trainer,
    model: AcousticModel,
    alignments: Alignments,
    epochs: float,
    step_size: float,
) -> Network:
    """Train it on the states of `model` along the `alignments`."""
    aligner, source = Aligner(model, trainer.lexicon), replace(source, examples=list(alignments))
    count = math.ceil(steps := epochs * frame_count(source.examples) / BATCH_FRAMES / _CHECKPOINT_BATCHES)
    batches, threads = math.ceil(steps / count * _CHECKPOINT_BATCHES), local_threads(trainer.jobs)
    output = 0.1 * random_layer((start.dimension + 1, model.mixtures.state_count), np.random.default_rng(0))
    names = [f"layer{index}" for index in range(len(start.layers) + 1)]

    def states_of(example: Example) -> np.ndarray:
        return aligner.hard_posteriors(alignments[example]).states

    def learn(state: Arrays, round_number: int) -> Arrays:
        layers, losses = [state[name].copy() for name in names], []
        update = _optimizer(layers, threads)
        for step, batch in enumerate(
            source.batches(round_number, batches, states_of, start.reach), round_number * batches
        ):
            decay = (1 - step / (count * batches)) / _DECAYING_SHARE
            # A borrowed network waits for the new last layer, whose first errors are noise.
            losses.append(
                update(*batch, step_size * min(1, decay, (step + 1) / _WARM_UP_STEPS), step_size * min(1, decay))
            )
        log.debug(f"network {round_number + 1} of {count}: cross-entropy {np.mean(losses):.3f}")
        return dict(zip(names, layers, strict=True))

    course = source.bands.key, source.low_resource, epochs, step_size
    key = trainer.key_of("network", start, course, model.tying, alignments=alignments)
    with threadpool_limits(1):
        first = dict(zip(names, (*start.layers, output), strict=True))
        learnt = trainer.workspace.iterated(key, first, learn, track(range(count), "network"))
    return Network(tuple(learnt[name] for name in names[:-1]))


def network_features(network: Network, source: MinibatchSource, trainer: Trainer, augmented_share: float) -> Features:
    """Some examples are augmented, so that the Gaussians are as broad as new speech will need."""

    def features_of(example: Example) -> np.ndarray:
        bands, random = source.bands_of(example), np.random.default_rng(example.start)
        heard = source.augmented(bands, random) if random.random() < augmented_share else bands
        return network.features(source.front_end.log_bands(heard))

    key = digest(network, source.bands.key, augmented_share)
    return derive_features("neural features", features_of, trainer.examples, trainer.workspace, key, trainer.jobs)


def _optimizer(layers: list[np.ndarray], threads: int) -> Callable[[np.ndarray, np.ndarray, float, float], float]:
    descents = [NaturalGradient(layer, is_output=layer is layers[-1]) for layer in layers]

    def update(chunks: np.ndarray, states: np.ndarray, size: float, output_size: float) -> float:
        parts = zip(*(np.split(each, _BATCH_PARTS, axis=1) for each in (chunks, states)), strict=True)
        losses, gradients_of_parts = zip(
            *map_in_order(lambda part: gradients(layers, *part), parts, threads), strict=True
        )
        sizes = [size] * (len(layers) - 1) + [_OUTPUT_FACTOR * output_size]
        work = zip(descents, zip(*gradients_of_parts, strict=True), sizes, strict=True)
        list(map_in_order(lambda each: each[0].step(*each[1:]), work, threads))
        return float(np.mean(losses))

    return update
