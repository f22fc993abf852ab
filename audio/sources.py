"""Where blocks of samples come from: files, containers with video, pipes and microphones.

A block is float32 of shape (frames, channels), at the source's own rate and on any scale.
"""

import io
import math
import os
import queue
import shutil
import struct
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from ..base.errors import SyllavoxError, naming_file

_BLOCK_FRAMES = 1 << 14
_LIVE_BLOCKS_PER_SECOND = 20
# PyAV may open only these. Playlists and the like would make it read other files, or the network.
_CONTAINERS = "mov,mp4,m4a,3gp,matroska,webm,avi,aac,asf,amr,flv,mpeg,mpegts,ogg"
_CONTAINER_MARKS = (b"\x1aE\xdf\xa3", b"0&\xb2u", b"#!AMR", b"FLV", b"\0\0\1\xba", b"\xff\xf1", b"\xff\xf9", b"G@")
# Marks too long to be the first of some raw samples by chance.
_FILE_MARKS = {
    b"RIFF": "WAV", b"RF64": "WAV", b"fLaC": "FLAC", b"OggS": "Ogg", b"ID3": "MP3", b"FORM": "AIFF",
    b"NIST": "SPHERE", b".snd": "AU", b"caff": "CAF", b"\x1aE\xdf\xa3": "WebM", b"0&\xb2u": "WMA", b"#!AMR": "AMR",
}  # fmt: skip
_WAV_SUBTYPES = {
    (1, 8): "PCM_U8", (1, 16): "PCM_16", (1, 24): "PCM_24", (1, 32): "PCM_32", (3, 32): "FLOAT", (3, 64): "DOUBLE",
    (6, 8): "ALAW", (7, 8): "ULAW",
}  # fmt: skip
_EXTENSIBLE = 0xFFFE
_OPEN_LENGTH = 0x7FFF_0000  # programs that cannot seek write 0, or this and more
_MAX_HEADER_CHUNK = 1 << 24
_UNKNOWN_FRAMES = 1 << 60  # what libsndfile gives for a FLAC or Ogg file that was written to a pipe
_STOPPED_SECONDS = 3


class Source(NamedTuple):
    name: str
    rate: int
    blocks: Iterator[np.ndarray]
    seconds: float | None = None  # if known beforehand


class _OnwardFile(soundfile.SoundFile):
    """soundfile seeks after every read of a seekable file. In an MP3, that makes libmpg123 print errors."""

    def seekable(self) -> bool:
        return False


@contextmanager
def file_source(path: str | os.PathLike[str], start: float = 0, end: float | None = None) -> Iterator[Source]:
    """The content decides how a file is read, not its extension."""
    with naming_file(path), Path(path).open("rb") as stream, ExitStack() as stack:
        if not stream.seekable():
            yield stack.enter_context(pipe_source(stream, str(path), None))
            return
        head = stream.read(12)
        os.lseek(stream.fileno(), stream.seek(0), os.SEEK_SET)
        if not head:
            raise SyllavoxError(f"{path}: the file is empty")
        if _is_container(head):
            yield _cut(stack.enter_context(_container_source(Path(path))), start, end)
            return
        try:
            file = stack.enter_context(_OnwardFile(os.dup(stream.fileno())))
            if not file.frames and head.startswith(b"RIFF"):
                yield _cut(_wav_source(stack.enter_context(Path(path).open("rb")), str(path), b""), start, end)
                return
            first = min(round(start * file.samplerate), file.frames)
            last = file.frames if end is None else min(round(end * file.samplerate), file.frames)
            if first:
                file.seek(first)
            blocks = _file_blocks(file, None if end is None else max(last - first, 0))
            seconds = max(last - first, 0) / file.samplerate if file.frames < _UNKNOWN_FRAMES else None
            yield Source(str(path), file.samplerate, blocks, seconds)
        except soundfile.LibsndfileError as error:
            cause = error.error_string.rstrip(".").removeprefix("Error : ").lower()
            raise SyllavoxError(f"{path}: cannot be read as sound ({cause})") from error


def _cut(source: Source, start: float, end: float | None) -> Source:
    """For a source that cannot seek."""

    def blocks() -> Iterator[np.ndarray]:
        first, last = round(start * source.rate), sys.maxsize if end is None else round(end * source.rate)
        for block in source.blocks:
            if last <= 0:
                break
            yield block[max(first, 0) : last]
            first, last = first - len(block), last - len(block)

    seconds = source.seconds and max(min(source.seconds, math.inf if end is None else end) - start, 0)
    return source._replace(blocks=blocks(), seconds=seconds)


def _file_blocks(file: soundfile.SoundFile, left: int | None) -> Iterator[np.ndarray]:
    while len(block := file.read(_BLOCK_FRAMES if left is None else min(left, _BLOCK_FRAMES), "float32", True)):
        left = None if left is None else left - len(block)
        yield block


