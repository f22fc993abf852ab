"""Encoding speech for a response, as it is made."""

import io
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import av
import numpy as np

from ..audio.writing import as_integers, wav_header

RATE = 24_000  # OpenAI's, which clients of `pcm` assume
_WIDE_RATE = 48_000  # every codec takes both


class Format(NamedTuple):
    media_type: str
    container: str = ""
    codec: str = ""


FORMATS = {
    "mp3": Format("audio/mpeg", "mp3", "libmp3lame"),
    "opus": Format("audio/ogg", "ogg", "libopus"),
    "aac": Format("audio/aac", "adts", "aac"),
    "flac": Format("audio/flac", "flac", "flac"),
    "wav": Format("audio/wav"),
    "pcm": Format("audio/pcm"),
}

_HELD_SECONDS = 20
_BIT_RATE = 64_000  # at `RATE`


class _Pipe:
    """With no `seek`, so that nothing returns to a header that has been sent."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: bytes) -> int:
        self._parts.append(bytes(data))
        return len(data)

    def taken(self) -> bytes:
        data, self._parts = b"".join(self._parts), []
        return data


def rate_for(voice_rate: int, name: str = "wav") -> int:
    """The rate at which a voice is sent in a format. One that states its rate keeps all of a wide voice's band."""
    return _WIDE_RATE if voice_rate > RATE and name != "pcm" else RATE


def encoded(blocks: Iterable[np.ndarray], name: str, rate: int) -> Iterator[bytes]:
    """Short speech gets its true length in the header. Longer speech flows, with the length left open."""
    rest, held = map(as_integers, blocks), list[np.ndarray]()
    while (block := next(rest, None)) is not None:
        held.append(block)
        if name == "pcm" or sum(map(len, held)) > _HELD_SECONDS * rate:
            break
    is_whole, samples = block is None, chain(held, rest)
    if FORMATS[name].codec:
        yield from _compressed(samples, FORMATS[name], rate, is_whole)
        return
    if name == "wav":
        yield wav_header(rate, 2 * sum(map(len, held))) if is_whole else wav_header(rate)
    yield from (each.astype("<i2").tobytes() for each in samples)


def _compressed(blocks: Iterable[np.ndarray], kind: Format, rate: int, is_whole: bool) -> Iterator[bytes]:
    target, elapsed = io.BytesIO() if is_whole else _Pipe(), 0
    with av.open(target, "w", format=kind.container) as container:
        track = container.add_stream(kind.codec, rate, layout="mono")
        track.bit_rate = _BIT_RATE * rate // RATE
        for block in blocks:
            frame = av.AudioFrame.from_ndarray(block[None], "s16", "mono")
            frame.sample_rate, frame.pts, elapsed = rate, elapsed, elapsed + len(block)
            container.mux(track.encode(frame))
            if isinstance(target, _Pipe):
                yield target.taken()
        container.mux(track.encode(None))
    yield target.taken() if isinstance(target, _Pipe) else target.getvalue()
