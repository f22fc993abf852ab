"""A network's weights as named arrays: their shapes, their checks and their file.

The encoder is Whisper's: two convolutions, then pre-norm transformer layers. The head reads the
normalised output of some of those layers, and ends in the bottleneck that HMM states are scored from:

    h = input(tapped layers);  h += relu(convolution(norm(h))), for each block;  features = bottleneck(norm(h))

A linear layer has a `weight` of shape (outputs, inputs) and a `bias`. A convolution is a linear layer
over three frames side by side. See `quantization` for what an 8-bit layer adds.
"""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from itertools import count

import numpy as np

from ..base.simd import LANES
from ..base.storage import require

Weights = Mapping[str, np.ndarray]

KERNEL_FRAMES = 3
HEAD_SIZE = 64  # of an attention head, in every Whisper model
HEAD = "head."
SPEAKER_LAYER = 1  # that the head for speakers reads


def count_of(weights: Container[str], pattern: str) -> int:
    """How many numbered layers there are. `pattern` has `{}` for the number."""
    return next(number for number in count() if pattern.format(number) not in weights)


def head_of(weights: Weights) -> dict[str, np.ndarray]:
    return {name: array for name, array in weights.items() if name.startswith(HEAD)}


def encoder_of(weights: Weights, layers: int | None = None) -> dict[str, np.ndarray]:
    """Its first `layers` layers, or all."""
    above = range(layers, count_of(weights, "layers.{}.qkv.weight")) if layers else ()
    left_out = (HEAD, *(f"layers.{layer}." for layer in above))
    return {name: array for name, array in weights.items() if not name.startswith(left_out)}


def block_dilation(block: int) -> int:
    return 1 + block % 3


def sinusoids(frames: int, width: int) -> np.ndarray:
    """The positional encoding, which Whisper does not learn."""
    angles = np.arange(frames)[:, None] * np.geomspace(1, 1e-4, width // 2)
    return np.hstack([np.sin(angles), np.cos(angles)]).astype(np.float32)


@dataclass(frozen=True)
class EncoderShape:
    bands: int
    width: int
    units: tuple[int, ...]  # of each feed-forward layer: four times the width, unless it was pruned

    @property
    def layers(self) -> int:
        return len(self.units)

    @classmethod
    def of(cls, weights: Weights) -> "EncoderShape":
        width, inputs = weights["conv1.weight"].shape
        layers = range(count_of(weights, "layers.{}.qkv.weight"))
        return cls(inputs // KERNEL_FRAMES, width, tuple(len(weights[f"layers.{each}.fc1.weight"]) for each in layers))

    def check(self) -> None:
        """The kernels take whole vectors and blocks, and check nothing themselves."""
        require(self.bands % LANES == 0, "number of mel bands")
        require(self.layers and not any(size % HEAD_SIZE for size in (self.width, *self.units)), "width or depth")

    def weight_shapes(self) -> dict[str, tuple[int, ...]]:
        width = self.width
        shapes: dict[str, tuple[int, ...]] = {
            "conv1": (width, KERNEL_FRAMES * self.bands),
            "conv2": (width, KERNEL_FRAMES * width),
        }
        for layer, units in enumerate(self.units):
            own = {
                "attention_norm": (width,),
                "qkv": (3 * width, width),
                "out": (width, width),
                "mlp_norm": (width,),
                "fc1": (units, width),
                "fc2": (width, units),
            }
            shapes |= {f"layers.{layer}.{name}": shape for name, shape in own.items()}
        return shapes


@dataclass(frozen=True)
class HeadShape:
    inputs: int
    width: int
    blocks: int
    bottleneck: int

    @classmethod
    def of(cls, weights: Weights) -> "HeadShape":
        width, inputs = weights[f"{HEAD}input.weight"].shape
        blocks = count_of(weights, HEAD + "blocks.{}.weight")
        return cls(inputs, width, blocks, len(weights[f"{HEAD}bottleneck.weight"]))

    def weight_shapes(self) -> dict[str, tuple[int, ...]]:
        return {
            f"{HEAD}input": (self.width, self.inputs),
            **{f"{HEAD}blocks.{block}": (self.width, KERNEL_FRAMES * self.width) for block in range(self.blocks)},
            f"{HEAD}bottleneck": (self.bottleneck, self.width),
        }


def check_weights(weights: Weights, shapes: Mapping[str, tuple[int, ...]]) -> None:
    """Raises ValueError or KeyError unless every layer is there, whole and finite."""
    for name, shape in shapes.items():
        parts = {"weight": shape, "bias": shape[:1]}
        if len(shape) == 2 and weights[f"{name}.weight"].dtype == np.int8:
            parts |= {"scales": shape[:1], "smoothing": shape[1:]}
        for part, wanted in parts.items():
            array = weights[f"{name}.{part}"]
            require(array.shape == wanted and array.size, f"shape of {name}.{part}")
            is_integer = part == "weight" and "scales" in parts
            require(is_integer or (array.dtype == np.float32 and np.isfinite(array).all()), f"values in {name}.{part}")
