"""The one text reader: any common encoding and line end, compressed or not."""

import bz2
import gzip
import io
import lzma
import math
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from .errors import SyllavoxError, naming_file
from .guard import note_inputs

_SAMPLE_BYTES = 1 << 20
_UNICODE = ("utf_8", "utf_16", "utf_32")
_CODE_PAGES = ("cp1252", "cp932", "cp949", "gb18030")
_RIVAL = "cp1250"  # keeps other Latin code pages from passing for CP1252; those are too alike to tell apart
_MOST_CHAOS, _CHAOS_MARGIN, _COHERENCE_MARGIN = 0.2, 0.03, 0.02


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
    """Unless it is UTF-8 or has a byte-order mark, one reading must be clearly the tidiest or most like a language."""
    from charset_normalizer import from_bytes

    sample = stream.read(_SAMPLE_BYTES) + stream.readline()
    if len(sample) % 2:
        sample = sample.removesuffix(b"\n")  # it may be the first half of a character of UTF-16
    tried = [*_UNICODE, declared] if declared else [*_UNICODE, *_CODE_PAGES, _RIVAL]
    # With no threshold, since IPA and symbols look like chaos.
    readings = from_bytes(sample, cp_isolation=tried, threshold=math.inf, preemptive_behaviour=False)
    if any(each.encoding == "utf_8" and (each.chaos < 1 or b"\0" not in sample) for each in readings):
        return "utf_8"  # sound and unmarked UTF-16 may be valid too, but are full of zero bytes
    if best := readings.best():
        chaos, coherence = best.chaos + _CHAOS_MARGIN, best.coherence - _COHERENCE_MARGIN
        close = [each for each in readings if each.chaos < chaos and each.coherence > coherence]
        names = [name for name in best.could_be_from_charset if name != _RIVAL]
        if best.bom or (names and close == [best] and best.chaos < _MOST_CHAOS):
            return names[0]
    raise SyllavoxError(f"{path}: not a text file, or its encoding is unclear; save it as UTF-8")
