"""The frozen encoder's output for the training clips, kept on disk so that the head can see it many times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....base.errors import naming_file
from ....base.parallel import map_in_order
from ....base.progress import track
from ....base.workspace import Workspace, digest
from ....neural.network import Weights
from ....neural.runtime import Runtime
from .clips import Clip, ClipMaker

_SHARD_CLIPS = 100  # between checkpoints


@dataclass(frozen=True)
class EncoderCache:
    key: str
    shards: list[np.ndarray]  # memory-mapped; the clips' frames lie end to end

    def chunks(self, epoch: int, frames: int) -> np.ndarray:
        """The shard and the first frame of each chunk of an epoch, in random order."""
        random = np.random.default_rng(epoch)
        starts = [np.arange(random.integers(frames), len(shard) - frames + 1, frames) for shard in self.shards]
        chunks = [(shard, start) for shard, own in enumerate(starts) for start in own.tolist()]
        return random.permutation(chunks or [(0, 0)])


def shards_of(clips: Sequence[Clip]) -> list[Sequence[Clip]]:
    return [clips[start : start + _SHARD_CLIPS] for start in range(0, len(clips), _SHARD_CLIPS)]


def cache_encoder(
    encoder: Weights, taps: Sequence[int], clips: Sequence[Clip], maker: ClipMaker, workspace: Workspace, threads: int
) -> EncoderCache:
    runtime, encoder_key = Runtime(encoder, taps), digest(encoder, taps)
    width, keys, shards = runtime.shape.width * len(taps), [], list[np.ndarray]()

    def write(shard: Sequence[Clip], key: str) -> None:
        with workspace.writing(key) as stream:
            for rows in map_in_order(lambda clip: runtime.run(maker.spectrogram(clip)), shard, threads):
                stream.write(rows.astype(np.float16).tobytes())

    for shard in track(shards_of(clips), "running the encoder"):
        keys.append(key := digest(encoder_key, maker.key_of(shard)))
        path, shape = workspace.folder / key, (sum(clip.frames for clip in shard), width)
        with naming_file(path):
            if not (path.exists() and path.stat().st_size == 2 * shape[0] * width):
                write(shard, key)
            shards.append(np.memmap(path, np.float16, "r", shape=shape))
    return EncoderCache(digest(keys), shards)
