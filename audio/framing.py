"""Walking the frames of MP3, AAC and Ogg files, to see whether they are one unbroken stream.

libsndfile reads such a file quickly and can seek in it. From any other it silently gives only a part.
"""

import mmap
import struct
from functools import lru_cache
from pathlib import Path

_BIT_RATES = (  # of layer III, in kbit/s: for MPEG-2 and 2.5, and for MPEG-1
    (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
    (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
)
_RATES = (44_100, 48_000, 32_000, 0)
_RATE_DIVISORS = (4, 0, 2, 1)
_ID3V1_BYTES = 128
_OGG_PAGE = struct.Struct("<4sxB8xII4xB")
_LAST_PAGE = 4

Bytes = bytes | mmap.mmap


def mp3_frame_bytes(header: bytes) -> int:
    """0 unless these four bytes begin a frame of layer III."""
    if len(header) < 4 or header[0] != 0xFF or header[1] & 0xE6 != 0xE2:
        return 0
    version = header[1] >> 3 & 3
    bit_rate, rate = _BIT_RATES[version == 3][header[2] >> 4], _RATES[header[2] >> 2 & 3]
    if not (bit_rate and rate and _RATE_DIVISORS[version]):
        return 0
    return (144_000 if version == 3 else 72_000) * bit_rate * _RATE_DIVISORS[version] // rate + (header[2] >> 1 & 1)


def frame_bytes(header: bytes) -> int:
    """The same for MP3 or for AAC in ADTS, from six bytes."""
    if len(header) >= 6 and header[0] == 0xFF and header[1] & 0xF6 == 0xF0:
        return int.from_bytes(header[3:6], "big") >> 5 & 0x1FFF
    return mp3_frame_bytes(header[:4])


def first_frame(content: Bytes) -> int:
    """Where an ID3 tag ends."""
    if content[:3] != b"ID3":
        return 0
    return 10 + sum((byte & 0x7F) << 7 * place for place, byte in enumerate(content[6:10][::-1]))


def declared_frames(content: Bytes) -> int | None:
    """Of an MP3 with a Xing or Info header."""
    head = content[(start := first_frame(content)) : start + 64]
    if not mp3_frame_bytes(head[:4]) or (at := max(head.find(b"Xing"), head.find(b"Info"))) < 0:
        return None
    return int.from_bytes(head[at + 8 : at + 12], "big") if head[at + 7 : at + 8] and head[at + 7] & 1 else None


def adts_holes(path: Path) -> dict[int, tuple[int, int]]:
    """The ranges of bytes that hold no frames, by the number of frames before them. FFmpeg passes over them unseen."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        at, count, holes = first_frame(content), 0, dict[int, tuple[int, int]]()
        while 0 <= at < len(content):
            if (size := frame_bytes(content[at : at + 6])) > 6:
                at, count = at + size, count + 1
            else:
                start, at = holes.get(count, (at,))[0], content.find(b"\xff", at + 1)
                holes[count] = start, at
    return holes


def is_one_stream(path: Path) -> bool:
    status = path.stat()
    return _is_one_stream(path.absolute(), status.st_size, status.st_mtime_ns)


@lru_cache(64)  # a corpus may cut many excerpts from one file
def _is_one_stream(path: Path, *stamp: int) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return _is_one_ogg(content) if content[:4] == b"OggS" else _is_one_mp3(content)


def _is_one_mp3(content: Bytes) -> bool:
    at, count, kinds, bit_rates = first_frame(content), 0, set(), set()
    while size := mp3_frame_bytes(header := content[at : at + 4]):
        kinds.add((header[1], header[2] & 0x0C, header[3] >> 6 == 3))
        bit_rates.add(header[2] >> 4)
        at, count = at + size, count + 1
    declared = declared_frames(content)
    has_length = len(bit_rates) == 1 if declared is None else abs(count - declared) <= 1
    return len(kinds) == 1 and has_length and len(content) - at in (0, _ID3V1_BYTES)


def _is_one_ogg(content: Bytes) -> bool:
    at, count, flags, serials = 0, 0, 0, set()
    while at + _OGG_PAGE.size <= len(content):
        mark, flags, serial, number, segments = _OGG_PAGE.unpack_from(content, at)
        if mark != b"OggS" or number != count:
            return False
        serials.add(serial)
        at += _OGG_PAGE.size
        at, count = at + segments + sum(content[at : at + segments]), count + 1
    return at == len(content) and len(serials) == 1 and bool(flags & _LAST_PAGE)
