"""The training loop: minibatches, the loss, the learning rate and checkpoints."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from ..base.progress import track
from ..base.workspace import Arrays, Workspace
from .modules import INPUT_GAINS, INPUT_MEANS, Parameters, encode, state_logits
from .optimizer import Optimizer
from .precision import half_precision

_WARM_UP_STEPS = 30
_DECAYING_SHARE = 0.7  # of the steps

log = logging.getLogger(__name__)


class Minibatch(NamedTuple):
    """Cached outputs of the encoder, shaped (sequences, frames, inputs); or a list of spectrograms, as one sequence."""

    inputs: np.ndarray | list[np.ndarray]
    targets: np.ndarray  # states, shaped (sequences, frames)


# From a minibatch's logits and targets to its state occupancies, over all paths less over the right ones.
SequenceCriterion = Callable[[np.ndarray, np.ndarray], np.ndarray]
Minibatches = Callable[[range], Iterator[Minibatch]]


class HeldOut(NamedTuple):
    """Speech that the network never learns from."""

    minibatches: Callable[[], Iterable[Minibatch]]
    objective: Callable[[np.ndarray, np.ndarray], float]  # of one sequence's logits and targets, per frame


@dataclass(frozen=True)
class Schedule:
    name: str
    steps: int
    head_rate: float
    encoder_rate: float = 0.0
    dropout: float = 0.1
    cross_entropy_weight: float = 1.0  # beside a sequence criterion
    checkpoint_steps: int = 50
    epochs: float = 1  # that the steps make

    def epoch_after(self, step: int) -> float | None:
        """Gives the number of the epoch that ends with this step, if one does."""
        before, after = (int(each * self.epochs / self.steps) for each in (step, step + 1))
        return self.epochs if step + 1 == self.steps else after if after > before else None

    def rate_factor(self, step: int) -> float:
        return min(1, (step + 1) / _WARM_UP_STEPS, (1 - step / self.steps) / _DECAYING_SHARE)


def train_weights(
    start: Arrays,
    taps: Sequence[int],
    minibatches: Minibatches,
    schedule: Schedule,
    criterion: SequenceCriterion | None,
    workspace: Workspace,
    key: str,
    threads: int,
    held_out: HeldOut | None = None,
) -> Arrays:
    """`minibatches` gives those of a range of steps, the same each time, so that resuming changes nothing."""

    def run_steps(state: Arrays, number: int) -> Arrays:
        fixed = (INPUT_MEANS, INPUT_GAINS)
        parameters = {name: torch.tensor(state[name], requires_grad=name not in fixed) for name in start}
        optimizer, losses = Optimizer(parameters, state), []
        steps = range(schedule.steps)[number * schedule.checkpoint_steps :][: schedule.checkpoint_steps]
        for step, minibatch in zip(steps, minibatches(steps), strict=True):
            losses.append(_backpropagate(parameters, taps, minibatch, schedule, criterion, step))
            factor = schedule.rate_factor(step)
            optimizer.step(factor * schedule.head_rate, factor * schedule.encoder_rate)
            if held_out and (epoch := schedule.epoch_after(step)):
                loss, objective = _validated(parameters, taps, held_out)
                log.info(
                    f"{schedule.name}, epoch {epoch:.3g} of {schedule.epochs:.3g}: "
                    f"held-out cross-entropy {loss:.3f}, MMI objective {objective:.3f}"
                )
        log.debug(f"{schedule.name}, step {steps.stop} of {schedule.steps}: cross-entropy {np.mean(losses):.3f}")
        return {name: each.detach().numpy() for name, each in parameters.items()} | optimizer.arrays()

    previous = torch.get_num_threads()
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)  # unlikely states' probabilities would slow the products many times
    try:
        rounds = track(range(math.ceil(schedule.steps / schedule.checkpoint_steps)), schedule.name)
        learnt = workspace.iterated(key, start, run_steps, rounds)
    finally:
        torch.set_num_threads(previous)
        torch.set_flush_denormal(False)
    return {name: learnt[name] for name in start}


def _tapped(parameters: Parameters, taps: Sequence[int], minibatch: Minibatch) -> torch.Tensor:
    if isinstance(minibatch.inputs, list):
        return encode(parameters, list(map(torch.from_numpy, minibatch.inputs)), taps)[None]
    return torch.from_numpy(minibatch.inputs).float()


@torch.no_grad()
def _validated(parameters: Parameters, taps: Sequence[int], held_out: HeldOut) -> tuple[float, float]:
    """Gives the cross-entropy and the sequence objective, both per frame."""
    rows = []
    for minibatch in held_out.minibatches():
        logits, targets = state_logits(parameters, _tapped(parameters, taps, minibatch))[0], minibatch.targets[0]
        loss = functional.cross_entropy(logits, torch.from_numpy(targets).long()).item()
        rows.append((loss, held_out.objective(logits.numpy(), targets), len(targets)))
    loss, objective = np.average(np.array(rows)[:, :2], axis=0, weights=np.array(rows)[:, 2])
    return float(loss), float(objective)


def _backpropagate(
    parameters: Parameters,
    taps: Sequence[int],
    minibatch: Minibatch,
    schedule: Schedule,
    criterion: SequenceCriterion | None,
    step: int,
) -> float:
    tapped = _tapped(parameters, taps, minibatch)
    kept = np.random.default_rng(step).random((len(tapped), 1, tapped.shape[2])) >= schedule.dropout
    # The library prepares its half-precision products anew for each shape, and only cached inputs have one shape.
    with half_precision(isinstance(minibatch.inputs, np.ndarray)):
        logits = state_logits(parameters, tapped, torch.from_numpy(kept) / (1 - schedule.dropout)).float()
    loss = cross_entropy = functional.cross_entropy(
        logits.flatten(0, 1), torch.from_numpy(minibatch.targets).ravel().long()
    )
    if criterion:
        occupancies = criterion(logits.detach().numpy(), minibatch.targets)
        loss = (
            schedule.cross_entropy_weight * loss
            + (logits * torch.from_numpy(occupancies)).sum() / minibatch.targets.size
        )
    loss.backward()
    return cross_entropy.item()
