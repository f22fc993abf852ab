"""Measuring how sparsely a checkpoint's padding may be sampled. One frame for 56 suits base, and ruins turbo."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..spectrogram import log_mel
from .network import ROOT, Network, TokenTree
from .vocabulary import Vocabulary

PROBE_FILE = Path(__file__).with_name("probe.npz")
STEPS = (56, 28, 16, 8, 4, 2)

_MOST_DIVERGENCE = 0.01  # in nats a token
_TOKENS = 24


class Probe(NamedTuple):
    """A sentence, and what the decoder makes of it with the whole padding."""

    spectrogram: np.ndarray
    tokens: Sequence[int]
    log_probabilities: np.ndarray

    @classmethod
    def of(cls, network: Network, vocabulary: Vocabulary, samples: np.ndarray, language: str) -> "Probe":
        spectrogram, tokens = log_mel(samples.astype(np.float32), network.bands), vocabulary.opening(language)
        tree = TokenTree(network, network.encode(spectrogram, padding_step=1))
        rows = [tree.log_probabilities(tree.add_path(tokens, ROOT))]
        while len(tokens) < _TOKENS and (token := int(rows[-1][-1, : vocabulary.end + 1].argmax())) != vocabulary.end:
            tokens.append(token)
            rows.append(tree.log_probabilities(tree.add([token], [len(tree) - 1])))
        return cls(spectrogram, tokens, np.vstack(rows))

    def divergence(self, network: Network, step: int) -> float:
        """Kullback and Leibler's, for the mean token."""
        tree, whole = TokenTree(network, network.encode(self.spectrogram, padding_step=step)), self.log_probabilities
        sampled = tree.log_probabilities(tree.add_path(self.tokens, ROOT))
        return float((np.exp(whole) * (whole - sampled)).sum(axis=1).mean())


def measured_step(network: Network, vocabulary: Vocabulary) -> int:
    """The largest that leaves the decoder's choices as they are with the whole padding."""
    with np.load(PROBE_FILE) as stored:
        languages = [code for code in stored if code in vocabulary.languages]
        probes = [Probe.of(network, vocabulary, stored[code], code) for code in languages]
    for step in STEPS if probes else ():
        if np.mean([each.divergence(network, step) for each in probes]) < _MOST_DIVERGENCE:
            return step
    return 1
