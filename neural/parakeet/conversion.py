"""From a checkpoint's tensors to the arrays that the kernels read. The kernels check no shape, so this does."""

import numpy as np

from ...base.cache import NamedArrays
from ...base.integer_simd import BLOCK
from ...base.storage import require
from ..engine.matrices import TILE_OUTPUTS, TINY, packed, packed_finely, rounding_error
from ..network import Weights, count_of
from .layers import COARSE_BLOCKS, SIDE

MOST_FRAMES = 384  # in a segment: 30.7 seconds
SUBSAMPLING = 8

_SLICE_UNITS = 1_024
_COARSE_INPUTS = COARSE_BLOCKS * BLOCK
_BATCH_NORM_EPSILON = 1e-5
_LONGEST_WAVE = 10_000.0


def converted(tensors: Weights, durations: list[int], scales_input: bool) -> NamedArrays:
    """Raises ValueError or KeyError unless they are a whole Parakeet TDT model's."""
    width = len(tensors["encoder.subsampling.linear.weight"])
    yield from _subsampling(tensors, width, np.sqrt(width) if scales_input else 1)
    require(layers := count_of(tensors, "encoder.layers.{}.norm_out.weight"), "depth of the encoder")
    for layer in range(layers):
        own = _layer(tensors, f"encoder.layers.{layer}.", width)
        yield from ((f"encoder.{layer}.{name}", array) for name, array in own)
    tokens, inner = (embeddings := tensors["decoder.embedding.weight"]).shape
    require(inner and inner % BLOCK == 0, "width of the decoder")
    require(durations and min(durations) >= 0 and max(durations) > 0, "durations")
    yield "durations", np.array(durations, np.int64)
    yield "embeddings", embeddings.astype(np.float16)
    yield "encoder.projection", packed(*_linear(tensors, "encoder_projector", inner, width))
    yield "decoder.projection", packed_finely(*_linear(tensors, "decoder.decoder_projector", inner, inner))
    yield "decoder.cells", _cells(tensors, inner)
    weight, bias = _linear(tensors, "joint.head", tokens + len(durations), inner)
    error = rounding_error(weight[tokens:])  # of the durations, which takes outputs of its own
    yield "joint", packed(np.vstack([weight[:tokens], weight[tokens:] - error, error]), np.pad(bias, (0, len(error))))


