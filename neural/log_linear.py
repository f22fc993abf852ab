"""Training a log-linear choice among candidates, with torch."""

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional

from ..lang.context_classifier import Candidate, ContextClassifier, hashes

_PENALTY, _ITERATIONS, _SMALLEST_WEIGHT = 0.05, 200, 0.02


def train_classifier(
    examples: Sequence[tuple[Sequence[Candidate], int]], readings: dict[str, list[str]]
) -> ContextClassifier:
    """Each example is its candidates, and the number of the right one."""
    torch.set_num_threads(1)
    hashed = [hashes(features) for candidates, _ in examples for features in candidates]
    keys, columns = np.unique(np.concatenate(hashed), return_inverse=True)
    rows = np.repeat(np.arange(len(hashed)), [len(each) for each in hashed])
    counts = torch.tensor([len(candidates) for candidates, _ in examples])
    is_candidate, right = (
        torch.arange(int(counts.max())) < counts[:, None],
        torch.tensor([each for _, each in examples]),
    )
    weights = torch.zeros(len(keys), requires_grad=True)
    optimizer = torch.optim.LBFGS([weights], max_iter=_ITERATIONS, history_size=10, line_search_fn="strong_wolfe")

    def loss() -> torch.Tensor:
        optimizer.zero_grad()
        used = weights.index_select(0, torch.from_numpy(columns))
        scores = torch.zeros(len(hashed)).index_add(0, torch.from_numpy(rows), used)
        table = torch.full(is_candidate.shape, -1e9).masked_scatter(is_candidate, scores)
        total = functional.cross_entropy(table, right, reduction="sum") + _PENALTY * weights.square().sum()
        total.backward()
        return total

    optimizer.step(loss)
    found = weights.detach().numpy()
    kept = np.abs(found) > _SMALLEST_WEIGHT
    return ContextClassifier(keys[kept], found[kept], readings)
