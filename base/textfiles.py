"""The one text reader: any common encoding and line end, compressed or not."""

import bz2
import codecs
import gzip
import io
import logging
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
_SURE_CHARACTERS = 12  # half of the common Chinese characters share their bytes with Hangul

log = logging.getLogger(__name__)


def read_lines(path: Path, declared: str | None = None) -> Iterator[str]:
    """The lines of a text file, without their ends. `-` is standard input. `declared` takes the place of a guess."""
    with naming_file(path):
        try:
            with open_bytes(path) as stream:
                encoding = _detect_encoding(stream, path, declared)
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


def _detect_encoding(stream: BinaryIO, path: Path, declared: str | None) -> str:
    chunk = stream.read(_CHUNK)
    for mark, encoding in _MARKS:
        if chunk.startswith(mark):
            return encoding
    if b"\0" in chunk and not _is_padded_utf8(chunk):
        even, odd = chunk[0::2].count(0), chunk[1::2].count(0)
        if max(even, odd) > 4 * min(even, odd) and b"\0\0\0" not in chunk:
            return "utf-16-be" if even > odd else "utf-16-le"
        raise SyllavoxError(f"{path}: not a text file")
    decoder = codecs.getincrementaldecoder("utf-8")()
    while chunk := chunk + stream.readline():
        try:
            decoder.decode(chunk)
        except UnicodeDecodeError:
            return declared or _guess_code_page(chunk, path)
        chunk = stream.read(_CHUNK)
    return "utf-8"


def _is_padded_utf8(chunk: bytes) -> bool:
    """Fixed-width exports leave a few zero bytes. UTF-16 has many more, or else is no UTF-8."""
    text = chunk.decode(errors="replace")[:-1]
    return 10 * chunk.count(0) < len(chunk) and not re.search("[\ufffd\x01-\x08]", text)


def _guess_code_page(sample: bytes, path: Path) -> str:
    # Statistical detectors go wrong on a few lines, so the two clear cases come first.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    kana = re.search(rb"[\x81-\x83]", sample)  # these open Shift-JIS characters and are all but unused in CP1252
    if not kana and sum(len(run) == 1 for run in runs) >= 0.7 * len(runs):
        return "cp1252"
    korean = re.findall(r"[^\x00-\x7f]", sample.decode("cp949", errors="replace"))
    common = [character for character in korean if b"\xb0" <= character.encode("cp949", "replace") < b"\xc9"]
    if "\ufffd" not in korean and len(common) >= 0.85 * len(korean):
        if len(korean) < _SURE_CHARACTERS:
            log.warning(f"{path}: read as Korean CP949, though it may be Chinese GB18030; save it as UTF-8")
        return "cp949"
    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_isolation=["cp949", "gb18030", "cp932", "cp1252"]).best()
    if guess is None:
        raise SyllavoxError(f"{path}: unknown encoding; save it as UTF-8")
    return guess.encoding
