"""From a network's stored weights to the layers that the kernels read. Layers of floats are rounded on the way."""

import numpy as np

from .encoder import Encoder
from .engine.matrices import in_seven_bits, packed_integers
from .engine.transformer import Convolution, EncoderLayer
from .network import KERNEL_FRAMES, Weights
from .spectrogram import STRIDE


def packed_encoder(weights: Weights, layers: int) -> Encoder:
    return Encoder(
        packed_convolution(weights, "conv1")._replace(has_gelu=True),
        packed_convolution(weights, "conv2")._replace(has_gelu=True, stride=STRIDE),
        [_layer(weights, f"layers.{layer}.") for layer in range(layers)],
        is_smoothed=True,
    )


def packed_convolution(weights: Weights, name: str, frames: int = KERNEL_FRAMES) -> Convolution:
    return Convolution(_matrix(weights, name), _smoothing(weights, name).reshape(frames, -1))


def _layer(weights: Weights, prefix: str) -> EncoderLayer:
    """Smoothing costs nothing as a part of the norm before a layer, or of the values that attention mixes."""

    def norm(name: str, reader: str) -> np.ndarray:
        own = np.stack([weights[f"{prefix}{name}.weight"], weights[f"{prefix}{name}.bias"]])
        return own * _smoothing(weights, prefix + reader)

    of_values, of_units = _smoothing(weights, prefix + "out"), _smoothing(weights, prefix + "fc2")
    return EncoderLayer(
        norm("attention_norm", "qkv"),
        _matrix(weights, prefix + "qkv", np.pad(of_values, (2 * len(of_values), 0), constant_values=1)),
        _matrix(weights, prefix + "out"),
        norm("mlp_norm", "fc1"),
        _matrix(weights, prefix + "fc1"),
        _matrix(weights, prefix + "fc2"),
        of_units,
    )


def _matrix(weights: Weights, name: str, output_gains: np.ndarray | float = 1.0) -> np.ndarray:
    weight = weights[f"{name}.weight"]
    integers, scales = (weight, weights[f"{name}.scales"]) if weight.dtype == np.int8 else in_seven_bits(weight)
    return packed_integers(integers, scales * output_gains, weights[f"{name}.bias"] * output_gains)


def _smoothing(weights: Weights, name: str) -> np.ndarray:
    weight = weights[f"{name}.weight"]
    return weights[f"{name}.smoothing"].copy() if weight.dtype == np.int8 else np.ones(weight.shape[1], np.float32)
