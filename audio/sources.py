"""Where blocks of samples come from: files, pipes and microphones."""

import io
import math
import os
import queue
import re
import shutil
import struct
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from ..base.errors import SyllavoxError, naming_file
from .damage import report_losses
from .framing import frame_bytes, is_one_stream
from .source import BLOCK_FRAMES, Source

QUICKLY_DECODED_SECONDS = 30

_LIVE_BLOCKS_PER_SECOND = 20
# Marks too long to be the first of some raw samples by chance.
_FILE_MARKS = {
    b"RIFF": "WAV", b"RF64": "WAV", b"fLaC": "FLAC", b"OggS": "Ogg", b"ID3": "MP3", b"FORM": "AIFF",
    b"NIST": "SPHERE", b".snd": "AU", b"caff": "CAF", b"\x1aE\xdf\xa3": "WebM", b"0&\xb2u": "WMA", b"#!AMR": "AMR",
}  # fmt: skip
_WAV_SUBTYPES = {
    (1, 8): "PCM_U8", (1, 16): "PCM_16", (1, 24): "PCM_24", (1, 32): "PCM_32", (3, 32): "FLOAT", (3, 64): "DOUBLE",
    (6, 8): "ALAW", (7, 8): "ULAW",
}  # fmt: skip
_STREAM_MARKS = (b"OggS", b"ID3", b"\xff")
_SHORTENED = re.compile(r"(?:data|SSND) : (\d+) \(should be (\d+)\)")
_SHORTFALL_SECONDS = 0.25
_EXTENSIBLE = 0xFFFE
_OPEN_LENGTH = 0x7FFF_0000  # programs that cannot seek write 0, or this and more
_MAX_HEADER_CHUNK = 1 << 24
_UNKNOWN_FRAMES = 1 << 60  # what libsndfile gives for a FLAC or Ogg file that was written to a pipe
_STOPPED_SECONDS = 3


class _OnwardFile(soundfile.SoundFile):
    """soundfile seeks after every read of a seekable file. In an MP3, that makes libmpg123 print errors."""

    def seekable(self) -> bool:
        return False


@contextmanager
def file_source(
    path: str | os.PathLike[str], start: float = 0, end: float | None = None, track: int | None = None
) -> Iterator[Source]:
    """The content decides how a file is read, not its extension. `track` counts the sound tracks from 0."""
    with naming_file(path), Path(path).open("rb") as stream, ExitStack() as stack:
        if not stream.seekable():
            yield cut(stack.enter_context(pipe_source(stream, str(path), None, track)), start, end)
            return
        head = stream.read(12)
        os.lseek(stream.fileno(), stream.seek(0), os.SEEK_SET)
        if not head:
            raise SyllavoxError(f"{path}: the file is empty")
        file = None
        if not track and (is_one_stream(Path(path)) if head.startswith(_STREAM_MARKS) else not _is_container(head)):
            with suppress(soundfile.LibsndfileError):
                file = stack.enter_context(_OnwardFile(os.dup(stream.fileno())))
        if file is None:
            yield cut(stack.enter_context(_container_source(Path(path), track)), start, end)
        elif not file.frames and head.startswith(b"RIFF"):
            yield cut(_wav_source(stack.enter_context(Path(path).open("rb")), str(path), b""), start, end)
        else:
            try:
                if file.format == "MP3" and 0 < start <= QUICKLY_DECODED_SECONDS:  # where libmpg123 seeks, it complains
                    yield cut(_libsndfile_source(file, Path(path), 0, None), start, end)
                else:
                    yield _libsndfile_source(file, Path(path), start, end)
            except soundfile.LibsndfileError as error:
                cause = error.error_string.rstrip(".").removeprefix("Error : ").lower()
                raise SyllavoxError(f"{path}: cannot be read as sound ({cause})") from error


def _libsndfile_source(file: soundfile.SoundFile, path: Path, start: float, end: float | None) -> Source:
    rate, is_known = file.samplerate, file.frames < _UNKNOWN_FRAMES
    first = min(round(start * rate), file.frames)
    last = max(file.frames if end is None else min(round(end * rate), file.frames), first)
    if first:
        file.seek(first)

    def blocks() -> Iterator[np.ndarray]:
        at, is_broken = first, False
        try:
            # An MP3's length may be an estimate, so only a given end counts.
            while len(
                block := file.read(min(BLOCK_FRAMES, BLOCK_FRAMES if end is None else last - at), "float32", True)
            ):
                at += len(block)
                yield block
        except soundfile.LibsndfileError:
            if at == first:
                raise
            is_broken = True
        declared = max(last, _declared_frames(file) if end is None else 0)
        if is_known and declared - at > _SHORTFALL_SECONDS * rate and file.format != "MP3":
            report_losses(str(path), [(at / rate, declared / rate)])
        elif is_broken and not is_known:
            report_losses(str(path), [(at / rate, None)])

    return Source(str(path), rate, blocks(), (last - first) / rate if is_known else None)


