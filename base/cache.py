"""The user's cache folder, which holds compiled kernels and large arrays that are slow to unpack."""

import hashlib
import json
import mmap
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import platformdirs

from .storage import READING_ARRAY

NamedArrays = Iterator[tuple[str, np.ndarray]]

_KEPT_ENTRIES = 8  # of each kind, so that small ones do not drive out a checkpoint
_LARGE_BYTES = 4_000_000  # a smaller file unpacks in a few hundredths of a second
_INDEX = "index.json"
_SAMPLES, _SAMPLE_BYTES = 32, 64


class _Entry(NamedTuple):
    name: str
    modified: int
    sampled_checksum: int
    checksum: int


@cache
def cache_root() -> Path | None:
    """The first folder that can hold compiled code; with none, every run compiles."""
    for folder, must_own in _cache_candidates():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if must_own and folder.lstat().st_uid != os.getuid():
                continue  # cached code gets run, so never take it from another user
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_candidates() -> Iterator[tuple[Path, bool]]:
    if chosen := os.environ.get("SYLLAVOX_CACHE"):
        yield Path(chosen), False
    with suppress(RuntimeError):  # with no home folder, some releases raise this and others leave "~" in the path
        if (usual := platformdirs.user_cache_path("syllavox", appauthor=False, opinion=False)).is_absolute():
            yield usual, False
    if hasattr(os, "getuid"):
        yield Path(os.environ.get("TMPDIR", "/tmp")) / f"syllavox-{os.getuid()}", True


def cached_arrays(key: str, make: Callable[[], Mapping[str, np.ndarray] | NamedArrays]) -> Mapping[str, np.ndarray]:
    """Memory-mapped. `key` is a kind, a hyphen, and what changes whenever the arrays would.

    Those that come one by one are never all in memory.
    """
    if (root := cache_root()) is None:
        return dict(make())
    folder = root / "arrays" / key
    with suppress(OSError, ValueError, EOFError, TypeError):
        return _mapped(folder)
    arrays = make()
    try:
        _store(arrays.items() if isinstance(arrays, Mapping) else arrays, folder)
        return _mapped(folder)
    except OSError:  # a full disk only makes each start slower
        return arrays if isinstance(arrays, Mapping) else dict(make())


def _mapped(folder: Path) -> dict[str, np.ndarray]:
    entries = [_Entry(*each) for each in json.loads((folder / _INDEX).read_text())]
    os.utime(folder)
    return {entry.name: _checked(folder / f"{number}.npy", entry) for number, entry in enumerate(entries)}


def let_go(arrays: Iterable[np.ndarray]) -> None:
    """Hands the pages of mapped arrays back to the system, which keeps them while it can. They stay readable."""
    for array in arrays if hasattr(mmap, "MADV_DONTNEED") else ():
        if isinstance(mapping := getattr(array.base, "base", None), mmap.mmap):
            mapping.madvise(mmap.MADV_DONTNEED)


def cached_if_large(
    kind: str, content: bytes, make: Callable[[], Mapping[str, np.ndarray]]
) -> Mapping[str, np.ndarray]:
    """For what is made from a file's `content`."""
    return (
        make()
        if len(content) < _LARGE_BYTES
        else cached_arrays(f"{kind}-{hashlib.sha256(content).hexdigest()[:32]}", make)
    )


def _written(path: Path, name: str, array: np.ndarray) -> _Entry:
    np.save(path, array, allow_pickle=False)
    return _Entry(name, path.stat().st_mtime_ns, _checksum(array, sampled=True), _checksum(array, sampled=False))


def _checked(path: Path, entry: _Entry) -> np.ndarray:
    """Reading it all would slow every start. A file that nobody has written to is only sampled, for a crash's holes."""
    with READING_ARRAY:
        array = np.asarray(np.load(path, mmap_mode="c"))
    is_untouched = path.stat().st_mtime_ns == entry.modified
    if _checksum(array, is_untouched) != (entry.sampled_checksum if is_untouched else entry.checksum):
        raise ValueError(f"{path} is damaged")
    return array


def _checksum(array: np.ndarray, sampled: bool) -> int:
    content = np.ravel(array, "A").view(np.uint8)
    if sampled and len(content) > _SAMPLES * _SAMPLE_BYTES:
        starts = np.linspace(0, len(content) - _SAMPLE_BYTES, _SAMPLES).astype(int)
        content = content[starts[:, None] + np.arange(_SAMPLE_BYTES)]
    return zlib.crc32(content.data, zlib.crc32(f"{array.dtype}{array.shape}".encode()))


def _store(arrays: Iterable[tuple[str, np.ndarray]], folder: Path) -> None:
    folder.parent.mkdir(exist_ok=True)
    kind = folder.name[: folder.name.find("-") + 1]
    for unused in [folder, *sorted(folder.parent.glob(f"{kind}*"), key=os.path.getmtime)[: 1 - _KEPT_ENTRIES]]:
        shutil.rmtree(unused, ignore_errors=True)
    scratch = Path(tempfile.mkdtemp(prefix=kind, dir=folder.parent))
    try:
        entries = [_written(scratch / f"{number}.npy", *each) for number, each in enumerate(arrays)]
        (scratch / _INDEX).write_text(json.dumps(entries))
        if not folder.exists():  # another process may have been quicker
            scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
