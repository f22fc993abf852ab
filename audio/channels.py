"""Choosing how to read a recording: as one mix, or a channel at a time, without what has leaked into it."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import IO, Literal, get_args

import numpy as np

from ..base.errors import OptionError, naming_file
from ..base.progress import interruptible
from .crosstalk import FRAME_SECONDS, Comparison, compared
from .damage import unreported
from .files import Audio, blocks_within, check_rate, is_read_once, open_source
from .source import BLOCK_FRAMES, Source

Channels = Literal["auto", "each", "mix"]
Opener = Callable[[], AbstractContextManager[Source]]

MAX_HOURS = 100

_SURROUND_CHANNELS, _BASS_CHANNEL = (6, 8), 3


@dataclass(frozen=True)
class Channel:
    """One of a recording's, or else the recording as a whole."""

    open: Opener
    number: int | None = None  # from 1
    leads: np.ndarray | None = None  # as in `Comparison`
    start: float = 0.0  # the second at which those begin

    def lead(self, start: float, end: float) -> float:
        """The mean between two seconds."""
        assert self.leads is not None
        start, end = max(start - self.start, 0), max(end - self.start, 0)
        first = min(int(start / FRAME_SECONDS), len(self.leads) - 1)
        return float(self.leads[first : int(end / FRAME_SECONDS) + 1].mean(dtype=float))


@contextmanager
def channels_of(audio: Audio, wanted: Channels = "auto") -> Iterator[list[Channel]]:
    """Gives at least one. With `auto`, there are several only if they hold different talkers."""
    if wanted not in get_args(Channels):
        raise OptionError(f"`channels` must be one of {', '.join(get_args(Channels))}, not {wanted!r}")
    whole: Opener = partial(_within_limit, audio)
    if wanted == "mix":
        yield [Channel(whole)]
        return
    with ExitStack() as stack:
        is_pipe = is_read_once(audio)
        source = stack.enter_context(whole() if is_pipe else _again(whole))
        check_rate(source.name, source.rate)
        first = next(source.blocks, np.empty((0, 1), np.float32))
        source, count = source._replace(blocks=chain([first], source.blocks)), first.shape[1]
        if count == 1:
            yield [Channel((lambda: nullcontext(source)) if is_pipe else whole, 1 if wanted == "each" else None)]
            return
        if is_pipe:
            with naming_file(tempfile.gettempdir()):
                whole = _spooled(source, count, stack.enter_context(tempfile.TemporaryFile()))
            source = stack.enter_context(whole())
        comparison = compared(interruptible(source.blocks), source.rate, count, may_stop=wanted == "auto")
        yield [replace(each, start=source.start) for each in _chosen(whole, comparison, count, wanted)]


def _chosen(whole: Opener, comparison: Comparison, count: int, wanted: Channels) -> list[Channel]:
    sounding = comparison.sounding
    is_surround = count in _SURROUND_CHANNELS and _BASS_CHANNEL not in sounding  # its dialogue is in the centre
    if wanted == "auto" and len(sounding) == 1:
        return [Channel(partial(_one_channel, whole, sounding[0], comparison.is_leak[:, sounding[0]], False))]
    if wanted == "auto" and (is_surround or not comparison.are_apart):
        return [Channel(whole)]
    return [
        Channel(
            partial(_one_channel, partial(_again, whole) if place else whole, own, comparison.is_leak[:, own], True),
            own + 1,
            comparison.leads[:, own],
        )
        for place, own in enumerate(range(count) if wanted == "each" else sounding)
    ]


@contextmanager
def _within_limit(audio: Audio) -> Iterator[Source]:
    with open_source(audio) as source:
        yield source._replace(blocks=blocks_within(source, MAX_HOURS))


@contextmanager
def _again(opener: Opener) -> Iterator[Source]:
    """One reading of a file is enough to tell of its tracks and its damage."""
    with ExitStack() as stack:
        with unreported():
            source = stack.enter_context(opener())
        yield source._replace(blocks=_unreported(source.blocks))


def _unreported(blocks: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    while True:
        with unreported():
            block = next(blocks, None)
        if block is None:
            return
        yield block


def _spooled(source: Source, channels: int, file: IO[bytes]) -> Opener:
    """A pipe can be read only once."""
    file.writelines(block.astype(np.float32).tobytes() for block in source.blocks)
    size, step = file.tell(), 4 * channels * BLOCK_FRAMES

    def blocks() -> Iterator[np.ndarray]:
        for place in range(0, size, step):
            file.seek(place)
            yield np.frombuffer(file.read(step), np.float32).reshape(-1, channels)

    return lambda: nullcontext(source._replace(blocks=blocks(), seconds=size / (4 * channels * source.rate)))


@contextmanager
def _one_channel(whole: Opener, channel: int, is_leak: np.ndarray, is_named: bool) -> Iterator[Source]:
    """Silent where it has only a leak, and fading over a frame."""

    def blocks() -> Iterator[np.ndarray]:
        done, size = 0, FRAME_SECONDS * source.rate
        for block in source.blocks:
            for first in range(0, len(block), BLOCK_FRAMES):
                own = block[first : first + BLOCK_FRAMES, [channel]]
                start = max(int(done / size) - 1, 0)
                if (near := is_leak[start : int((done + len(own)) / size) + 2]).any():
                    places = np.arange(done, done + len(own)) / size - 0.5 - start
                    own = own * np.interp(places, np.arange(len(near)), ~near).astype(np.float32)[:, None]
                done += len(own)
                yield own

    with whole() as source:
        yield source._replace(
            name=f"{source.name}: channel {channel + 1}" if is_named else source.name, blocks=blocks()
        )