def file_format_of(head: bytes) -> str | None:
    """What its first bytes show a file to be."""
    marked = (name for mark, name in _FILE_MARKS.items() if head.startswith(mark))
    return "MP4" if head[4:8] == b"ftyp" else next(marked, None)


def _is_container(head: bytes) -> bool:
    return head[4:8] in (b"ftyp", b"moov", b"mdat") or head[8:12] == b"AVI " or head.startswith(_CONTAINER_MARKS)


@contextmanager
def _container_source(path: Path) -> Iterator[Source]:
    import av

    options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
    try:
        with path.open("rb") as stream, av.open(stream, "r", container_options=options) as container:
            if not container.streams.audio:
                raise SyllavoxError(f"{path}: has no sound track")
            track = container.streams.audio[0]
            converter = av.AudioResampler("fltp", rate=track.rate)
            frames = (each for frame in container.decode(track) for each in converter.resample(frame))
            seconds = container.duration / av.time_base if container.duration else None
            yield Source(str(path), track.rate, (frame.to_ndarray().T for frame in frames), seconds)
    except av.FFmpegError as error:
        raise SyllavoxError(f"{path}: cannot be read as sound ({str(error.strerror).lower()})") from error


@contextmanager
def pipe_source(stream: BinaryIO, name: str, raw_rate: int | None) -> Iterator[Source]:
    """WAV as it arrives, any other file once it has ended, or else raw 16-bit samples at `raw_rate`."""
    head = stream.read(12)
    if head.startswith(b"RIFF") and head.endswith(b"WAVE"):
        yield _wav_source(stream, name, head)
    elif raw_rate and not file_format_of(head):
        yield Source(name, raw_rate, _raw_blocks(stream, head, None, raw_rate, 1, "PCM_16", 2))
    else:
        with tempfile.TemporaryDirectory() as folder:
            with (copy := Path(folder) / "sound").open("wb") as file:
                file.write(head)
                shutil.copyfileobj(stream, file)
            try:
                with file_source(copy) as source:
                    yield source._replace(name=name)
            except SyllavoxError as error:
                raise SyllavoxError(str(error).replace(str(copy), name)) from error


def _wav_source(stream: BinaryIO, name: str, head: bytes) -> Source:
    """libsndfile trusts the length in the header, and cannot hand over a pipe's samples as they come."""
    stream.read(12 - len(head))
    layout = b""
    while len(header := stream.read(8)) == 8:
        kind, size = struct.unpack("<4sI", header)
        if kind == b"data" and len(layout) >= 16:
            code, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", layout)
            code = int.from_bytes(layout[24:26], "little") if code == _EXTENSIBLE else code
            if (code, bits) not in _WAV_SUBTYPES or not 0 < channels <= 64:
                raise SyllavoxError(f"{name}: this kind of WAV cannot be read without its length")
            left, frame_bytes = size if 0 < size < _OPEN_LENGTH else None, channels * bits // 8
            return Source(
                name, rate, _raw_blocks(stream, b"", left, rate, channels, _WAV_SUBTYPES[code, bits], frame_bytes)
            )
        content = stream.read(min(size + size % 2, _MAX_HEADER_CHUNK))
        layout = content if kind == b"fmt " else layout
    raise SyllavoxError(f"{name}: the WAV header is cut off")


def _raw_blocks(
    stream: BinaryIO, held: bytes, left: int | None, rate: int, channels: int, subtype: str, frame_bytes: int
) -> Iterator[np.ndarray]:
    size = frame_bytes * max(rate // _LIVE_BLOCKS_PER_SECOND, 1)
    while chunk := stream.read(size if left is None else min(size, left)):
        left, held = None if left is None else left - len(chunk), held + chunk
        whole = len(held) - len(held) % frame_bytes
        layout = {"samplerate": rate, "channels": channels, "subtype": subtype, "format": "RAW", "endian": "LITTLE"}
        yield soundfile.read(io.BytesIO(held[:whole]), dtype="float32", always_2d=True, **layout)[0]
        held = held[whole:]


@contextmanager
def microphone_source() -> Iterator[Source]:
    try:
        import sounddevice
    except ImportError as error:
        raise SyllavoxError("the microphone needs sounddevice: pip install 'syllavox[mic]'") from error
    except OSError as error:
        raise SyllavoxError("the microphone needs the PortAudio library, such as Debian's libportaudio2") from error

    # The device's own buffer would overflow while a sentence is being decoded.
    waiting: queue.Queue[np.ndarray] = queue.Queue()

    def blocks() -> Iterator[np.ndarray]:
        with suppress(queue.Empty):
            while True:
                yield waiting.get(timeout=_STOPPED_SECONDS)
        raise SyllavoxError("microphone: has stopped giving sound")

    try:
        with sounddevice.InputStream(channels=1, callback=lambda block, *_: waiting.put(block.copy())) as stream:
            yield Source("microphone", round(stream.samplerate), blocks())
    except sounddevice.PortAudioError as error:
        raise SyllavoxError(f"microphone: cannot be opened ({error})") from error
