"""Muon (Jordan et al., 2024) for the head's matrices, and AdamW for the rest.

Muon steps along the orthogonalised momentum, which takes fewer epochs than Adam does. torch's own
always works in bfloat16, which most laptop processors only emulate.
"""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from .modules import OUTPUT, Parameters
from .network import HEAD
from .precision import half_precision

_MOMENTUM = 0.9
_NEWTON_SCHULZ_STEPS, _NEWTON_SCHULZ = 4, (3.4445, -4.775, 2.0315)
_WEIGHT_DECAY = 0.05
_MAX_GRADIENT_NORM = 5.0
_PREFIX = "optimizer."


class Optimizer:
    """`state` is what `arrays` gave at a checkpoint; other arrays in it are passed over."""

    def __init__(self, parameters: Parameters, state: Mapping[str, np.ndarray]) -> None:
        self._learnt = learnt = {name: each for name, each in parameters.items() if each.requires_grad}
        matrices = [name for name in learnt if name.startswith(HEAD) and learnt[name].ndim == 2]
        self._momenta = {name: torch.zeros_like(learnt[name]) for name in matrices}
        head = [learnt[name] for name in learnt if name.startswith((HEAD, OUTPUT)) and name not in matrices]
        encoder = [learnt[name] for name in learnt if not name.startswith((HEAD, OUTPUT))]
        self._adam = torch.optim.AdamW([{"params": head}, {"params": encoder}], betas=(0.9, 0.98), weight_decay=0)
        for key in (key for key in state if key.startswith(_PREFIX)):
            name, _, part = key.removeprefix(_PREFIX).rpartition(".")
            if name in matrices:
                self._momenta[name] = torch.tensor(state[key])
            else:
                self._adam.state[learnt[name]][part] = torch.tensor(state[key])

    def arrays(self) -> dict[str, np.ndarray]:
        states = {name: self._adam.state.get(each, {}) for name, each in self._learnt.items()}
        states |= {name: {"momentum": momentum} for name, momentum in self._momenta.items()}
        return {f"{_PREFIX}{name}.{part}": value.numpy() for name, own in states.items() for part, value in own.items()}

    @torch.no_grad()
    def step(self, head_rate: float, encoder_rate: float) -> None:
        torch.nn.utils.clip_grad_norm_(self._learnt.values(), _MAX_GRADIENT_NORM)
        for group, rate in zip(self._adam.param_groups, (head_rate, encoder_rate), strict=True):
            group["lr"] = rate
        self._adam.step()
        for name, momentum in self._momenta.items():
            matrix = self._learnt[name]
            assert matrix.grad is not None
            with half_precision():
                direction = _orthogonalised(matrix.grad + _MOMENTUM * momentum.mul_(_MOMENTUM).add_(matrix.grad))
            # This size matches Adam's steps, so that one rate serves both (Liu et al., 2025).
            matrix.mul_(1 - head_rate * _WEIGHT_DECAY).sub_(direction, alpha=head_rate * 0.2 * max(matrix.shape) ** 0.5)
        for each in self._learnt.values():
            each.grad = None


def _orthogonalised(matrix: Tensor) -> Tensor:
    """With its singular values near 1."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    a, b, c = _NEWTON_SCHULZ
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(_NEWTON_SCHULZ_STEPS):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix
