"""Descent along the gradient times the inverse covariances of a layer's inputs and errors.

This is the factored natural gradient of Povey, Zhang & Khudanpur (2015) and Martens & Grosse (2015).
Its steps cost more than Adam's, but far fewer are needed.
"""

from collections.abc import Sequence

import numpy as np

from .backpropagation import LayerGradient

_MOMENTUM, _WEIGHT_DECAY = 0.5, 0.05
_INPUT_DAMPING, _ERROR_DAMPING = 0.3, 0.3  # of the mean variance
_KEPT_COVARIANCE = 0.8
_MEASURE_EVERY, _INVERT_EVERY = 6, 30  # steps


class NaturalGradient:
    """Changes `weights` in place. The output layer has too many outputs for their covariance."""

    def __init__(self, weights: np.ndarray, is_output: bool) -> None:
        self._weights, self._is_output, self._steps = weights, is_output, 0
        self._velocity = np.zeros_like(weights)
        self._inputs = self._errors = self._before = self._after = np.zeros(1, np.float32)

    def step(self, gradients_of_parts: Sequence[LayerGradient], size: float) -> None:
        """`size` is the root mean square of the change."""
        if self._steps % _MEASURE_EVERY == 0:
            self._measure(gradients_of_parts)
        if self._steps % _INVERT_EVERY == 0 or self._steps == _MEASURE_EVERY:
            self._before = _damped_inverse(self._inputs, _INPUT_DAMPING)
            if self._is_output:
                self._after = 1 / np.sqrt(self._errors + self._errors.mean() + 1e-20)
            else:
                self._after = _damped_inverse(self._errors, _ERROR_DAMPING)
        self._steps += 1
        self._velocity *= _MOMENTUM
        for part in gradients_of_parts:
            self._velocity += part.gradient
        change = self._before @ self._velocity
        change = change * self._after if self._is_output else change @ self._after
        change *= size / np.sqrt(np.vdot(change, change) / change.size + 1e-30)
        self._weights *= 1 - size * _WEIGHT_DECAY
        self._weights -= change

    def _measure(self, gradients_of_parts: Sequence[LayerGradient]) -> None:
        inputs = np.pad(
            np.concatenate([part.inputs for part in gradients_of_parts]), ((0, 0), (0, 1)), constant_values=1
        )
        errors = np.concatenate([part.errors for part in gradients_of_parts])
        self._inputs = _KEPT_COVARIANCE * self._inputs + inputs.T @ inputs
        self._errors = _KEPT_COVARIANCE * self._errors + (
            (errors**2).sum(axis=0) if self._is_output else errors.T @ errors
        )


def _damped_inverse(covariance: np.ndarray, damping: float) -> np.ndarray:
    scaled = covariance / (np.diag(covariance).mean() + np.float32(1e-30))
    return np.linalg.inv(scaled + damping * np.eye(len(scaled), dtype=np.float32))
