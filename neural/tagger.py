"""A sequence tagger: summed embeddings, a bidirectional LSTM and two linear layers."""

from collections.abc import Mapping

import numpy as np

from ..base.products import project_rows

_WINDOW, _MARGIN = 400, 50  # tokens; long texts go through in windows, so that memory stays level


class Tagger:
    """The weights are named as `tagger_training` gives them. It may run in several threads at once."""

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self._embeddings, self._scales = weights["embeddings"], weights["scales"].astype(np.float32)
        self._input, self._recurrent = weights["input"].astype(np.float32), weights["recurrent"].astype(np.float32)
        self._bias = weights["bias"].astype(np.float32).reshape(2, 2, -1).sum(axis=1)
        self._hidden, self._hidden_bias = weights["hidden"].T, weights["hidden_bias"]
        self._output, self._output_bias = weights["output"].T, weights["output_bias"]

    def logits(self, features: np.ndarray) -> np.ndarray:
        """`features` are rows of the embeddings, shaped (tokens, kinds). There must be a token."""
        parts = []
        for start in range(0, len(features), _WINDOW):
            first = max(start - _MARGIN, 0)
            rows = features[first : start + _WINDOW + _MARGIN]
            tokens = (self._embeddings[rows] * self._scales[rows, None]).sum(axis=1)
            states = np.hstack([self._lstm(tokens, 0), self._lstm(tokens[::-1], 1)[::-1]])
            hidden = np.maximum(project_rows(states, self._hidden) + self._hidden_bias, 0)
            parts.append(project_rows(hidden[start - first :][:_WINDOW], self._output) + self._output_bias)
        return np.concatenate(parts)

    def _lstm(self, tokens: np.ndarray, direction: int) -> np.ndarray:
        recurrent, states = self._recurrent[direction], []
        state = memory = np.zeros((1, recurrent.shape[1]), np.float32)
        for from_token in project_rows(tokens, self._input[direction]) + self._bias[direction]:
            sums = (project_rows(state, recurrent) + from_token).reshape(4, 1, -1)
            input_gate, output_gate, forget_gate = 0.5 + 0.5 * np.tanh(0.5 * sums[:3])
            memory = forget_gate * memory + input_gate * np.tanh(sums[3])
            states.append(state := output_gate * np.tanh(memory))
        return np.concatenate(states)
