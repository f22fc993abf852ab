"""Running a network on live sound, block by block, with the keys and values of earlier blocks (a KV cache).

Whisper's encoder was trained to see both ways, so these features are rougher than those of a whole utterance.
"""

import numpy as np

from .bottleneck import BottleneckNetwork
from .runtime import Past
from .spectrogram import SAMPLE_RATE, STRIDE, frame_seconds, log_mel

_LOOK_AHEAD_SECONDS = 0.15  # these frames are run again with the next block
_ATTENDED_SECONDS = 3.0
_LEVEL_SECONDS = 4.0  # of the latest sound, which set the gain


class BlockEncoder:
    def __init__(self, network: BottleneckNetwork, context: np.ndarray) -> None:
        """`context` is earlier sound, which keeps the noise before the first word from being made loud."""
        self._runtime, self._hop, self._size = network.runtime(), network.hop, STRIDE * network.hop
        assert self._runtime.head
        self._head_reach = self._runtime.head.reach
        self._past, self._position = self._runtime.no_past(), 0
        self._look_ahead, self._attended = (
            round(seconds / frame_seconds(network.hop)) for seconds in (_LOOK_AHEAD_SECONDS, _ATTENDED_SECONDS)
        )
        self._done = max(len(context) // self._size, 2)  # frames of `_samples`
        self._samples = np.pad(context, (2 * self._size, 0))[-self._done * self._size :]

    def accept(self, samples: np.ndarray) -> np.ndarray | None:
        """Gives the rows of the frames that are now far enough from the end, if any."""
        dropped = max(self._done - round(_LEVEL_SECONDS * SAMPLE_RATE / self._size), 0)
        self._samples, self._done = np.append(self._samples[dropped * self._size :], samples), self._done - dropped
        frames = len(self._samples) // self._size
        if (count := frames - self._done - self._look_ahead) <= 0:
            return None
        whole, bands = self._samples[: frames * self._size], self._runtime.shape.bands
        spectrogram = log_mel(whole, bands, self._hop, STRIDE * (self._done - 1))
        rows, past = self._runtime.run_block(spectrogram, self._position, self._past)
        attended, tapped = (
            slice(-kept - self._look_ahead, -self._look_ahead) for kept in (self._attended, self._head_reach)
        )
        self._past = Past([each[attended] for each in past.attended], past.tapped[tapped])
        self._done, self._position = self._done + count, self._position + count
        return rows[:count]
