"""Training the sequence tagger with torch."""

import logging
from collections.abc import Callable

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from ..base.progress import track

IGNORED = -100  # a target that does not count

_EMBEDDING, _HIDDEN, _RATE = 48, 128, 8e-3
_STORED_GATES = [0, 3, 1, 2]  # input, output, forget, cell; torch has input, forget, cell, output

log = logging.getLogger(__name__)


class TaggerModule(nn.Module):
    def __init__(self, rows: int, outputs: int) -> None:
        super().__init__()
        self.embeddings = nn.EmbeddingBag(rows, _EMBEDDING, mode="sum")
        nn.init.normal_(self.embeddings.weight, std=0.1)
        self.lstm = nn.LSTM(_EMBEDDING, _HIDDEN, batch_first=True, bidirectional=True)
        self.hidden, self.output = nn.Linear(2 * _HIDDEN, _HIDDEN), nn.Linear(_HIDDEN, outputs)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        tokens = self.embeddings(features.flatten(0, 1)).unflatten(0, features.shape[:2])
        return self.output(self.hidden(self.lstm(tokens)[0]).relu())

    def weights(self) -> dict[str, np.ndarray]:
        """For `Tagger`: the embeddings in eight bits, and the rest in sixteen."""
        own = {name: value.numpy() for name, value in self.state_dict().items()}

        def both_ways(name: str) -> np.ndarray:
            stacked = np.stack([own[f"lstm.{name}_l0"], own[f"lstm.{name}_l0_reverse"]])
            return stacked.reshape(2, 4, -1)[:, _STORED_GATES].reshape(stacked.shape)

        table = own["embeddings.weight"]
        scales = np.abs(table).max(axis=1) / 127
        floats = {
            "scales": scales,
            "input": both_ways("weight_ih"),
            "recurrent": both_ways("weight_hh"),
            "bias": np.hstack([both_ways("bias_ih"), both_ways("bias_hh")]),
            "hidden": own["hidden.weight"].T,
            "hidden_bias": own["hidden.bias"],
            "output": own["output.weight"].T,
            "output_bias": own["output.bias"],
        }
        embeddings = np.rint(table / scales[:, None]).astype(np.int8)
        return {"embeddings": embeddings} | {name: each.astype(np.float16) for name, each in floats.items()}


def train_tagger(
    rows: int, classes: list[int], minibatch: Callable[[], tuple[np.ndarray, np.ndarray]], steps: int, threads: int
) -> TaggerModule:
    """A minibatch is features (sequences, tokens, kinds) and targets (sequences, tokens, one for each of `classes`)."""
    torch.manual_seed(0)
    torch.set_num_threads(threads)
    module = TaggerModule(rows, sum(classes))
    optimizer = torch.optim.Adam(module.parameters(), _RATE, (0.9, 0.98), fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda step: min((step + 1) / 30, 1 - step / steps))
    for step in track(range(steps), "training the tagger"):
        features, targets = map(torch.from_numpy, minibatch())
        pairs = zip(module(features).flatten(0, 1).split(classes, 1), targets.flatten(0, 1).T, strict=True)
        loss = torch.stack([functional.cross_entropy(logits, wanted) for logits, wanted in pairs]).sum()
        optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(module.parameters(), 1)
        optimizer.step()
        schedule.step()
        if step % 200 == 0:
            log.debug(f"step {step}: loss {loss.item():.3f}")
    return module
