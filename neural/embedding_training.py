"""Training an embedding of speakers or of languages by additive angular margin softmax (AAM; Deng et al., 2019).

The embedding of any stretch of speech is the sum of the head's output over its frames.
"""

import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from ..base.progress import track
from ..base.workspace import Arrays, Workspace
from .modules import INPUT_GAINS, INPUT_MEANS, OUTPUT, Parameters, bottleneck, for_running, initial_head
from .network import HeadShape
from .optimizer import Optimizer
from .precision import half_precision
from .training import Schedule

_MINIBATCH = 96
_MARGIN, _SCALE, _MARGIN_RISES_FOR = 0.2, 25.0, 0.3  # the last is a share of the steps
_RATE, _CLASS_RATE_FACTOR = 3e-3, 0.05  # classes start short, so that the same steps turn them further

log = logging.getLogger(__name__)


class Stretches(NamedTuple):
    """Of one length, each of one speaker or language."""

    inputs: Sequence[np.ndarray]  # the encoder's layers, shaped (frames, width)
    is_speech: np.ndarray  # (stretches, frames)
    labels: np.ndarray


def train_embedding(
    stretches: Stretches, shape: HeadShape, epochs: float, shortest: int, workspace: Workspace, key: str, threads: int
) -> Arrays:
    """Gives the head's weights, as the runtime takes them. It learns from parts of `shortest` frames or more."""
    start = initial_head(
        shape,
        np.zeros(stretches.labels.max() + 1),
        np.concatenate([stretches.inputs[at] for at in range(min(len(stretches.labels), 200))]),
    )
    start[f"{OUTPUT}.weight"] *= 10 * _CLASS_RATE_FACTOR
    fixed = (INPUT_MEANS, INPUT_GAINS, f"{OUTPUT}.bias")
    schedule = Schedule(
        "embedding", math.ceil(epochs * len(stretches.labels) / _MINIBATCH), _RATE, checkpoint_steps=250
    )

    def run_steps(state: Arrays, number: int) -> Arrays:
        parameters = {name: torch.tensor(state[name], requires_grad=name not in fixed) for name in start}
        optimizer, losses = Optimizer(parameters, state), []
        for step in range(schedule.steps)[number * schedule.checkpoint_steps :][: schedule.checkpoint_steps]:
            losses.append(_backpropagate(parameters, stretches, shortest, schedule, step))
            optimizer.step(schedule.rate_factor(step) * schedule.head_rate, 0)
        log.info(f"{schedule.name}, step {step + 1} of {schedule.steps}: loss {np.mean(losses):.2f}")
        return {name: each.detach().numpy() for name, each in parameters.items()} | optimizer.arrays()

    torch.set_num_threads(threads)
    rounds = track(range(math.ceil(schedule.steps / schedule.checkpoint_steps)), schedule.name)
    learnt = workspace.iterated(key, start, run_steps, rounds)
    return for_running({name: learnt[name] for name in start})


def _backpropagate(parameters: Parameters, stretches: Stretches, shortest: int, schedule: Schedule, step: int) -> float:
    random, whole = np.random.default_rng(step), stretches.is_speech.shape[1]
    chosen = random.integers(len(stretches.labels), size=_MINIBATCH)
    # A few lengths only, since the library prepares its products anew for each.
    length = min(8 * round(math.exp(random.uniform(math.log(shortest), math.log(whole))) / 8), whole)
    parts = [slice(first, first + length) for first in random.integers(whole - length + 1, size=_MINIBATCH)]
    inputs, is_speech = (
        torch.from_numpy(np.stack([rows[at][part] for at, part in zip(chosen, parts, strict=True)]))
        for rows in (stretches.inputs, stretches.is_speech)
    )
    kept = torch.from_numpy(random.random((_MINIBATCH, 1, inputs.shape[2])) >= schedule.dropout) / (
        1 - schedule.dropout
    )
    with half_precision():
        frames = bottleneck(parameters, inputs.float(), kept)
    embeddings = functional.normalize((frames.float() * (is_speech[:, :, None] + 1e-3)).sum(dim=1))
    cosines = embeddings @ functional.normalize(parameters[f"{OUTPUT}.weight"]).T
    labels, margin = (
        torch.from_numpy(stretches.labels[chosen])[:, None],
        _MARGIN * min(step / (_MARGIN_RISES_FOR * schedule.steps), 1),
    )
    own = torch.cos(torch.acos(cosines.gather(1, labels).clamp(-0.999, 0.999)) + margin)
    loss = functional.cross_entropy(_SCALE * cosines.scatter(1, labels, own), labels[:, 0])
    loss.backward()
    return loss.item()
