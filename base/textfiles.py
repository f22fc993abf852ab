"""The one text reader: any common encoding and line end, compressed or not."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from .errors import SyllavoxError, naming_file
from .guard import note_inputs

_CHUNK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE = ("utf_16_le", "utf_16_be")
_CODE_PAGES = ("cp1252", "cp932", "cp949", "gb18030")
_RIVAL = "cp1250"  # keeps other Latin code pages from passing for CP1252; those are too alike to tell apart


def read_lines(path: Path, declared: str | None = None) -> Iterator[str]:
    """The lines of a text file, without their ends. `-` is standard input. `declared` takes the place of a guess."""
    with naming_file(path):
        try:
            with open_bytes(path) as stream:
                encoding = _encoding(stream, path, declared)
                stream.seek(0)
                with io.TextIOWrapper(stream, encoding) as lines:
                    # Files joined with `cat` carry byte-order marks inside; DOS ends a file with Ctrl-Z.
                    for line in lines:
                        yield line.replace("\0", "").rstrip("\n\x1a").lstrip("\ufeff")
        except UnicodeError as error:
            raise SyllavoxError(f"{path}: mixed or unknown encoding; save it as UTF-8") from error
        except (EOFError, zlib.error, lzma.LZMAError) as error:
            raise SyllavoxError(f"{path}: the compressed data is cut off or damaged") from error


def open_bytes(path: Path) -> BinaryIO:
    """Unpacked, if it is gzip, bzip2 or xz."""
    note_inputs([path])
    if str(path) == "-":
        return io.BytesIO(sys.stdin.buffer.read())
    if path.is_fifo() or path.is_char_device():
        return io.BytesIO(path.read_bytes())  # a pipe cannot be read twice
    with path.open("rb") as stream:
        head = stream.read(10)
    if head.startswith(b"\x1f\x8b"):
        return cast(BinaryIO, gzip.open(path))
    if head.startswith(b"BZh") and head.endswith(b"1AY&SY"):
        return cast(BinaryIO, bz2.open(path))
    return cast(BinaryIO, lzma.open(path)) if head.startswith(b"\xfd7zXZ\0") else path.open("rb")


def _encoding(stream: BinaryIO, path: Path, declared: str | None) -> str:
    chunk = stream.read(_CHUNK)
    for mark, encoding in _MARKS:
        if chunk.startswith(mark):
            return encoding
    while chunk := chunk + stream.readline():
        if not _is_utf8(chunk):
            return _detected(chunk, _WIDE, path) if b"\0" in chunk else declared or _detected(chunk, _CODE_PAGES, path)
        chunk = stream.read(_CHUNK)
    return "utf-8"


def _is_utf8(chunk: bytes) -> bool:
    """Fixed-width exports leave a few zero bytes. UTF-16 has many more, or other control characters with them."""
    try:
        chunk.decode()
    except UnicodeDecodeError:
        return False
    return b"\0" not in chunk or (10 * chunk.count(0) < len(chunk) and not re.search(rb"[\x01-\x08]", chunk))


def _detected(sample: bytes, encodings: tuple[str, ...], path: Path) -> str:
    """The best reading must be clearly tidier than each other one, or more like a language."""
    from charset_normalizer import from_bytes

    readings = from_bytes(sample, cp_isolation=[*encodings, _RIVAL], preemptive_behaviour=False)
    if best := readings.best():
        close = [each for each in readings if each.chaos < best.chaos + 0.03 and each.coherence > best.coherence - 0.02]
        known = [encoding for encoding in encodings if encoding in best.could_be_from_charset]
        if known and close == [best]:
            return known[0]
    raise SyllavoxError(f"{path}: not a text file, or its encoding is unclear; save it as UTF-8")
