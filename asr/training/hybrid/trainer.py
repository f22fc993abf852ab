"""The stages of a network's training: the head by cross-entropy, then by MMI, then the encoder with it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np

from ....base.parallel import map_in_order
from ....base.workspace import Arrays, Workspace, digest
from ....neural.modules import initial_head
from ....neural.network import HeadShape
from ....neural.training import HeldOut, Minibatch, Schedule, train_weights
from .clips import Clip, ClipMaker
from .encoder_cache import EncoderCache, shards_of
from .lattice_free_mmi import LatticeFreeMmi
from .targets import Targets

_CHUNK_FRAMES = 100
_MMI_SCALE = 0.5
_STANDARDISING_FRAMES = 20_000


@dataclass(frozen=True)
class NetworkTrainer:
    targets: Targets
    clips: Sequence[Clip]
    cache: EncoderCache  # of the clips
    maker: ClipMaker
    taps: tuple[int, ...]
    hop: int
    workspace: Workspace
    threads: int
    held_out_clips: Sequence[Clip]
    held_out_cache: EncoderCache

    @cached_property
    def shard_states(self) -> list[np.ndarray]:
        return [self._states(shard) for shard in shards_of(self.clips)]

    @cached_property
    def log_priors(self) -> np.ndarray:
        counts = 1 + np.bincount(np.concatenate(self.shard_states), minlength=self.targets.tying.state_count)
        return np.log(counts / counts.sum(), dtype=np.float32)

    @property
    def frames(self) -> int:
        return sum(map(len, self.cache.shards))

    def new_head(self, shape: HeadShape) -> Arrays:
        return initial_head(shape, self.log_priors, self.cache.shards[0][:_STANDARDISING_FRAMES])

    def train_head(self, head: Arrays, schedule: Schedule, minibatch_frames: int, mmi: bool, seed: int) -> Arrays:
        """On shuffled chunks of the encoder's cached output."""
        size, length = max(minibatch_frames // _CHUNK_FRAMES, 1), min(_CHUNK_FRAMES, len(self.cache.shards[0]))
        per_epoch = max(self.frames // length - 2 * len(self.cache.shards), 1)
        chunks_of = lru_cache(2)(partial(self.cache.chunks, frames=length))

        def minibatches(steps: range) -> Iterator[Minibatch]:
            for step in steps:
                numbers = (divmod(number, per_epoch) for number in range(step * size, (step + 1) * size))
                chunks = [chunks_of(seed + epoch)[place] for epoch, place in numbers]
                inputs, states = (
                    np.stack([shards[shard][start : start + length] for shard, start in chunks])
                    for shards in (self.cache.shards, self.shard_states)
                )
                yield Minibatch(inputs, states)

        key = digest(head, schedule, self.cache.key, self.shard_states, size, mmi and _MMI_SCALE, seed)
        criterion = self._mmi if mmi else None
        held_out = self._held_out(is_cached=True)
        return train_weights(
            head, self.taps, minibatches, schedule, criterion, self.workspace, key, self.threads, held_out
        )

    def fine_tune(self, weights: Arrays, schedule: Schedule, groups: Sequence[Sequence[Clip]]) -> Arrays:
        """The encoder and the head together, on one group of clips a step."""

        def minibatches(steps: range) -> Iterator[Minibatch]:
            for clips in (groups[step] for step in steps):
                yield Minibatch(
                    list(map_in_order(self.maker.spectrogram, clips, self.threads)), self._states(clips)[None]
                )

        def in_chunks(logits: np.ndarray, states: np.ndarray) -> np.ndarray:
            """Over a whole group, the numerator's beam would lose the right path. A few last frames are left over."""
            count = max(states.size // _CHUNK_FRAMES, 1)
            used, occupancies = states.size - states.size % count, np.zeros_like(logits)
            chunks = logits[0, :used].reshape(count, -1, logits.shape[2]), states[0, :used].reshape(count, -1)
            occupancies[0, :used] = self._mmi(*chunks).reshape(used, -1)
            return occupancies

        clips = list(map(self.maker.key_of, groups))
        key = digest(weights, schedule, clips, self.shard_states, _MMI_SCALE, _CHUNK_FRAMES)
        held_out = self._held_out(is_cached=False)
        return train_weights(
            weights, self.taps, minibatches, schedule, in_chunks, self.workspace, key, self.threads, held_out
        )

    def _held_out(self, is_cached: bool) -> HeldOut | None:
        def minibatches() -> Iterator[Minibatch]:
            rows, start = np.concatenate(self.held_out_cache.shards), 0
            for clip in self.held_out_clips:
                inputs = (
                    rows[None, start : (start := start + clip.frames)] if is_cached else [self.maker.spectrogram(clip)]
                )
                yield Minibatch(inputs, self._states([clip])[None])

        return HeldOut(minibatches, self._mmi.objective) if self.held_out_clips else None

    @cached_property
    def _mmi(self) -> LatticeFreeMmi:
        return LatticeFreeMmi.of_targets(self.shard_states, self.log_priors, _MMI_SCALE)

    def _states(self, clips: Sequence[Clip]) -> np.ndarray:
        return np.concatenate([self.targets.between(clip.example, clip.edges) for clip in clips])
