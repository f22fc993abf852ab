"""What the recipes of the speaker and language embeddings share."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from ..base.parallel import map_in_order
from ..base.progress import track
from ..base.workspace import Workspace, digest
from ..neural.embedding_training import Stretches
from ..neural.network import HeadShape
from ..neural.quantization import quantized, smoothing_for
from ..neural.runtime import HeadRuntime

Item = TypeVar("Item")

_SHARD_ITEMS = 500


def encoded_in_shards(
    items: Sequence[Item],
    encode: Callable[[int], tuple[np.ndarray, np.ndarray]],
    key: str,
    workspace: Workspace,
    jobs: int,
) -> tuple[list[np.ndarray], np.ndarray]:
    """`encode` takes an item's number, and gives some `inputs` and `is_speech` of `Stretches`."""

    def shard(numbers: range) -> Mapping[str, np.ndarray]:
        def compute() -> dict[str, np.ndarray]:
            inputs, is_speech = zip(*map_in_order(encode, numbers, jobs), strict=True)
            return {"inputs": np.concatenate(inputs), "is_speech": np.concatenate(is_speech)}

        return workspace.remembered(digest("scenes", key, items[numbers.start : numbers.stop]), compute)

    firsts = track(range(0, len(items), _SHARD_ITEMS), "running the encoder")
    shards = [shard(range(len(items))[first : first + _SHARD_ITEMS]) for first in firsts]
    return [rows for each in shards for rows in each["inputs"]], np.concatenate([each["is_speech"] for each in shards])


def in_eight_bits(head: dict[str, np.ndarray], stretches: Stretches) -> dict[str, np.ndarray]:
    shape, inputs = HeadShape.of(head), [stretches.inputs[at] for at in spread_over(stretches)[:100]]
    peaks = {"head.input": np.abs(np.concatenate(inputs, dtype=np.float32)).max(axis=0)}
    peaks |= {f"head.blocks.{block}": np.ones(3 * shape.width, np.float32) for block in range(shape.blocks)}
    return quantized(head | smoothing_for(head, peaks))


def spread_over(stretches: Stretches) -> range:
    return range(0, len(stretches.labels), len(stretches.labels) // 2_000 + 1)


def speech_frames(head: Mapping[str, np.ndarray], stretches: Stretches, chosen: Sequence[int]) -> list[np.ndarray]:
    """Gives the head's output for the speech of each chosen stretch."""
    runtime = HeadRuntime(head)
    return [runtime.run_normalised(stretches.inputs[at].astype(np.float32))[stretches.is_speech[at]] for at in chosen]