def _declared_frames(file: soundfile.SoundFile) -> int:
    """libsndfile shortens a file that was cut off to what is there, and says so only in its log."""
    found = _SHORTENED.search(file.extra_info)
    return file.frames * int(found[1]) // max(int(found[2]), 1) if found and int(found[1]) < _OPEN_LENGTH else 0


def cut(source: Source, start: float, end: float | None) -> Source:
    """For a source that cannot seek."""

    def blocks() -> Iterator[np.ndarray]:
        first, last = round(start * source.rate), sys.maxsize if end is None else round(end * source.rate)
        for block in source.blocks:
            if last <= 0:
                break
            if first < len(block):
                yield block[max(first, 0) : last]
            first, last = first - len(block), last - len(block)

    seconds = source.seconds and max(min(source.seconds, math.inf if end is None else end) - start, 0)
    return source._replace(blocks=blocks(), seconds=seconds)


def file_format_of(head: bytes) -> str | None:
    """What its first bytes show a file to be."""
    marked = (name for mark, name in _FILE_MARKS.items() if head.startswith(mark))
    return "MP4" if head[4:8] == b"ftyp" else next(marked, None)


def _is_container(head: bytes) -> bool:
    """libsndfile would search some of these for MP3 frames, and print its complaints."""
    return head[4:8] in (b"ftyp", b"moov", b"mdat") or b"G" in (head[:1], head[4:5]) or head.startswith(b"\0\0\1\xba")


def _container_source(path: Path, track: int | None) -> AbstractContextManager[Source]:
    from .containers import container_source  # PyAV is slow to import

    return container_source(path, track)


@contextmanager
def pipe_source(stream: BinaryIO, name: str, raw_rate: int | None, track: int | None = None) -> Iterator[Source]:
    """WAV as it arrives, any other file once it has ended, or else raw 16-bit samples at `raw_rate`."""
    head = stream.read(12)
    is_coded = False
    if (size := frame_bytes(head)) > len(head):  # raw samples may begin like one frame, but hardly like two
        head += stream.read(size + 6 - len(head))
        is_coded = head[size : size + 2] == head[:2] and bool(frame_bytes(head[size:]))
    if head.startswith(b"RIFF") and head.endswith(b"WAVE") and not track:
        yield _wav_source(stream, name, head)
    elif raw_rate and not (track or is_coded or file_format_of(head)):
        yield Source(name, raw_rate, _raw_blocks(stream, head, None, raw_rate, 1, "PCM_16", 2))
    else:
        with copied_source(stream, name, head, track) as source:
            yield source


@contextmanager
def copied_source(stream: BinaryIO, name: str, head: bytes = b"", track: int | None = None) -> Iterator[Source]:
    """By way of a temporary file, so that it is read as any other is. `head` has been taken from the stream."""
    with tempfile.TemporaryDirectory() as folder:
        with naming_file(name), (copy := Path(folder) / "sound").open("wb") as file:
            file.write(head)
            shutil.copyfileobj(stream, file)
        try:
            with file_source(copy, track=track) as source:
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
            left, width = size if 0 < size < _OPEN_LENGTH else None, channels * bits // 8
            return Source(name, rate, _raw_blocks(stream, b"", left, rate, channels, _WAV_SUBTYPES[code, bits], width))
        content = stream.read(min(size + size % 2, _MAX_HEADER_CHUNK))
        layout = content if kind == b"fmt " else layout
    raise SyllavoxError(f"{name}: the WAV header is cut off")


def _raw_blocks(
    stream: BinaryIO, held: bytes, left: int | None, rate: int, channels: int, subtype: str, width: int
) -> Iterator[np.ndarray]:
    size = width * max(rate // _LIVE_BLOCKS_PER_SECOND, 1)
    while chunk := stream.read(size if left is None else min(size, left)):
        left, held = None if left is None else left - len(chunk), held + chunk
        whole = len(held) - len(held) % width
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
