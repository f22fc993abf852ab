"""Reading a sound track through FFmpeg, on the container's own clock: delays and gaps become silence."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np

from ..base.errors import SyllavoxError
from .damage import is_reported, report_losses
from .framing import adts_holes, declared_frames, first_frame
from .source import BLOCK_FRAMES, Source

# These hold no times, so a frame simply follows the one before.
_BARE_STREAMS = ("aac", "ac3", "amr", "amrnb", "amrwb", "dts", "eac3", "loas", "mp3", "truehd")
# Only these may be opened. Playlists and the like would make FFmpeg read other files, or the network.
_CONTAINERS = (
    *_BARE_STREAMS, "aiff", "ape", "asf", "au", "avi", "caf", "dss", "dv", "flac", "flv", "matroska", "mov", "mpc",
    "mpc8", "mpeg", "mpegts", "mxf", "nistsphere", "nut", "ogg", "rm", "shn", "tak", "tta", "voc", "w64", "wav", "wtv",
    "wv",
)  # fmt: skip
_WITH_LENGTH = ("avi", "flac", "matroska", "mov")
_TAGS = (b"ID3", b"TAG", b"APETAGEX")
_JITTER_SECONDS = 0.06
_SHORTFALL_SECONDS = 0.3
# A longer jump is a new clock, not a gap. Broadcast streams often change theirs.
_LONGEST_GAP, _LONGEST_BROADCAST_GAP = 24 * 3_600, 10
_LARGEST_FRAME_BYTES = 2_900  # of MP3; a larger packet holds something else too

log = logging.getLogger(__name__)


@contextmanager
def container_source(path: Path, track: int | None = None) -> Iterator[Source]:
    """`track` counts the sound tracks from 0."""
    options = {"format_whitelist": ",".join(_CONTAINERS), "protocol_whitelist": "none"}
    try:
        with (
            path.open("rb") as file,
            av.open(_Unnamed(file), "r", container_options=options, metadata_errors="replace") as container,
        ):
            yield _Reader(path, file, container, _chosen(path, container.streams.audio, track)).source()
    except av.FFmpegError as error:
        raise SyllavoxError(f"{path}: cannot be read as sound ({str(error.strerror).lower()})") from error


class _Unnamed:
    """A file whose extension cannot mislead."""

    def __init__(self, file: Any) -> None:
        self.read, self.seek, self.tell = file.read, file.seek, file.tell


def _chosen(path: Path, tracks: Any, number: int | None) -> Any:
    if not tracks:
        raise SyllavoxError(f"{path}: has no sound track")
    if number is None:
        number = next((at for at, each in enumerate(tracks) if each.disposition & av.stream.Disposition.default), 0)
        if len(tracks) > 1 and is_reported():
            names = (f"{at + 1}" + f" ({each.language})" * bool(each.language) for at, each in enumerate(tracks))
            log.info(f"{path}: reading track {number + 1} of the sound tracks {', '.join(names)}; --track chooses")
    if number >= len(tracks):
        raise SyllavoxError(f"{path}: has no sound track {number + 1}")
    if tracks[number].codec_context is None:
        raise SyllavoxError(f"{path}: cannot be read as sound (its codec is unknown)")
    return tracks[number]


class _Reader:
    def __init__(self, path: Path, file: BinaryIO, container: Any, track: Any) -> None:
        self._path, self._file, self._container, self._track = path, file, container, track
        self._kind = container.format.name.partition(",")[0]
        self._origin = (container.start_time or 0) / av.time_base
        self._position = 0.0  # seconds given so far
        self._reached = 0.0  # by any stream, on the container's clock
        self._is_broken, self._losses = False, list[tuple[float, float | None]]()
        self._lost_bytes = self._good_bytes = 0

    def source(self) -> Source:
        frames = self._frames()
        if (first := next(frames, None)) is None:
            raise SyllavoxError(f"{self._path}: cannot be read as sound (none of it can be decoded)")
        blocks = self._blocks(chain([first], frames), first.sample_rate, first.layout)
        return Source(str(self._path), first.sample_rate, blocks, self._declared_seconds(estimated=True))

    def _packets(self) -> Iterator[Any]:
        """After a fault it goes on, for as long as that gets further into the file."""
        while True:
            place = self._file.tell()
            try:
                yield from self._container.demux()
                return
            except (av.FFmpegError, IndexError):  # the second, when a new stream begins on the way
                if self._file.tell() <= place:
                    self._losses.append((self._position, None))
                    return
                self._is_broken = True

    def _frames(self) -> Iterator[Any]:
        holes, count = adts_holes(self._path) if self._kind == "aac" else {}, 0
        for packet in self._packets():
            if packet.pts is not None:
                self._reached = max(self._reached, float((packet.pts + (packet.duration or 0)) * packet.time_base))
            if packet.stream.index != self._track.index:
                continue
            self._lose(*holes.get(count, (0, 0)))
            count += 1
            try:
                frames = packet.decode()
            except av.FFmpegError:
                frames = None
            if frames is None or (self._kind == "mp3" and packet.size > _LARGEST_FRAME_BYTES):
                self._lose(packet.pos or 0, (packet.pos or 0) + packet.size)
            else:
                self._good_bytes += packet.size
            yield from frames or ()

    def _lose(self, start: int, end: int) -> None:
        """These bytes gave no sound. A tag between two joined files is no loss."""
        if end > start and self._good_bytes:
            with self._path.open("rb") as file:
                file.seek(start)
                head = file.read(min(end - start, _LARGEST_FRAME_BYTES))
            if not any(tag in head for tag in _TAGS):
                self._is_broken, self._lost_bytes = True, self._lost_bytes + end - start

    def _blocks(self, frames: Iterator[Any], rate: int, layout: Any) -> Iterator[np.ndarray]:
        """Later frames are brought to the rate and the channels of the first."""
        channels, converter, form, held, count = len(layout.channels), None, None, list[np.ndarray](), 0
        for frame in chain(frames, [None]):
            gap = round(self._gap_before(frame) * rate) if frame else 0
            own = frame and (frame.format.name, frame.layout.name, frame.sample_rate)
            if converter and (gap or own != form):
                held += (each.to_ndarray() for each in converter.resample(None))
                converter = None
            if held and (gap or frame is None or count >= BLOCK_FRAMES):
                yield np.hstack(held).reshape(-1, channels)
                held, count = [], 0
            for start in range(0, gap, BLOCK_FRAMES):
                yield np.zeros((min(gap - start, BLOCK_FRAMES), channels), np.float32)
            if frame:
                converter, form = converter or av.AudioResampler("flt", layout, rate), own
                frame.pts = None
                held += (each.to_ndarray() for each in converter.resample(frame))
                self._position += gap / rate + frame.samples / frame.sample_rate
                count += frame.samples
        self._report()

    def _gap_before(self, frame: Any) -> float:
        if self._kind in _BARE_STREAMS or frame.time is None:
            gap = self._lost_bytes * self._position / max(self._good_bytes, 1)
        elif not -_JITTER_SECONDS < (gap := frame.time - self._origin - self._position) < self._longest_gap:
            self._origin, gap = self._origin + gap, 0.0
        elif gap < _JITTER_SECONDS:
            gap = 0.0
        if self._is_broken or (gap and self._kind in ("flac", "ogg") and self._position):  # those two have no gaps
            start = self._position
            if self._losses and start - (self._losses[-1][1] or start) < _SHORTFALL_SECONDS:
                start = self._losses.pop()[0]
            self._losses.append((start, self._position + gap))
        self._is_broken, self._lost_bytes = False, 0
        return gap

    @property
    def _longest_gap(self) -> float:
        return _LONGEST_BROADCAST_GAP if self._kind in ("mpeg", "mpegts") else _LONGEST_GAP

    def _declared_seconds(self, estimated: bool) -> float | None:
        """Without a header that gives it, FFmpeg guesses from the bit rate."""
        is_known = self._kind in _WITH_LENGTH
        if self._kind == "mp3":
            with self._path.open("rb") as file:
                file.seek(first_frame(file.read(10)))
                is_known = declared_frames(file.read(64)) is not None
        is_usable = is_known or (estimated and self._kind not in _BARE_STREAMS)
        return self._container.duration / av.time_base if self._container.duration and is_usable else None

    def _report(self) -> None:
        declared = self._declared_seconds(estimated=False)
        if declared and declared - max(self._reached, self._position) > _SHORTFALL_SECONDS:
            self._losses = [each for each in self._losses if each[1] is not None] + [(self._position, declared)]
        report_losses(str(self._path), self._losses)
