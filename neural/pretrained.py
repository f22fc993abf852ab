"""A published Whisper's layers under our names, and reading its encoder from a folder or Hugging Face."""

import hashlib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from .checkpoint import WEIGHTS_FILE, Tensors, reading_weights, weight_files
from .hub import Repository
from .network import EncoderShape, Weights, check_weights, count_of

_FINGERPRINT_STEP = 17
_PUBLISHED_NAMES = {
    "attention_norm": "self_attn_layer_norm",
    "out": "self_attn.out_proj",
    "mlp_norm": "final_layer_norm",
    "fc1": "fc1",
    "fc2": "fc2",
}


def load_encoder(source: str | PathLike[str], layers: int | None = None) -> dict[str, np.ndarray]:
    """The first `layers` layers, or all, as float weights in the names of `network`."""
    advice = f"give a folder that holds its {WEIGHTS_FILE} with --encoder"
    files = [Path(source)] if Path(source).is_file() else weight_files(Repository(source, advice))
    tensors = Tensors(files)
    with reading_weights(files[0]):
        weights, present = convolutions(tensors), count_of(tensors, "encoder.layers.{}.fc1.weight")
        for layer in range(min(layers or present, present)):
            own = transformer_layer(tensors, f"encoder.layers.{layer}.")
            weights |= {f"layers.{layer}.{name}": array for name, array in own.items()}
        shape = EncoderShape.of(weights)
        check_weights(weights, shape.weight_shapes())
        shape.check()
    return weights


def fingerprint(weights: Weights) -> str:
    """Tells one checkpoint from another. It is stored with models, so it must never change."""
    hasher = hashlib.sha256()
    for name in sorted(weights):
        hasher.update(weights[name].ravel()[::_FINGERPRINT_STEP].astype("<f4").tobytes())
    return hasher.hexdigest()[:32]


def convolutions(tensors: Weights) -> dict[str, np.ndarray]:
    weights = {}
    for name in ("conv1", "conv2"):
        kernels = tensors[f"encoder.{name}.weight"]
        weights[f"{name}.weight"] = kernels.transpose(0, 2, 1).reshape(len(kernels), -1)
        weights[f"{name}.bias"] = tensors[f"encoder.{name}.bias"]
    return weights


def transformer_layer(tensors: Weights, prefix: str) -> dict[str, np.ndarray]:
    """What the encoder's layers and the decoder's have in common."""
    weights = {
        f"{ours}.{part}": tensors[f"{prefix}{theirs}.{part}"]
        for ours, theirs in _PUBLISHED_NAMES.items()
        for part in ("weight", "bias")
    }
    weights["qkv.weight"], weights["qkv.bias"] = projections(tensors, prefix + "self_attn.", "qkv")
    return weights


def projections(tensors: Weights, attention: str, parts: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The weight and bias of some of the parts q, k and v, as one layer. Keys have no bias."""
    weights = [tensors[f"{attention}{part}_proj.weight"] for part in parts]
    biases = [
        np.zeros(len(weight), np.float32) if part == "k" else tensors[f"{attention}{part}_proj.bias"]
        for part, weight in zip(parts, weights, strict=True)
    ]
    return np.vstack(weights), np.concatenate(biases)
