"""Structured pruning of the encoder's feed-forward layers, by Optimal Brain Surgeon (Hassibi & Stork, 1993).

With `H` the covariance of a layer's hidden units and `W` the weights that read them, dropping unit `j`
and refitting the others adds `|W[:, j]|^2 / inverse(H)[j, j]` to the squared error. Errors count
against the variance of the channel that they are added to, so that layers can be compared.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .calibration import layer_inputs
from .network import EncoderShape, Weights

_UNITS_A_ROUND = 64
_DAMPING = 0.01  # of a unit's own variance, and of the median one


@dataclass
class _Layer:
    units: np.ndarray  # those that are left
    outgoing: np.ndarray  # in standard deviations of each channel
    inverse: np.ndarray
    means: np.ndarray
    deviations: np.ndarray

    def costs(self) -> np.ndarray:
        return (self.outgoing**2).sum(axis=0) / np.diag(self.inverse)

    def drop_cheapest(self) -> None:
        dropped, rest = np.split(np.argsort(self.costs()), [_UNITS_A_ROUND])
        shares = np.linalg.solve(self.inverse[np.ix_(dropped, dropped)], self.inverse[np.ix_(dropped, rest)])
        self.outgoing = self.outgoing[:, rest] - self.outgoing[:, dropped] @ shares
        self.inverse = self.inverse[np.ix_(rest, rest)] - self.inverse[np.ix_(rest, dropped)] @ shares
        self.units = self.units[rest]


def pruned(encoder: Weights, kept_share: float, spectrograms: Iterable[np.ndarray]) -> dict[str, np.ndarray]:
    """With a share of the hidden units, refitted to give what all of them gave for these clips."""
    shape, weights = EncoderShape.of(encoder), dict(encoder)
    names = [f"layers.{layer}." for layer in range(shape.layers)]
    clips = [
        [(inputs[f"{name}fc2"].astype(np.float16), inputs[f"{name}mlp_norm"]) for name in names]
        for inputs in layer_inputs(encoder, [shape.layers], spectrograms)
    ]
    layers = {
        name: _measured(encoder[f"{name}fc2.weight"], *map(np.concatenate, zip(*parts, strict=True)))
        for name, parts in zip(names, zip(*clips, strict=True), strict=True)
    }
    for _ in range(round(sum(shape.units) * (1 - kept_share) / _UNITS_A_ROUND)):
        prunable = (layer for layer in layers.values() if len(layer.units) > _UNITS_A_ROUND)
        min(prunable, key=lambda layer: np.sort(layer.costs())[:_UNITS_A_ROUND].sum()).drop_cheapest()
    for name, layer in layers.items():
        outgoing = (layer.outgoing * layer.deviations).astype(np.float32)
        lost = encoder[f"{name}fc2.weight"] @ layer.means - outgoing @ layer.means[layer.units]
        weights |= {f"{name}fc1.{part}": encoder[f"{name}fc1.{part}"][layer.units] for part in ("weight", "bias")}
        weights |= {f"{name}fc2.weight": outgoing, f"{name}fc2.bias": encoder[f"{name}fc2.bias"] + lost}
    return weights


def _measured(outgoing: np.ndarray, hidden: np.ndarray, residuals: np.ndarray) -> _Layer:
    hidden = hidden.astype(np.float32)
    hidden -= (means := hidden.mean(axis=0, dtype=float).astype(np.float32))
    covariance = (hidden.T @ hidden).astype(float) / len(hidden)
    deviations = np.sqrt(residuals.var(axis=0, dtype=float) + (outgoing @ covariance * outgoing).sum(axis=1))[:, None]
    variances = np.diag(covariance)
    inverse = np.linalg.inv(covariance + _DAMPING * np.diag(variances + np.median(variances)))
    return _Layer(np.arange(len(means)), outgoing / deviations, inverse, means, deviations)
