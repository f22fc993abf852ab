"""Live sound that comes in chunks of any size and kind, as one channel at a model's rate."""

import numpy as np

from ..base.errors import SyllavoxError
from .files import Converter, as_columns, at_full_scale
from .pcm_bytes import PcmBytes

_BLOCKS_PER_SECOND = 25  # mixing and resampling go by blocks of one size, whatever the chunks are


class Chunks:
    def __init__(self, name: str, source_rate: int, rate: int) -> None:
        self._name, self._converter, self._pcm = name, Converter(name, source_rate, rate), PcmBytes(name)
        self._block, self._waiting = int(source_rate) // _BLOCKS_PER_SECOND, np.empty((0, 1), np.float32)
        self.is_finished = False

    @property
    def duration(self) -> float:
        return self._converter.duration

    def blocks(self, chunk: np.ndarray | bytes) -> list[np.ndarray]:
        """Takes samples shaped (frames,) or (frames, channels), or the bytes of 16-bit little-endian samples."""
        if self.is_finished:
            raise SyllavoxError(f"{self._name}: has been finished")
        if isinstance(chunk, bytes | bytearray | memoryview):
            chunk = self._pcm.samples(bytes(chunk))
        samples = np.asarray(chunk)
        # A short chunk has fewer frames than channels, and must not be taken for a transposed one.
        columns = at_full_scale(samples) if samples.ndim == 2 else as_columns(samples)
        if len(self._waiting) and columns.shape[1] != self._waiting.shape[1]:
            raise SyllavoxError(f"{self._name}: the number of channels changed")
        waiting = np.concatenate([self._waiting, columns]) if len(self._waiting) else columns
        whole = len(waiting) - len(waiting) % self._block
        self._waiting = waiting[whole:]
        return [self._converter.convert(waiting[start : start + self._block]) for start in range(0, whole, self._block)]

    def rest(self) -> np.ndarray:
        """What has not yet filled a block. More may follow."""
        waiting, self._waiting = self._waiting, self._waiting[:0]
        return self._converter.convert(waiting, last=self.is_finished)

    def last_block(self) -> np.ndarray:
        self.is_finished = True
        return self.rest()
