"""Reading sound at the rate and channel count that a model wants."""

import io
import math
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from itertools import starmap
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soxr

from ..base.errors import OptionError, SyllavoxError, naming_file
from ..base.progress import track
from .mixing import Mixer
from .source import Source
from .sources import copied_source, cut, file_source, pipe_source

MIN_RATE, MAX_RATE = 4_000, 768_000
BARE_RATE = 16_000  # of samples that come without theirs
MAX_HOURS = 12  # for sound that is held whole
EXTENSIONS = frozenset({
    ".wav", ".wave", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".aif", ".aiff", ".au", ".sph", ".caf", ".w64",
    ".rf64", ".m4a", ".aac", ".wma", ".amr", ".mp4", ".mov", ".mkv", ".webm", ".avi", ".m4b", ".m4v", ".mka", ".ts",
    ".mts", ".m2ts", ".ogv", ".spx", ".ac3", ".eac3", ".dts", ".mp2", ".mpg", ".mpeg", ".vob", ".wmv", ".asf", ".flv",
    ".3gp", ".3g2", ".3ga", ".weba", ".aifc", ".awb", ".ape", ".wv", ".mxf", ".dss",
})  # fmt: skip
_LONG_SECONDS = 120
_LATEST = 10_000_000  # seconds


@dataclass(frozen=True)
class Excerpt:
    """Part of a file, in seconds; and perhaps one channel or one sound track of it, counted from 0."""

    path: Path
    start: float
    end: float | None
    channel: int | None = None
    track: int | None = None

    def __str__(self) -> str:
        return f"{self.path} from {self.start:g} s" if self.start or self.end is not None else str(self.path)


@dataclass(frozen=True, eq=False)
class Samples:
    """Sound in memory, with a name for messages."""

    name: str
    columns: np.ndarray  # as `as_columns` gives them
    rate: int

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Piped:
    """Standard input."""

    raw_rate: int  # if it has no header


@dataclass(frozen=True, eq=False)
class Part:
    """As an `Excerpt`, but of any sound, and results keep the times of the whole."""

    whole: "Audio"
    start: float
    end: float | None
    channel: int | None
    track: int | None


Audio = str | PathLike[str] | bytes | BinaryIO | np.ndarray | tuple[np.ndarray, int] | Excerpt | Part | Samples | Piped


def part_of(audio: Audio, start: float, end: float | None, track: int | None, channel: int | None) -> Audio:
    """As a user gives it, who counts from 1."""
    if not 0 <= start < _LATEST:
        raise OptionError(f"`start` must be from 0 to {_LATEST:,} seconds, not {start}")
    if end is not None and not end > start:
        raise OptionError(f"`end` must lie after `start`, not at {end} s")
    for name, number in (("track", track), ("channel", channel)):
        if number is not None and not (isinstance(number, Integral) and number > 0):
            raise OptionError(f"`{name}` must be a number from 1 on, not {number!r}")
    if not (start or end or track or channel):
        return audio
    return Part(audio, start, end and min(end, _LATEST), channel and channel - 1, track and track - 1)


@dataclass(frozen=True)
class Sound:
    samples: np.ndarray  # float32, one channel
    duration: float  # seconds of the original


def check_rate(name: str, rate: float) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise SyllavoxError(f"{name}: a sample rate of {rate} Hz is outside {MIN_RATE} to {MAX_RATE}")


