"""The network of `network` in torch, for training."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .network import HEAD, HEAD_SIZE, KERNEL_FRAMES, HeadShape, block_dilation, count_of, sinusoids
from .spectrogram import STRIDE

Parameters = Mapping[str, Tensor]

OUTPUT = "output"
# Not learnt: they give the head's inputs zero mean and unit variance.
INPUT_MEANS, INPUT_GAINS = "input_means", "input_gains"


class Watched(dict[str, Tensor]):
    """Parameters that keep what each of their layers last read."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.inputs: dict[str, Tensor] = {}


def initial_head(shape: HeadShape, log_priors: np.ndarray, inputs: np.ndarray) -> dict[str, np.ndarray]:
    """With the output layer. `inputs` are some frames of the tapped layers."""
    random, weights = np.random.default_rng(0), {}
    for name, size in (shape.weight_shapes() | {OUTPUT: (len(log_priors), shape.bottleneck)}).items():
        weights[f"{name}.weight"] = random.normal(0, size[1] ** -0.5 * (0.1 if name == OUTPUT else 1), size)
        weights[f"{name}.bias"] = log_priors if name == OUTPUT else np.zeros(size[0])
    inputs = inputs.astype(np.float32)
    weights |= {INPUT_MEANS: inputs.mean(axis=0), INPUT_GAINS: 1 / (inputs.std(axis=0) + 1e-2)}
    return {name: array.astype(np.float32) for name, array in weights.items()}


def continuing(head: Mapping[str, np.ndarray], trained: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """An `initial_head` with the hidden layers of another network, which are as `for_running` leaves them."""
    taken = {name: array for name, array in trained.items() if name.startswith((f"{HEAD}input", f"{HEAD}blocks"))}
    first = taken[f"{HEAD}input.weight"]
    taken[f"{HEAD}input.weight"] = first / head[INPUT_GAINS]
    taken[f"{HEAD}input.bias"] = taken[f"{HEAD}input.bias"] + first @ head[INPUT_MEANS]
    return {**head, **taken}


def with_last_layers(
    head: Mapping[str, np.ndarray], trained: Mapping[str, np.ndarray], output: np.ndarray, biases: np.ndarray
) -> dict[str, np.ndarray]:
    """After `continuing`, with that network's bottleneck too, and with this output layer."""
    last = {name: array for name, array in trained.items() if name.startswith(f"{HEAD}bottleneck")}
    last |= {f"{OUTPUT}.weight": output.astype(np.float32), f"{OUTPUT}.bias": biases.astype(np.float32)}
    return {**head, **last}


def for_running(weights: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Without the output layer, and with the standardisation of the head's inputs made a part of its first layer."""
    kept = {name: array for name, array in weights.items() if not name.startswith((OUTPUT, INPUT_MEANS, INPUT_GAINS))}
    first = kept[f"{HEAD}input.weight"] = weights[f"{HEAD}input.weight"] * weights[INPUT_GAINS]
    kept[f"{HEAD}input.bias"] = weights[f"{HEAD}input.bias"] - first @ weights[INPUT_MEANS]
    return kept


def encode(parameters: Parameters, spectrograms: Sequence[Tensor], taps: Sequence[int]) -> Tensor:
    """The tapped layers of all the clips, end to end. Nothing is padded, and a clip attends only to itself."""
    width, clips = len(parameters["conv1.bias"]), []
    for spectrogram in spectrograms:
        first = functional.gelu(_linear(parameters, "conv1", _spliced(spectrogram)))
        second = functional.gelu(_linear(parameters, "conv2", _spliced(first)[::STRIDE]))
        clips.append(second + torch.from_numpy(sinusoids(len(second), width)))
    hidden, lengths, tapped = torch.cat(clips), list(map(len, clips)), []
    for layer in range(max(taps)):
        name = f"layers.{layer}."
        packed = _linear(parameters, name + "qkv", _norm(parameters, name + "attention_norm", hidden))
        hidden = hidden + _linear(parameters, name + "out", torch.cat(list(map(_attend, packed.split(lengths)))))
        inner = functional.gelu(_linear(parameters, name + "fc1", _norm(parameters, name + "mlp_norm", hidden)))
        hidden = hidden + _linear(parameters, name + "fc2", inner)
        if layer + 1 in taps:
            tapped.append(functional.layer_norm(hidden, (width,)))
    return torch.cat(tapped, dim=1)


def state_logits(parameters: Parameters, tapped: Tensor, kept: Tensor | None = None) -> Tensor:
    return _linear(parameters, OUTPUT, bottleneck(parameters, tapped, kept))


def bottleneck(parameters: Parameters, tapped: Tensor, kept: Tensor | None = None) -> Tensor:
    """From (sequences, frames, inputs) to (sequences, frames, features). `kept` is a dropout mask for the inputs."""
    gains = parameters[INPUT_GAINS] if kept is None else parameters[INPUT_GAINS] * kept
    return head(parameters, torch.addcmul(-parameters[INPUT_MEANS] * gains, tapped, gains))


def head(parameters: Parameters, inputs: Tensor) -> Tensor:
    hidden = _linear(parameters, f"{HEAD}input", inputs)
    for block in range(count_of(parameters, HEAD + "blocks.{}.weight")):
        spliced = _spliced(functional.layer_norm(hidden, hidden.shape[-1:]), block_dilation(block))
        hidden = hidden + _linear(parameters, f"{HEAD}blocks.{block}", spliced).relu()
    return _linear(parameters, f"{HEAD}bottleneck", functional.layer_norm(hidden, hidden.shape[-1:]))


def _attend(packed: Tensor) -> Tensor:
    query, key, value = packed.reshape(1, len(packed), 3, -1, HEAD_SIZE).permute(2, 0, 3, 1, 4)
    return functional.scaled_dot_product_attention(query, key, value)[0].transpose(0, 1).flatten(1)


def _linear(parameters: Parameters, name: str, inputs: Tensor) -> Tensor:
    _note(parameters, name, inputs)
    return functional.linear(inputs, parameters[f"{name}.weight"], parameters[f"{name}.bias"])


def _norm(parameters: Parameters, name: str, inputs: Tensor) -> Tensor:
    _note(parameters, name, inputs)
    return functional.layer_norm(inputs, inputs.shape[-1:], parameters[f"{name}.weight"], parameters[f"{name}.bias"])


def _note(parameters: Parameters, name: str, inputs: Tensor) -> None:
    if isinstance(parameters, Watched):
        parameters.inputs[name] = inputs


def _spliced(frames: Tensor, dilation: int = 1) -> Tensor:
    padded, count = functional.pad(frames, (0, 0, dilation, dilation)), frames.shape[-2]
    return torch.cat([padded.narrow(-2, tap * dilation, count) for tap in range(KERNEL_FRAMES)], dim=-1)
