"""From a checkpoint's tensors to the arrays that the kernels read. The kernels check no shape, so this does."""

import numpy as np

from ...base.cache import NamedArrays
from ...base.simd import LANES
from ...base.storage import require
from ..engine.matrices import packed
from ..network import HEAD_SIZE, KERNEL_FRAMES, Weights, count_of
from ..pretrained import convolutions, projections, transformer_layer

WINDOW_FRAMES = 1_500  # that the encoder was trained on, padding included

_FEWEST_POSITIONS = 448


def converted(tensors: Weights) -> NamedArrays:
    """Raises ValueError or KeyError unless they are a whole Whisper model's."""
    first = convolutions(tensors)
    width, inputs = first["conv1.weight"].shape
    require(width and width % HEAD_SIZE == 0 and inputs, "width")
    require(inputs % (KERNEL_FRAMES * LANES) == 0, "number of mel bands")
    yield "bands", np.array([inputs // KERNEL_FRAMES])
    yield "conv1", _matrix(first, "conv1", width, inputs)
    yield "conv2", _matrix(first, "conv2", width, KERNEL_FRAMES * width)
    for stack in ("encoder", "decoder"):
        require(layers := count_of(tensors, stack + ".layers.{}.fc1.weight"), f"depth of the {stack}")
        for layer in range(layers):
            own = _layer(tensors, f"{stack}.layers.{layer}.", width, stack == "decoder")
            yield from ((f"{stack}.{layer}.{name}", array) for name, array in own.items())
        yield f"{stack}.norm", _norm(tensors, f"{stack}.layer_norm", width)
        positions = tensors[f"{stack}.embed_positions.weight"]
        fewest = WINDOW_FRAMES if stack == "encoder" else _FEWEST_POSITIONS
        require(positions.shape[1:] == (width,) and len(positions) >= fewest, f"positions of the {stack}")
        yield f"{stack}.positions", positions
    yield from token_arrays(tensors, width)


def token_arrays(tensors: Weights, width: int, order: np.ndarray | slice = slice(None)) -> NamedArrays:
    """Those with a row for each token. `order` picks the checkpoint's rows."""
    embeddings = tensors["decoder.embed_tokens.weight"]
    outputs = tensors.get("proj_out.weight", embeddings)
    require(outputs.shape == embeddings.shape == (len(embeddings), width), "shape of the embeddings")
    yield "outputs", packed(outputs := outputs[order], np.zeros(len(outputs)))
    yield "embeddings", embeddings[order].astype(np.float16)


def _layer(tensors: Weights, prefix: str, width: int, hears: bool) -> dict[str, np.ndarray]:
    weights = transformer_layer(tensors, prefix)
    require((units := len(weights["fc1.bias"])) and units % HEAD_SIZE == 0, f"width of {prefix}fc1")
    shapes = {"qkv": (3 * width, width), "out": (width, width), "fc1": (units, width), "fc2": (width, units)}
    arrays = {name: _norm(weights, name, width) for name in ("attention_norm", "mlp_norm")}
    if hears:
        for name, parts in (("cross_query", "q"), ("cross_kv", "kv"), ("cross_out", ["out"])):
            weights[f"{name}.weight"], weights[f"{name}.bias"] = projections(tensors, prefix + "encoder_attn.", parts)
            shapes[name] = len(parts) * width, width
        arrays["cross_norm"] = _norm(tensors, prefix + "encoder_attn_layer_norm", width)
    return arrays | {name: _matrix(weights, name, *shape) for name, shape in shapes.items()}


def _matrix(weights: Weights, name: str, outputs: int, inputs: int) -> np.ndarray:
    weight, bias = weights[f"{name}.weight"], weights[f"{name}.bias"]
    require(weight.shape == (outputs, inputs) and bias.shape == (outputs,), f"shape of {name}")
    return packed(weight, bias)


def _norm(weights: Weights, name: str, width: int) -> np.ndarray:
    norm = np.stack([weights[f"{name}.weight"], weights[f"{name}.bias"]])
    require(norm.shape == (2, width), f"shape of {name}")
    return norm
