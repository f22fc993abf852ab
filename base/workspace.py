"""A folder of checkpoints, so that a long job that is killed carries on where it was.

A checkpoint is named by a digest of all that its result depends on. A repeated job finds the ones
that still hold, and a job with other data or settings cannot mistake them for its own.
"""

import hashlib
import logging
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import IO

import numpy as np

from .. import __version__
from .errors import SyllavoxError, naming_file
from .storage import clear_unfinished, loading_arrays

Arrays = dict[str, np.ndarray]

_LOCK, _JOB = "lock", "job"

log = logging.getLogger(__name__)


def digest(*parts: object) -> str:
    """Of arrays, of dataclasses and containers of them, and of whatever has a steady `repr`."""
    hasher, pending = hashlib.blake2b(digest_size=12), [__version__, *parts]
    while pending:
        part = pending.pop()
        if isinstance(part, np.ndarray):
            hasher.update(f"{part.dtype}{part.shape}".encode())
            hasher.update(np.ascontiguousarray(part).data)
        elif is_dataclass(part):
            pending += [getattr(part, field.name) for field in fields(part)]
        elif isinstance(part, Mapping | list | tuple):
            hasher.update(f"[{len(part)}]".encode())
            pending += part.items() if isinstance(part, Mapping) else part
        else:
            hasher.update(f"{part!r},".encode(errors="backslashreplace"))
    return hasher.hexdigest()


def file_stamps(paths: Iterable[Path]) -> list[tuple[str, int, int]]:
    """What shows that a file has changed, without reading it."""

    def stamp(path: Path) -> tuple[str, int, int]:
        with suppress(OSError):
            return str(path.resolve()), (status := path.stat()).st_size, status.st_mtime_ns
        return str(path), -1, -1

    return list(map(stamp, paths))


@dataclass(frozen=True)
class Workspace:
    folder: Path

    def begin(self, *job: object) -> None:
        """Say whether there is something to carry on from."""
        earlier, key = self.load(_JOB), np.array([digest(*job)])
        if earlier and earlier["key"] == key:
            log.info("carrying on from the last checkpoint")
        elif earlier:
            log.info("the data or settings have changed since the last checkpoint; redoing what depends on them")
        self.save(_JOB, {"key": key})

    def remembered(self, key: str, compute: Callable[[], Arrays]) -> Arrays:
        if (arrays := self.load(key)) is None:
            self.save(key, arrays := compute())
        return arrays

    def spilled(self, key: str, compute: Callable[[], Arrays]) -> Callable[[], Arrays]:
        """Like `remembered`, but the arrays stay out of memory until they are called for."""
        self.remembered(key, compute)

        def recall() -> Arrays:
            with loading_arrays(self.folder / f"{key}.npz") as stored:
                return dict(stored)

        return recall

    def key_of(self, *parts: object) -> str:
        return digest(*parts)

    def iterated(self, key: str, start: Arrays, step: Callable[[Arrays, int], Arrays], rounds: Iterable[int]) -> Arrays:
        """Apply `step` for each of the rounds 0, 1, 2, ..., keeping only the last result."""
        state = self.load(key) or start | {"rounds": np.array(0)}
        for number in rounds:
            if number >= state["rounds"]:
                self.save(key, state := step(state, number) | {"rounds": np.array(number + 1)})
        return state

    def load(self, key: str) -> Arrays | None:
        """None if it is absent or damaged."""
        with suppress(SyllavoxError), loading_arrays(self.folder / f"{key}.npz") as stored:
            return dict(stored)
        return None

    def save(self, key: str, arrays: Arrays) -> None:
        with self.writing(f"{key}.npz") as stream:
            np.savez(stream, **arrays)  # type: ignore[arg-type]  # no array is named allow_pickle

    @contextmanager
    def writing(self, name: str) -> Iterator[IO[bytes]]:
        """The file gets its name only once it is whole and on the disk."""
        partial = self.folder / f"{name}.{uuid.uuid4().hex}.partial"
        with naming_file(self.folder):
            try:
                with partial.open("wb") as stream:
                    yield stream
                    stream.flush()
                    os.fsync(stream.fileno())
                partial.replace(self.folder / name)
            finally:
                partial.unlink(missing_ok=True)


class _NoCheckpoints(Workspace):
    def key_of(self, *parts: object) -> str:
        return ""

    def load(self, key: str) -> None:
        return None

    def save(self, key: str, arrays: Arrays) -> None:
        pass

    def spilled(self, key: str, compute: Callable[[], Arrays]) -> Callable[[], Arrays]:
        return compute().copy


NO_CHECKPOINTS: Workspace = _NoCheckpoints(Path(os.devnull))


@contextmanager
def passing_workspace(given: Workspace = NO_CHECKPOINTS) -> Iterator[Workspace]:
    """`given`, or one that lasts no longer than the job."""
    if given is not NO_CHECKPOINTS:
        yield given
        return
    with naming_file(tempfile.gettempdir()):
        scratch = tempfile.TemporaryDirectory(prefix="syllavox-")
    with scratch as folder:
        yield Workspace(Path(folder))


@contextmanager
def workspace_for(output: Path) -> Iterator[Workspace]:
    """One beside `output`, which is removed when the job succeeds. A second job for `output` is refused."""
    from filelock import FileLock, Timeout

    folder = output.resolve().with_name(f".{output.resolve().name}.checkpoints")
    lock = FileLock(folder / _LOCK, timeout=0)
    with naming_file(output):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout as error:
            raise SyllavoxError(f"{output}: another run is making it") from error
    clear_unfinished(output)
    for partial in folder.glob("*.partial"):
        partial.unlink(missing_ok=True)
    finished = False
    try:
        yield Workspace(folder)
        finished = True
    finally:
        if finished or all(path.stem in (_LOCK, _JOB) for path in folder.glob("*")):
            shutil.rmtree(folder, ignore_errors=True)
        lock.release()
