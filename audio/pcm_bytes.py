"""Raw 16-bit samples that arrive as bytes, and telling when the bytes are something else."""

import re

import numpy as np

from ..base.errors import SyllavoxError
from .sources import file_format_of

_HEAD_BYTES = 48
_JUDGED_VALUES = 256  # that are not zero
_MP3_FRAME = re.compile(rb"\xff[\xe3\xf3\xfb][\x10-\xef].(?=.{0,32}(?:Xing|Info|LAME))", re.DOTALL)


class PcmBytes:
    def __init__(self, name: str) -> None:
        self._name, self._head, self._odd_byte = name, b"", b""
        self._unjudged, self._values = b"", np.empty(0, np.float32)

    def samples(self, chunk: bytes) -> np.ndarray:
        """A sample may be split between two chunks."""
        if len(self._head) < _HEAD_BYTES:
            self._head += chunk[:_HEAD_BYTES]
            if kind := "MP3" if _MP3_FRAME.match(self._head) else file_format_of(self._head):
                raise SyllavoxError(f"{self._name}: these are the bytes of a file ({kind}); feed raw 16-bit samples")
        if len(self._values) < _JUDGED_VALUES:
            self._refuse_floats(chunk)
        held = self._odd_byte + chunk
        self._odd_byte = held[len(held) // 2 * 2 :]
        return np.frombuffer(held, "<i2", len(held) // 2)

    def _refuse_floats(self, chunk: bytes) -> None:
        """Read as floats, 16-bit samples are nearly all huge, tiny or NaN."""
        held = self._unjudged + chunk
        values, self._unjudged = np.frombuffer(held, "<f4", len(held) // 4), held[len(held) // 4 * 4 :]
        self._values = np.append(self._values, values[values.view("<u4") << 1 != 0][:_JUDGED_VALUES])
        with np.errstate(invalid="ignore"):
            sizes = np.abs(self._values)
            if len(sizes) >= _JUDGED_VALUES and ((sizes > 1e-9) & (sizes < 4e4)).mean() > 0.95:
                raise SyllavoxError(f"{self._name}: these are the bytes of 32-bit floats; feed them as an array")
