"""What each layer of a network reads, in floats, for quantising and pruning it."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import torch

from . import modules
from .network import HEAD, Weights
from .quantization import dequantized


def layer_inputs(
    weights: Weights, taps: Sequence[int], spectrograms: Iterable[np.ndarray]
) -> Iterator[dict[str, np.ndarray]]:
    """For each clip, the rows that each linear layer and each norm with weights reads."""
    parameters = modules.Watched({name: torch.tensor(array) for name, array in dequantized(weights).items()})
    for spectrogram in spectrograms:
        tapped = modules.encode(parameters, [torch.from_numpy(spectrogram)], taps)
        if f"{HEAD}input.weight" in weights:
            modules.head(parameters, tapped)
        yield {name: rows.numpy() for name, rows in parameters.inputs.items()}


def input_peaks(weights: Weights, taps: Sequence[int], spectrograms: Iterable[np.ndarray]) -> dict[str, np.ndarray]:
    """For each linear layer, the largest size of each input."""
    peaks: dict[str, np.ndarray] = {}
    for layers in layer_inputs(weights, taps, spectrograms):
        peaks = {name: np.maximum(peaks.get(name, 0), np.abs(each).max(axis=0)) for name, each in layers.items()}
    return {name: peak for name, peak in peaks.items() if not name.endswith("norm")}