def _subsampling(tensors: Weights, width: int, scale: float) -> NamedArrays:
    prefix = "encoder.subsampling."
    channels = len(tensors[prefix + "layers.0.weight"])
    require(channels and channels % BLOCK == 0, "channels of the subsampling")
    for stage, layer in enumerate((0, 2, 5)):
        weight, bias = _linear(tensors, f"{prefix}layers.{layer}", channels, SIDE * SIDE)
        yield f"subsampling.{stage}.filters", np.ascontiguousarray(np.vstack([weight.T, bias]))
        if stage:
            yield (
                f"subsampling.{stage}.mixing",
                packed_finely(*_linear(tensors, f"{prefix}layers.{layer + 1}", channels, channels)),
            )
    require(bands := tensors[prefix + "linear.weight"].shape[1] // channels, "bands")
    weight, bias = _linear(tensors, prefix + "linear", width, channels * bands)
    by_band = weight.reshape(width, channels, bands).transpose(0, 2, 1).reshape(width, -1)
    yield "subsampling.linear", packed_finely(scale * by_band, scale * bias)
    yield "bands", np.array([bands * SUBSAMPLING])


def _layer(tensors: Weights, prefix: str, width: int) -> NamedArrays:
    def norm(name: str) -> np.ndarray:
        own = np.stack([tensors[f"{prefix}norm_{name}.{part}"] for part in ("weight", "bias")])
        require(own.shape == (2, width), f"shape of norm_{name}")
        return own

    for name, published in (("first", "feed_forward1"), ("second", "feed_forward2")):
        arrays = _feed_forward(tensors, prefix + published, norm(published))
        yield from zip((f"{name}_norm", f"{name}_up", f"{name}_down"), arrays, strict=True)
    yield from _attention(tensors, prefix + "self_attn.", norm("self_att"))
    weight, bias = _linear(tensors, prefix + "conv.pointwise_conv1", 2 * width, width)
    balanced_norm, weight = _balanced(norm("conv"), weight)
    yield "convolution_norm", balanced_norm
    yield "gated", packed(weight, bias)
    yield "last_norm", norm("out")
    yield "depthwise", _depthwise(tensors, prefix + "conv.", width)
    yield "pointwise", packed(*_linear(tensors, prefix + "conv.pointwise_conv2", width, width))


def _balanced(norm: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gives each channel the same size in the norm's output as in the weights, at which rounding both errs least.

    This is SmoothQuant (Xiao et al., 2023) with no calibration: the norm itself says how large its outputs are.
    """
    inputs, columns = (own + 0.1 * own.mean() + TINY for own in (np.hypot(*norm), np.linalg.norm(weight, axis=0)))
    scales = np.sqrt(columns / inputs, dtype=np.float32)
    return norm * scales, weight / scales


def _feed_forward(tensors: Weights, prefix: str, norm: np.ndarray) -> tuple[np.ndarray, ...]:
    """With the Conformer's half step folded in."""
    units, width = len(tensors[f"{prefix}.linear1.weight"]), norm.shape[1]
    require(units and units % _COARSE_INPUTS == width % _COARSE_INPUTS == 0, f"width of {prefix}")
    count = units // _SLICE_UNITS if units % _SLICE_UNITS == 0 else 1
    up, up_bias = _linear(tensors, f"{prefix}.linear1", units, width)
    down, down_bias = _linear(tensors, f"{prefix}.linear2", width, units)
    norm, up = _balanced(norm, up)
    return (
        norm,
        np.stack(list(map(packed, np.split(up, count), np.split(up_bias, count)))),
        np.stack([packed(each / 2, down_bias / 2 / count) for each in np.split(down, count, axis=1)]),
    )


def _attention(tensors: Weights, prefix: str, norm: np.ndarray) -> NamedArrays:
    """A query carries the bias for content. What the bias for positions adds to that is the same for all sound."""
    (heads, size), width = (content := tensors[prefix + "bias_u"]).shape, norm.shape[1]
    require(width and heads * size == width and size % BLOCK == 0, "size of the attention heads")
    weights, biases = zip(*(_linear(tensors, f"{prefix}{part}_proj", width, width) for part in "qkv"), strict=True)
    norm, weight = _balanced(norm, np.vstack(weights))
    yield "attention_norm", norm
    yield "qkv", packed(weight, np.concatenate([biases[0] + content.ravel(), *biases[1:]]))
    reach = MOST_FRAMES + TILE_OUTPUTS
    angles = np.outer(np.arange(reach, -reach, -1), _LONGEST_WAVE ** -(np.arange(0, width, 2) / width))
    waves = np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(2 * reach, width).astype(np.float32)
    keys = waves @ _linear(tensors, prefix + "relative_k_proj", width, width)[0].T / np.sqrt(size)
    by_head = zip(np.split(keys, heads, axis=1), tensors[prefix + "bias_v"] - content, strict=True)
    # The softmax ignores what all distances share, and rounding is finer without it.
    yield "positions", np.stack([packed(own - own.mean(axis=0), own @ rest) for own, rest in by_head])
    yield "out", packed(*_linear(tensors, prefix + "o_proj", width, width))


def _depthwise(tensors: Weights, prefix: str, width: int) -> np.ndarray:
    taps = tensors[prefix + "depthwise_conv.weight"].shape[-1]
    weight, bias = _linear(tensors, prefix + "depthwise_conv", width, taps)
    gain, shift, mean, variance = (
        tensors[f"{prefix}norm.{part}"] for part in ("weight", "bias", "running_mean", "running_var")
    )
    scale = gain / np.sqrt(variance + _BATCH_NORM_EPSILON)
    return np.ascontiguousarray(np.vstack([weight.T * scale, (bias - mean) * scale + shift]), np.float32)


def _cells(tensors: Weights, width: int) -> np.ndarray:
    """For each layer of the LSTM, the matrix of its input and that of its last output."""

    def matrix(name: str) -> np.ndarray:
        weight, bias = tensors[f"decoder.lstm.weight_{name}"], tensors[f"decoder.lstm.bias_{name}"]
        require(weight.shape == (4 * width, width) and bias.shape == (4 * width,), "shape of the LSTM")
        return packed(weight, bias)

    require(layers := count_of(tensors, "decoder.lstm.weight_ih_l{}"), "depth of the decoder")
    return np.array([[matrix(f"{part}_l{layer}") for part in ("ih", "hh")] for layer in range(layers)])


def _linear(tensors: Weights, name: str, outputs: int, inputs: int) -> tuple[np.ndarray, np.ndarray]:
    """The weight and the bias, which is zero if it has none."""
    weight = tensors[f"{name}.weight"]
    bias = tensors[f"{name}.bias"] if f"{name}.bias" in tensors else np.zeros(outputs, np.float32)
    require(len(weight) == outputs and weight.size == outputs * inputs and bias.shape == (outputs,), f"shape of {name}")
    return weight.reshape(outputs, inputs), bias
