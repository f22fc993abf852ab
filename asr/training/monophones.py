"""The flat start: monophones from nothing but transcripts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...hmm.mixtures import Mixtures
from ..model.acoustic import AcousticModel
from ..model.phones import STATES_PER_PHONE, PhoneSet
from ..model.tying import Tying
from .data import Example
from .features import Features
from .reestimation import Stage, Trainer

INITIAL_STAY = 0.65
_START_FRAMES = 150_000  # 25 minutes teach the first models all that they can learn
_GAUSSIANS_PER_STATE = 5
_VARIANCE_FLOOR = 0.01  # of the variance of all frames


def starting_examples(examples: Sequence[Example]) -> list[Example]:
    """The speakers' shortest utterances, which leave the least doubt about where each phone lies."""
    turns: dict[str, int] = {}
    ranked = []
    for example in sorted(examples, key=lambda example: example.frames):
        turns[example.utterance.speaker] = turns.get(example.utterance.speaker, 0) + example.frames
        ranked.append((turns[example.utterance.speaker], example))
    ordered = [example for _, example in sorted(ranked, key=lambda pair: pair[0])]
    frames = np.cumsum([example.frames for example in ordered])
    return ordered[: int(np.searchsorted(frames, _START_FRAMES)) + 1]


def variance_floor(examples: Sequence[Example], features: Features) -> np.ndarray:
    variance = np.concatenate(list(map(features.of, starting_examples(examples)))).var(axis=0)
    return np.maximum(_VARIANCE_FLOOR * variance, 1e-6)


def train_monophones(trainer: Trainer, phones: PhoneSet) -> AcousticModel:
    trainer = replace(trainer, examples=starting_examples(trainer.examples))
    tying = Tying.monophones(phones)
    states = tying.forest.leaf_count
    frames = np.concatenate(list(map(trainer.features.of, trainer.examples)))
    means, variances = (np.tile(moment, (states, 1)) for moment in (frames.mean(axis=0), frames.var(axis=0)))
    # Starting silence on the quietest frames keeps speech phones from learning the pauses.
    means[:STATES_PER_PHONE] = frames[frames[:, 0] <= np.quantile(frames[:, 0], 0.1)].mean(axis=0)
    mixtures = Mixtures.single(means, np.maximum(variances, trainer.variance_floor))
    model = AcousticModel(tying, mixtures, np.full(states, INITIAL_STAY))
    # Equal states give a beam nothing to go by.
    model = trainer.run(Stage("flat start", 3, "baum-welch", beams=[math.inf]), model)
    return trainer.run(Stage("monophones", 10, "baum-welch", _GAUSSIANS_PER_STATE * states), model)
