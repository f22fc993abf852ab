"""The user's cache folder, which holds compiled kernels and large arrays that are slow to unpack."""

import hashlib
import json
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

_KEPT_ENTRIES = 8
_LARGE_BYTES = 4_000_000  # a smaller file unpacks in a few hundredths of a second

log = logging.getLogger(__name__)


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
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    try:
        yield Path(user_cache or Path.home() / ".cache") / "syllavox", False
    except RuntimeError:
        log.debug("no home folder")
    if hasattr(os, "getuid"):
        yield Path(os.environ.get("TMPDIR", "/tmp")) / f"syllavox-{os.getuid()}", True


def cached_arrays(key: str, make: Callable[[], Mapping[str, np.ndarray]]) -> Mapping[str, np.ndarray]:
    """Memory-mapped from the second time on. `key` must change whenever the arrays would."""
    if (root := cache_root()) is None:
        return make()
    folder = root / "arrays" / key
    with suppress(OSError, ValueError, EOFError):
        names = json.loads((folder / "names.json").read_text())
        os.utime(folder)
        return {name: np.asarray(np.load(folder / f"{at}.npy", mmap_mode="c")) for at, name in enumerate(names)}
    arrays = make()
    with suppress(OSError):  # a full disk only makes the next start slower
        _store(arrays, folder)
    return arrays


def cached_if_large(
    kind: str, content: bytes, make: Callable[[], Mapping[str, np.ndarray]]
) -> Mapping[str, np.ndarray]:
    """For what is made from a file's `content`."""
    return (
        make()
        if len(content) < _LARGE_BYTES
        else cached_arrays(f"{kind}-{hashlib.sha256(content).hexdigest()[:32]}", make)
    )


def _store(arrays: Mapping[str, np.ndarray], folder: Path) -> None:
    folder.parent.mkdir(exist_ok=True)
    for unused in [folder, *sorted(folder.parent.iterdir(), key=os.path.getmtime)[: 1 - _KEPT_ENTRIES]]:
        shutil.rmtree(unused, ignore_errors=True)
    scratch = Path(tempfile.mkdtemp(dir=folder.parent))
    try:
        for number, array in enumerate(arrays.values()):
            np.save(scratch / f"{number}.npy", array, allow_pickle=False)
        (scratch / "names.json").write_text(json.dumps(list(arrays)))
        scratch.rename(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
