"""Writing sound block by block, to a file or a pipe."""

import struct
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from ..base.errors import SyllavoxError
from ..base.storage import check_extension, replacing

_FORMATS = {
    ".wav": "WAV", ".wave": "WAV", ".flac": "FLAC", ".ogg": "OGG", ".oga": "OGG", ".mp3": "MP3", ".aiff": "AIFF",
    ".aif": "AIFF", ".au": "AU", ".caf": "CAF", ".w64": "W64", ".rf64": "RF64", ".sph": "NIST",
}  # fmt: skip
_MAX_WAV_BYTES = 0xFFFFFFFF - 36
_HELD_SECONDS = 60
_PROBE_BYTES = 1 << 13


def write_sound(path: Path, blocks: Iterable[np.ndarray], rate: int) -> None:
    """In the format that the extension names; with none, WAV. The file appears only when it is whole."""
    check_extension(path, [*_FORMATS])
    kind = _FORMATS.get(path.suffix.lower(), "WAV")
    with replacing(path) as scratch:
        try:
            with soundfile.SoundFile(scratch, "w", rate, 1, format=kind) as file:
                for block in blocks:
                    if kind == "WAV" and 2 * (file.frames + len(block)) > _MAX_WAV_BYTES:
                        raise SyllavoxError(f"{path}: a WAV file cannot pass 4 GB; name a .flac file")
                    file.write(as_integers(block))
            _check_room(scratch)  # libsndfile is silent about what it fails to write on closing
        except soundfile.LibsndfileError as error:
            _check_room(scratch)  # and otherwise says only "System error"
            raise SyllavoxError(
                f"{path}: cannot be written ({error.error_string.removeprefix('Error : ').rstrip('.')})"
            ) from error


def _check_room(path: Path) -> None:
    """Raises the system's own error if the file can grow no further."""
    with path.open("ab") as file:
        size = file.tell()
        file.write(bytes(_PROBE_BYTES))
        file.flush()
        file.truncate(size)


def pipe_wav(stream: BinaryIO, blocks: Iterable[np.ndarray], rate: int) -> None:
    """Short sound gets its true length in the header. Longer sound flows at once, with the length left open."""
    chunks, held, size = (as_integers(block).astype("<i2").tobytes() for block in blocks), [], 0
    for chunk in chunks:
        held.append(chunk)
        size += len(chunk)
        if size > 2 * rate * _HELD_SECONDS:
            size = _MAX_WAV_BYTES
            break
    stream.write(wav_header(rate, size))
    for chunk in chain(held, chunks):
        stream.write(chunk)
        stream.flush()


def wav_header(rate: int, size: int = _MAX_WAV_BYTES) -> bytes:
    """For `size` bytes of 16-bit samples in one channel. The default leaves the length open."""
    layout = (b"fmt ", 16, 1, 1, rate, 2 * rate, 2, 16)
    return struct.pack("<4sI4s4sIHHIIHH4sI", b"RIFF", size + 36, b"WAVE", *layout, b"data", size)


def as_integers(samples: np.ndarray) -> np.ndarray:
    return np.rint(np.clip(samples, -1, 1) * 32_767).astype(np.int16)
