"""Training the network of a neural front end, and making features with it."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ...audio.files import load_sound
from ...audio.mfcc import FrontEnd
from ...audio.network import Network
from ...base.parallel import local_threads, map_in_order
from ...base.progress import track
from ...base.workspace import Arrays, digest
from ..acoustic import AcousticModel
from .alignment import Aligner, Alignments
from .backpropagation import gradients, random_layer
from .data import Example, frame_count
from .features import Features, copied, derive_features
from .lessons import BATCH_FRAMES, Lessons, pack_bands
from .natural_gradient import LayerDescent
from .reestimation import Trainer

_LESSON_BATCHES = 200  # between checkpoints
_BATCH_PARTS = 2  # for threads; a fixed number, so that the network does not depend on the jobs
_WARM_UP_STEPS, _COOLING_SHARE = 30, 0.8
_NAMING_FACTOR = 3.0  # the last layer's weights are larger

log = logging.getLogger(__name__)


def lessons_of(trainer: Trainer, front_end: FrontEnd) -> Lessons:
    def bands_of(example: Example) -> np.ndarray:
        rate, utterance = front_end.sample_rate, example.utterance
        samples = copied(load_sound(utterance.sound, rate).samples, rate, utterance, example.copy)
        return pack_bands(front_end.levelled_bands(samples))

    key = digest("bands", trainer.features.path.name, front_end)
    bands = derive_features("mel bands", bands_of, trainer.examples, trainer.workspace, key, trainer.jobs)
    return Lessons(front_end, bands, trainer.examples)


def train_network(
    start: Network,
    lessons: Lessons,
    trainer: Trainer,
    model: AcousticModel,
    alignments: Alignments,
    epochs: float,
    step_size: float,
) -> Network:
    """Teach it the states of `model` along the `alignments`."""
    aligner, lessons = Aligner(model, trainer.lexicon), replace(lessons, examples=list(alignments))
    count = math.ceil(steps := epochs * frame_count(lessons.examples) / BATCH_FRAMES / _LESSON_BATCHES)
    batches, threads = math.ceil(steps / count * _LESSON_BATCHES), local_threads(trainer.jobs)
    naming = 0.1 * random_layer((start.dimension + 1, model.mixtures.state_count), np.random.default_rng(0))
    names = [f"layer{index}" for index in range(len(start.layers) + 1)]

    def states_of(example: Example) -> np.ndarray:
        return aligner.hard_posteriors(alignments[example]).states

    def learn(state: Arrays, lesson: int) -> Arrays:
        layers, losses = [state[name].copy() for name in names], []
        teach = _teacher(layers, threads)
        for step, batch in enumerate(lessons.batches(lesson, batches, states_of, start.reach), lesson * batches):
            cooling = (1 - step / (count * batches)) / _COOLING_SHARE
            # A borrowed network waits for the new last layer, whose first errors are noise.
            losses.append(
                teach(*batch, step_size * min(1, cooling, (step + 1) / _WARM_UP_STEPS), step_size * min(1, cooling))
            )
        log.debug(f"network {lesson + 1} of {count}: cross-entropy {np.mean(losses):.3f}")
        return dict(zip(names, layers, strict=True))

    course = lessons.bands.key, lessons.scarce, epochs, step_size
    key = trainer.key_of("network", start, course, model.tying, alignments=alignments)
    with threadpool_limits(1):
        first = dict(zip(names, (*start.layers, naming), strict=True))
        learnt = trainer.workspace.iterated(key, first, learn, track(range(count), "network"))
    return Network(tuple(learnt[name] for name in names[:-1]))


def network_features(network: Network, lessons: Lessons, trainer: Trainer, disguised_share: float) -> Features:
    """Some examples are disguised, so that the Gaussians are as broad as new speech will need."""

    def features_of(example: Example) -> np.ndarray:
        bands, random = lessons.bands_of(example), np.random.default_rng(example.start)
        heard = lessons.disguised(bands, random) if random.random() < disguised_share else bands
        return network.features(lessons.front_end.log_bands(heard))

    key = digest(network, lessons.bands.key, disguised_share)
    return derive_features("neural features", features_of, trainer.examples, trainer.workspace, key, trainer.jobs)


def _teacher(layers: list[np.ndarray], threads: int) -> Callable[[np.ndarray, np.ndarray, float, float], float]:
    descents = [LayerDescent(layer, names=layer is layers[-1]) for layer in layers]

    def teach(chunks: np.ndarray, states: np.ndarray, size: float, naming_size: float) -> float:
        parts = zip(*(np.split(each, _BATCH_PARTS, axis=1) for each in (chunks, states)), strict=True)
        losses, slopes = zip(*map_in_order(lambda part: gradients(layers, *part), parts, threads), strict=True)
        sizes = [size] * (len(layers) - 1) + [_NAMING_FACTOR * naming_size]
        work = zip(descents, zip(*slopes, strict=True), sizes, strict=True)
        list(map_in_order(lambda each: each[0].step(*each[1:]), work, threads))
        return float(np.mean(losses))

    return teach
