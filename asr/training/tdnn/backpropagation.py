"""The cross-entropy of a `Network`'s state posteriors, and its gradient.

Only every `DILATION`th frame of a chunk has a target. Its neighbours would teach nearly the same, and
the blocks then need no other frames.
"""

from typing import NamedTuple

import numpy as np

from ....audio.tdnn import DILATION, INPUT_FRAMES, TAPS, Network, layer_shapes, unit_scales

WIDTH, BLOCKS = 256, 5


class LayerGradient(NamedTuple):
    """A layer's inputs, and the loss's derivatives by its outputs, with a row for each frame."""

    inputs: np.ndarray
    errors: np.ndarray
    gradient: np.ndarray


def random_layer(shape: tuple[int, int], random: np.random.Generator) -> np.ndarray:
    layer = random.standard_normal(shape, np.float32) / np.float32(np.sqrt(shape[0]))
    layer[-1] = 0
    return layer


def random_network(dimension: int, random: np.random.Generator, width: int = WIDTH, blocks: int = BLOCKS) -> Network:
    return Network(tuple(random_layer(shape, random) for shape in layer_shapes(width, blocks, dimension)))


def gradients(layers: list[np.ndarray], chunks: np.ndarray, states: np.ndarray) -> tuple[float, list[LayerGradient]]:
    """The mean cross-entropy and its gradient. `layers` are a network's and then the output layer.

    `chunks` has shape (frames, chunks, bands), with the network's reach before and after the frames of `states`.
    """
    first, *blocks, last, output = layers
    inputs = [_spliced(chunks, INPUT_FRAMES, DILATION)]
    hidden = np.maximum(_affine(inputs[0], first), 0)
    passed, units, scales = [hidden > 0], [], []
    for block in blocks:
        scales.append(unit_scales(hidden))
        units.append(hidden * scales[-1])
        inputs.append(_spliced(units[-1], TAPS, 1))
        added = np.maximum(_affine(inputs[-1], block), 0)
        passed.append(added > 0)
        hidden = hidden[1:-1] + added
    scale = unit_scales(hidden)
    unit = hidden * scale
    features = _affine(unit, last)
    loss, errors = _softmax_errors(_affine(features, output), states)

    found = [_layer_gradient(features, errors)]
    errors = _back(errors, output)
    found.append(_layer_gradient(unit, errors))
    errors = _through_scaling(_back(errors, last), unit, scale)
    for block in reversed(blocks):
        own = errors * passed.pop()
        found.append(_layer_gradient(inputs.pop(), own))
        below = np.zeros_like(units[-1])
        for tap, part in enumerate(np.split(_back(own, block), TAPS, axis=2)):
            below[tap : tap + len(part)] += part
        below = _through_scaling(below, units.pop(), scales.pop())
        below[1:-1] += errors
        errors = below
    found.append(_layer_gradient(inputs.pop(), errors * passed.pop()))
    return loss, found[::-1]


def _spliced(rows: np.ndarray, taps: int, stride: int) -> np.ndarray:
    return np.concatenate([rows[tap : len(rows) - taps + 1 + tap : stride] for tap in range(taps)], axis=2)


def _affine(rows: np.ndarray, layer: np.ndarray) -> np.ndarray:
    out = rows.reshape(-1, rows.shape[2]) @ layer[:-1]
    out += layer[-1]
    return out.reshape(*rows.shape[:2], -1)


def _back(errors: np.ndarray, layer: np.ndarray) -> np.ndarray:
    return (errors.reshape(-1, errors.shape[2]) @ layer[:-1].T).reshape(*errors.shape[:2], -1)


def _layer_gradient(rows: np.ndarray, errors: np.ndarray) -> LayerGradient:
    rows, errors = rows.reshape(-1, rows.shape[2]), errors.reshape(-1, errors.shape[2])
    gradient = np.empty((rows.shape[1] + 1, errors.shape[1]), rows.dtype)
    np.matmul(rows.T, errors, out=gradient[:-1])
    gradient[-1] = errors.sum(axis=0)
    return LayerGradient(rows, errors, gradient)


def _through_scaling(errors: np.ndarray, unit: np.ndarray, scale: np.ndarray) -> np.ndarray:
    errors -= unit * (np.einsum("...d,...d", errors, unit)[..., None] / unit.shape[2])
    errors *= scale
    return errors


def _softmax_errors(logits: np.ndarray, states: np.ndarray) -> tuple[float, np.ndarray]:
    flat, right = logits.reshape(states.size, -1), (np.arange(states.size), states.ravel())
    flat -= flat.max(axis=1, keepdims=True)
    # The floor keeps denormal numbers, which are slow, out of the products.
    np.exp(np.maximum(flat, -30, out=flat), out=flat)
    flat /= states.size * flat.sum(axis=1, keepdims=True)
    loss = -float(np.log(flat[right] * states.size).mean())
    flat[right] -= 1 / states.size
    return loss, logits