class Converter:
    """From blocks at a source's rate to one channel at `rate`."""

    def __init__(self, name: str, source_rate: float, rate: int) -> None:
        check_rate(name, source_rate)
        self._name, self._source_rate, self._frames = name, source_rate, 0
        self._mixer = Mixer()
        self._resampler = soxr.ResampleStream(source_rate, rate, 1) if source_rate != rate else None

    @property
    def duration(self) -> float:
        """Of what has been converted so far."""
        return self._frames / self._source_rate

    def convert(self, block: np.ndarray, last: bool = False) -> np.ndarray:
        if not np.isfinite(block).all():
            raise SyllavoxError(f"{self._name}: some samples are NaN or infinite")
        self._frames += len(block)
        mono = np.ascontiguousarray(self._mixer.mixed(block), np.float32)
        return self._resampler.resample_chunk(mono, last) if self._resampler else mono

    def convert_all(self, blocks: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        yield from map(self.convert, blocks)
        yield self.convert(np.empty((0, 1), np.float32), last=True)

    def convert_with_progress(self, source: Source) -> Iterator[np.ndarray]:
        """Reports each minute of a long source."""
        blocks, seconds = self.convert_all(source.blocks), source.seconds or 0
        if seconds > _LONG_SECONDS:
            for minute in track(range(math.ceil(seconds / 60)), f"minutes of {source.name}"):
                while self.duration < 60 * (minute + 1) and (block := next(blocks, None)) is not None:
                    yield block
        yield from blocks


def open_source(audio: Audio, track: int | None = None) -> AbstractContextManager[Source]:
    """`track` counts from 0."""
    if isinstance(audio, Excerpt):
        return _part_source(Part(audio.path, audio.start, audio.end, audio.channel, audio.track), keeps_times=False)
    if isinstance(audio, Part):
        return _part_source(audio, keeps_times=True)
    if isinstance(audio, str | PathLike):
        return file_source(audio, track=track)
    if isinstance(audio, Piped):
        return pipe_source(sys.stdin.buffer, "standard input", audio.raw_rate, track)
    if isinstance(audio, bytes | bytearray | memoryview):
        return copied_source(io.BytesIO(audio), "bytes", track=track)
    if not isinstance(audio, np.ndarray | tuple | Samples):
        return _file_object_source(audio, track)
    if not isinstance(audio, Samples):
        samples, rate = audio if isinstance(audio, tuple) else (audio, BARE_RATE)
        audio = Samples("samples", as_columns(np.asarray(samples)), rate)
    if track:
        raise SyllavoxError(f"{audio.name}: have no track {track + 1}")
    return nullcontext(Source(audio.name, audio.rate, iter([audio.columns])))


def is_read_once(audio: Audio) -> bool:
    if isinstance(audio, str | PathLike):
        with naming_file(audio):
            return Path(audio).is_fifo() or Path(audio).is_char_device()
    if isinstance(audio, Excerpt | Part):
        return is_read_once(audio.whole if isinstance(audio, Part) else audio.path)
    return isinstance(audio, Piped) or (hasattr(audio, "read") and not _can_seek(audio))


def _can_seek(file: object) -> bool:
    return not getattr(file, "closed", False) and getattr(file, "seekable", bool)()


def _file_object_source(file: BinaryIO, track: int | None) -> AbstractContextManager[Source]:
    """From its beginning, if it can go back there."""
    if not hasattr(file, "read"):
        kinds = "a path, a file's bytes, a file object, an array, or (samples, rate)"
        raise SyllavoxError(f"audio must be {kinds}, not {type(file).__name__}")
    name = given if isinstance(given := getattr(file, "name", None), str) else "file object"
    if getattr(file, "closed", False) or not isinstance(file.read(0), bytes):
        raise SyllavoxError(f'{name}: must be open, in the mode "rb"')
    if _can_seek(file):
        file.seek(0)
    return copied_source(file, name, track=track)


@contextmanager
def _part_source(part: Part, keeps_times: bool) -> Iterator[Source]:
    def blocks() -> Iterator[np.ndarray]:
        frames = 0
        for block in source.blocks:
            if part.channel is not None and part.channel >= block.shape[1]:
                raise SyllavoxError(f"{source.name}: has no channel {part.channel + 1}")
            frames += len(block)
            yield block if part.channel is None else block[:, [part.channel]]
        if part.start and not frames:
            raise SyllavoxError(f"{source.name}: ends before {part.start:g} s")

    with ExitStack() as stack:
        if isinstance(part.whole, str | PathLike):  # which can seek
            source = stack.enter_context(file_source(part.whole, part.start, part.end, part.track))
        else:
            source = cut(stack.enter_context(open_source(part.whole, part.track)), part.start, part.end)
        yield source._replace(blocks=blocks(), start=part.start * keeps_times)


def channel_count(audio: Audio) -> int:
    with open_source(audio) as source:
        return next((block.shape[1] for block in source.blocks), 1)


def load_sound(audio: Audio, rate: int) -> Sound:
    """Read a file, or take `(samples, rate)`, and give one channel at `rate`."""
    with open_source(audio) as source:
        converter = Converter(source.name, source.rate, rate)
        blocks = list(converter.convert_all(blocks_within(source, MAX_HOURS)))
    return Sound(np.concatenate(blocks), converter.duration)


def blocks_within(source: Source, hours: float) -> Iterator[np.ndarray]:
    """Refuses a longer source at once if its header gives its length, and otherwise on getting there."""
    frames = 0
    for block in source.blocks:
        frames += len(block)
        if max(source.seconds or 0, frames / source.rate) > hours * 3_600:
            raise SyllavoxError(f"{source.name}: longer than {hours} hours; cut it into parts")
        yield block


def sound_files(folder: Path) -> list[Path]:
    """The files below `folder` whose names say that they hold sound, in order. Hidden ones are passed over."""
    return [path for path in visible_files(folder) if path.suffix.lower() in EXTENSIONS]


def visible_files(folder: Path, most: float = math.inf) -> list[Path]:
    found = list[tuple[str, str]]()
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += ((parent, name) for name in names if not name.startswith("."))
        if len(found) > most:
            raise SyllavoxError(f"{folder}: holds over {most:,} files; give its folders one at a time")
    return sorted(filter(Path.is_file, starmap(Path, found)))


def change_speed(samples: np.ndarray, speed: float) -> np.ndarray:
    """Play faster or slower, as a tape would: pitch and formants move too."""
    return samples if speed == 1 else soxr.resample(samples, 1_000 * speed, 1_000)


def as_columns(samples: np.ndarray) -> np.ndarray:
    if samples.ndim not in (1, 2) or samples.dtype.kind not in "iuf":
        raise SyllavoxError("samples: expected numbers, shaped (frames,) or (frames, channels)")
    if samples.ndim == 1:
        samples = samples[:, None]
    elif 0 < samples.shape[0] < samples.shape[1]:
        samples = samples.T
    return at_full_scale(samples)


def at_full_scale(samples: np.ndarray) -> np.ndarray:
    """As float32 on the scale that a file of them would give, since some imported models depend on the level."""
    if samples.dtype.kind == "f":
        return samples.astype(np.float32)
    # No file holds 64-bit integers; they are what a list of 16-bit ones becomes.
    half = np.float32(1 << (15 if samples.itemsize == 8 else 8 * samples.itemsize - 1))
    return (samples.astype(np.float32) - half * (samples.dtype.kind == "u")) / half
