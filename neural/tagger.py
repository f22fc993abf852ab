"""A sequence tagger: summed embeddings, a bidirectional LSTM and two linear layers, run in ONNX Runtime."""

from collections.abc import Mapping

import numpy as np

from .onnx_format import Node, serialized_model
from .runtime import inference_session

_WINDOW, _MARGIN = 400, 50  # tokens; long texts go through in windows, so that memory stays level


class Tagger:
    """The weights are named as `tagger_training` gives them. It may run in several threads at once."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self._embeddings, self._scales = weights["embeddings"], weights["scales"].astype(np.float32)
        names = ("input", "recurrent", "bias", "hidden", "hidden_bias", "output", "output_bias")
        constants = {name: weights[name].astype(np.float32) for name in names}
        size = constants["recurrent"].shape[2]
        constants["by_step"] = np.array([-1, 1, self._embeddings.shape[1]], np.int64)
        constants["by_batch"] = np.array([1, -1, 2 * size], np.int64)
        lstm: dict[str, int | str] = {"direction": "bidirectional", "hidden_size": size}
        nodes = [
            Node("Reshape", ["tokens", "by_step"], ["steps"], "", {}),
            Node("LSTM", ["steps", "input", "recurrent", "bias"], ["both"], "", lstm),
            Node("Reshape", ["both", "by_batch"], ["states"], "", {}),
            Node("MatMul", ["states", "hidden"], ["product"], "", {}),
            Node("Add", ["product", "hidden_bias"], ["sum"], "", {}),
            Node("Relu", ["sum"], ["active"], "", {}),
            Node("MatMul", ["active", "output"], ["scores"], "", {}),
            Node("Add", ["scores", "output_bias"], ["logits"], "", {}),
        ]
        self._session = inference_session(serialized_model(nodes, constants, ["tokens"], ["logits"], {"": 17}))

    def logits(self, features: np.ndarray) -> np.ndarray:
        """`features` are rows of the embeddings, shaped (tokens, kinds). There must be a token."""
        parts = []
        for start in range(0, len(features), _WINDOW):
            first = max(start - _MARGIN, 0)
            rows = features[first : start + _WINDOW + _MARGIN]
            tokens = (self._embeddings[rows] * self._scales[rows, None]).sum(axis=1)
            parts.append(self._session.run(None, {"tokens": tokens[None]})[0][0, start - first :][:_WINDOW])
        return np.concatenate(parts)
