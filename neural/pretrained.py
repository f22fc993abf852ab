"""Reading a published Whisper encoder, from a folder or by its name on Hugging Face."""

import hashlib
import logging
import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path

import numpy as np

from ..base.errors import SyllavoxError, naming_file
from .network import HEAD_SIZE, EncoderShape, Weights, check_weights, count_of

WEIGHTS_FILE = "model.safetensors"

_FINGERPRINT_STEP = 17
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_PUBLISHED_NAMES = {
    "attention_norm": "self_attn_layer_norm",
    "out": "self_attn.out_proj",
    "mlp_norm": "final_layer_norm",
    "fc1": "fc1",
    "fc2": "fc2",
}

log = logging.getLogger(__name__)


def load_encoder(source: str | PathLike[str], layers: int | None = None) -> dict[str, np.ndarray]:
    """The first `layers` layers, or all, as float weights in the names of `network`."""
    from safetensors import SafetensorError, safe_open

    path = find_weights(source)
    try:
        with naming_file(path), safe_open(path, "np") as stored:
            keys = stored.keys()
            names = {
                key.partition("encoder.")[2]: key for key in keys if key.startswith(("model.encoder.", "encoder."))
            }
            present = count_of(names, "layers.{}.fc1.weight")
            weights = _renamed(
                lambda name: stored.get_tensor(names[name]).astype(np.float32), min(layers or present, present)
            )
        shape = EncoderShape.of(weights)
        check_weights(weights, shape.weight_shapes())
        if shape.width % HEAD_SIZE or not shape.layers:
            raise ValueError("bad width or depth")
    except KeyError as error:
        raise SyllavoxError(f"{path}: not a Whisper model (its encoder has no {error.args[0]})") from error
    except (SafetensorError, ValueError, TypeError) as error:
        raise SyllavoxError(f"{path}: damaged, or not a Whisper model in 16- or 32-bit floats ({error})") from error
    return weights


def fingerprint(weights: Weights) -> str:
    """Tells one checkpoint from another. It is stored with models, so it must never change."""
    hasher = hashlib.sha256()
    for name in sorted(weights):
        hasher.update(weights[name].ravel()[::_FINGERPRINT_STEP].astype("<f4").tobytes())
    return hasher.hexdigest()[:32]


def find_weights(source: str | PathLike[str]) -> Path:
    """A name is downloaded once, and then read from Hugging Face's cache without asking the network."""
    if (path := Path(source)).is_file():
        return path
    if path.is_dir():
        if not (path / WEIGHTS_FILE).is_file():
            raise SyllavoxError(f"{source}: holds no {WEIGHTS_FILE}")
        return path / WEIGHTS_FILE
    if not (isinstance(source, str) and _HUB_NAME.fullmatch(source)):
        raise SyllavoxError(f"{source}: neither a folder nor a name such as openai/whisper-base")
    from huggingface_hub import try_to_load_from_cache

    cached = try_to_load_from_cache(source, WEIGHTS_FILE)
    return Path(cached) if isinstance(cached, str) else _download(source)


def _download(name: str) -> Path:
    from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url

    hub_log = logging.getLogger("huggingface_hub")
    level = hub_log.level
    hub_log.setLevel(logging.ERROR)  # it would report each retry
    try:
        size = get_hf_file_metadata(hf_hub_url(name, WEIGHTS_FILE)).size or 0
        log.info(f"downloading {name} ({size / 1e6:,.0f} MB); later runs need no network")
        return Path(hf_hub_download(name, WEIGHTS_FILE))
    except Exception as error:  # its errors come from several libraries, and differ between versions
        status = getattr(getattr(error.__cause__ or error, "response", None), "status_code", None)
        cause = "Hugging Face does not offer it" if status in (401, 403, 404) else "Hugging Face cannot be reached"
        if isinstance(error, OSError) and error.errno:
            cause = (error.strerror or cause).lower()
        raise SyllavoxError(
            f"{name}: cannot be downloaded, since {cause}; give a folder that holds its {WEIGHTS_FILE} with --encoder"
        ) from error
    finally:
        hub_log.setLevel(level)


def _renamed(read: Callable[[str], np.ndarray], layers: int) -> dict[str, np.ndarray]:
    weights = {}
    for name in ("conv1", "conv2"):
        kernels = read(f"{name}.weight")
        weights[f"{name}.weight"] = kernels.transpose(0, 2, 1).reshape(len(kernels), -1)
        weights[f"{name}.bias"] = read(f"{name}.bias")
    for prefix in (f"layers.{layer}." for layer in range(layers)):
        for ours, theirs in _PUBLISHED_NAMES.items():
            weights |= {f"{prefix}{ours}.{part}": read(f"{prefix}{theirs}.{part}") for part in ("weight", "bias")}
        attention = prefix + "self_attn."
        query_bias, value_bias = read(attention + "q_proj.bias"), read(attention + "v_proj.bias")
        weights[f"{prefix}qkv.weight"] = np.vstack([read(f"{attention}{part}_proj.weight") for part in "qkv"])
        weights[f"{prefix}qkv.bias"] = np.concatenate([query_bias, np.zeros_like(query_bias), value_bias])
    return weights
