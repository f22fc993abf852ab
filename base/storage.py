"""Atomic writes of files and folders, and arrays on disk without pickle."""

import io
import os
import re
import shutil
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .errors import SyllavoxError, naming_file
from .guard import refuse_input

_SCRATCH_SUFFIX = ".partial"

# NumPy parses an array's header with `ast`, which before Python 3.11.8 and 3.12.2 can fail if two threads are in it.
READING_ARRAY = threading.RLock()


def check_writable(path: Path, force: bool) -> None:
    """Refuse before the long work starts if its result could not be put at `path`."""
    with naming_file(path):
        _refuse_special(path)
        refuse_input(path)
        if path.exists() and not force and not (path.is_dir() and not any(path.iterdir())):
            raise SyllavoxError(f"{path}: already exists; pass --force to replace it")
        parent = next(folder for folder in path.resolve().parents if folder.exists())
        tempfile.TemporaryFile(dir=parent).close()


def _refuse_special(path: Path) -> None:
    """Renaming onto a device or a pipe would destroy it."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise SyllavoxError(f"{path}: is a device or a pipe, not a file")


def check_extension(path: Path, extensions: Sequence[str]) -> None:
    """A name may have none. With any other, the file would not be what it says."""
    refuse_input(path)  # which is the graver mistake
    if path.suffix and path.suffix.lower() not in map(str.lower, extensions):
        raise SyllavoxError(f"{path}: cannot be written in that format; choose one of {' '.join(extensions)}")


def check_new_file(path: Path, force: bool) -> None:
    check_new_files([path], force)


def check_new_files(paths: Sequence[Path], force: bool) -> None:
    """Even with `force`, a folder or an input is never replaced. Two outputs never share a path."""
    taken = set()
    for path in paths:
        with naming_file(path):
            if path.is_dir():
                raise SyllavoxError(f"{path}: is a folder; choose another name")
            if (whole := os.path.normcase(path.resolve())) in taken:
                raise SyllavoxError(f"{path}: two outputs would be written here")
        taken.add(whole)
        check_writable(path, force)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name; the file or folder made there then takes the place of `path`."""
    with naming_file(path):
        _refuse_special(path)
        refuse_input(path)
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(_SCRATCH_SUFFIX, f".{target.name}.", target.parent))
        new, old = scratch / "new", scratch / "old"
        try:
            yield new
            if new.is_dir() and target.is_dir():
                target.rename(old)
            new.replace(target)
        finally:
            _clear(scratch, target)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def clear_unfinished(path: Path) -> None:
    """After a kill inside `replacing`: drop the half-made file, and put back a folder that was moved aside."""
    target = path.resolve()
    ours = re.compile(rf"\.{re.escape(target.name)}\.\w+{re.escape(_SCRATCH_SUFFIX)}")
    with naming_file(path):
        for scratch in target.parent.glob(f"*{_SCRATCH_SUFFIX}"):
            if ours.fullmatch(scratch.name):
                _clear(scratch, target)


def _clear(scratch: Path, target: Path) -> None:
    if (scratch / "old").exists() and not target.exists():
        (scratch / "old").rename(target)
    shutil.rmtree(scratch, ignore_errors=True)


def check_folder_target(folder: Path, force: bool, marker: str, what: str, signature: str = "") -> None:
    """Even with `force`, only a folder of the same kind is ever replaced: its file `marker` holds `signature`."""
    with naming_file(folder):
        is_ours = (folder / marker).is_file() and signature.encode() in (folder / marker).read_bytes()
        if folder.exists() and not is_ours and not (folder.is_dir() and not any(folder.iterdir())):
            raise SyllavoxError(f"{folder}: exists and is not {what}; choose a new folder")
    check_writable(folder, force)


@contextmanager
def replacing_folder(folder: Path, optional: Collection[str] = ()) -> Iterator[Path]:
    """Yield an empty folder to fill. Whatever else the old one held stays, but for our own `optional` files."""
    with replacing(folder) as scratch:
        scratch.mkdir()
        yield scratch
        for other in folder.iterdir() if folder.exists() else ():
            if other.name in optional or (scratch / other.name).exists():
                refuse_input(other)
            elif other.is_dir() and not other.is_symlink():
                shutil.copytree(other, scratch / other.name, symlinks=True)
            else:
                shutil.copy2(other, scratch / other.name, follow_symlinks=False)


def save_arrays(path: Path, arrays: Mapping[str, np.ndarray]) -> None:
    """Write a compressed `.npz` with no time stamps, so that equal arrays give equal bytes."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            member = zipfile.ZipInfo(f"{name}.npy")
            member.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(member, "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, np.ascontiguousarray(array), allow_pickle=False)


class _Archive(np.lib.npyio.NpzFile):
    def __getitem__(self, key: str) -> np.ndarray:
        with READING_ARRAY:
            return super().__getitem__(key)


@contextmanager
def loading_arrays(path: Path, content: bytes | None = None) -> Iterator[Mapping[str, np.ndarray]]:
    """Yield the arrays of an `.npz`, or of its `content`. A missing one, or a failed `require`, counts as damage."""
    with naming_file(path), path.open("rb") if content is None else io.BytesIO(content) as stream:
        try:
            yield _Archive(stream, allow_pickle=False)
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            LookupError,
            ValueError,
            TypeError,
            NotImplementedError,
        ) as error:
            raise SyllavoxError(f"{path}: damaged ({error})") from error


def require(condition: object, what: str) -> None:
    """Check loaded data before a kernel, which checks no index, can see it."""
    if not condition:
        raise ValueError(f"bad {what}")


def require_indices(indices: np.ndarray, limit: int, what: str) -> None:
    require(indices.size == 0 or (indices.min() >= 0 and indices.max() < limit), what)


def pack_strings(strings: Iterable[str]) -> np.ndarray:
    return np.frombuffer("".join(f"{string}\n" for string in strings).encode(), np.uint8)


def unpack_strings(packed: np.ndarray) -> list[str]:
    return packed.tobytes().decode().split("\n")[:-1]
