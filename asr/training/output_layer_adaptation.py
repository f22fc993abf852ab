"""Refitting a hybrid's output layer to new speech, by cross-entropy under a Gaussian prior on the change.

A change is a matrix with a row for each state: what its weights gain, and then what its bias gains.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from ...hmm.emissions import OutputLayer

_PRECISION = 150.0  # of the prior; chosen on held-out speakers of an4-train, on slt-mini and on en-everyday-dev
_ITERATIONS = 15
_BLOCK_FRAMES = 1_000  # scored at once, which keeps memory level
_PRIOR_COUNT = 0.5  # for a state that was never heard


@dataclass(frozen=True)
class CrossEntropy:
    """Of the states that an alignment gives the frames, as a function of the change."""

    logits: np.ndarray  # of the layer as it is, laid out as a change
    centre: np.ndarray  # taken off the features, which speeds the optimiser up

    @classmethod
    def of(cls, layer: OutputLayer, scale: float, counts: np.ndarray, centre: np.ndarray) -> "CrossEntropy":
        """The layer's scores are `scale` times log likelihoods, and `counts` are the states' frames.

        The priors are those of the new speech. With any others, the layer would learn to favour its words.
        """
        biases = (layer.biases + layer.weights @ centre) / scale + np.log(counts + _PRIOR_COUNT)
        return cls(np.column_stack([layer.weights / scale, biases]), centre)

    def at(self, change: np.ndarray, features: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Gives the loss, followed by its flattened gradient, so that parts of a corpus add up."""
        rows, loss, gradient = (self.logits + change).astype(np.float32), 0.0, np.zeros(change.shape)
        for start in range(0, len(states), _BLOCK_FRAMES):
            block = slice(start, start + _BLOCK_FRAMES)
            count = len(states[block])
            inputs = np.column_stack([features[block] - self.centre, np.ones(count)]).astype(np.float32)
            logits, right = inputs @ rows.T, (np.arange(count), states[block])
            logits -= logits.max(axis=1, keepdims=True)
            posteriors = np.exp(logits)
            totals = posteriors.sum(axis=1, keepdims=True)
            posteriors /= totals
            posteriors[right] -= 1
            loss += np.log(totals).sum(dtype=float) - logits[right].sum(dtype=float)
            gradient += posteriors.T @ inputs
        return np.append(loss, gradient)


def refitted(
    layer: OutputLayer, scale: float, centre: np.ndarray, of_corpus: Callable[[np.ndarray], np.ndarray]
) -> OutputLayer:
    """`of_corpus` sums `CrossEntropy.at` over the speech."""
    shape = layer.state_count, len(centre) + 1

    def objective(change: np.ndarray) -> tuple[float, np.ndarray]:
        total = of_corpus(change.reshape(shape))
        return total[0] + _PRECISION / 2 * (change @ change), total[1:] + _PRECISION * change

    found = minimize(objective, np.zeros(shape).ravel(), jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS})
    change = scale * found.x.reshape(shape)
    weights, biases = change[:, :-1], change[:, -1]
    return replace(layer, weights=layer.weights + weights, biases=layer.biases + biases - weights @ centre)
