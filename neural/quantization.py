"""Eight-bit linear layers, with outlying inputs smoothed into the weights (SmoothQuant; Xiao et al., 2023).

    y = ((x * smoothing) @ weight.T) * scales + bias

The runtime rounds `x * smoothing` to eight bits with one step size for a whole frame, so a few large
channels would cost all the others their precision.
"""

import numpy as np

from .engine.matrices import in_seven_bits
from .network import Weights

_INPUT_SHARE = 0.6  # of each channel's range that moves into the weights


def smoothing_for(weights: Weights, peaks: Weights) -> dict[str, np.ndarray]:
    """`peaks` gives, for each layer to be quantised, the largest size that each of its inputs reaches."""
    smoothing = {}
    for name, peak in peaks.items():
        columns = np.abs(weights[f"{name}.weight"]).max(axis=0)
        # The floors keep a channel that was idle in calibration from being magnified.
        inputs, columns = (
            np.maximum(each, 0.2 * np.median(each) + 1e-3 * each.max() + 1e-12) for each in (peak, columns)
        )
        smoothing[f"{name}.smoothing"] = (columns ** (1 - _INPUT_SHARE) / inputs**_INPUT_SHARE).astype(np.float32)
    return smoothing


def dequantized(weights: Weights) -> dict[str, np.ndarray]:
    """The float layers that the eight-bit ones stand for."""
    result = {name: array for name, array in weights.items() if not name.endswith((".scales", ".smoothing"))}
    for name in (key.removesuffix(".scales") for key in weights if key.endswith(".scales")):
        result[f"{name}.weight"] = (
            weights[f"{name}.weight"] * weights[f"{name}.scales"][:, None] * weights[f"{name}.smoothing"]
        )
    return result


def quantized(weights: Weights) -> dict[str, np.ndarray]:
    """With every float layer that has a `smoothing` rounded."""
    result = dict(weights)
    for name in (key.removesuffix(".smoothing") for key in weights if key.endswith(".smoothing")):
        if (weight := weights[f"{name}.weight"]).dtype != np.int8:
            result[f"{name}.weight"], result[f"{name}.scales"] = in_seven_bits(weight / weights[f"{name}.smoothing"])
    return result
