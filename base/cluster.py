"""Running on the workers of a Dask scheduler."""

import io
import logging
import pickle
import socket
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from operator import add
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

from .. import __version__
from .errors import DownloadError, SyllavoxError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_CONNECT_SECONDS = 10
_WAITING_PER_THREAD = 4

log = logging.getLogger(__name__)


class Cluster:
    """The scheduler keeps what every task was made from, so it can repeat the work of a worker that dies."""

    def __init__(self, address: str, local_threads: int = 1) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise SyllavoxError(f"{address}: a cluster needs the extra `cluster`") from error
        self.address, self.local_threads = address, local_threads
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SyllavoxError(f"{address}: no Dask scheduler answers there") from error
        if not self._client.nthreads():
            log.info(f"{address}: waiting for a worker")
            self._client.wait_for_workers(1)

    def close(self) -> None:
        self._client.close()

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        waiting: deque[Any] = deque()
        with self._failures():
            limit = _WAITING_PER_THREAD * max(sum(self._client.nthreads().values()), 1)
            for future in self._submitted(function, items):
                waiting.append(future)
                if len(waiting) > limit:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()

    def reduce(self, function: Callable[[Item], Outcome], items: Iterable[Item], fold: Callable[..., Any]) -> Outcome:
        """`fold` lays out the additions, which run on the workers: only the sum comes back."""
        with self._failures():
            leaves = self._submitted(function, items)
            return fold(leaves, lambda first, second: self._client.submit(add, first, second)).result()

    def _submitted(self, function: Callable[[Item], Any], items: Iterable[Item]) -> Iterator[Any]:
        token, workers = uuid.uuid4().hex, sorted(self._client.nthreads())
        shared = self._client.submit(bytes, _pickled(function), key=f"function-{token}")
        for number, item in enumerate(items):
            # An item goes where it went last time, since that worker has its features in the page cache.
            yield self._client.submit(
                _call,
                __version__,
                token,
                shared,
                _pickled(item),
                key=f"item-{token}-{number}",
                workers=workers[number % len(workers)] if workers else None,
                allow_other_workers=bool(workers),
            )

    @contextmanager
    def _failures(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            yield
        except KilledWorker as error:
            raise SyllavoxError(f"{self.address}: one piece of work killed several workers") from error
        except ImportError as error:
            raise SyllavoxError(f"{self.address}: a worker lacks {error.name}") from error
        except (CancelledError, OSError) as error:
            raise SyllavoxError(f"{self.address}: lost the scheduler") from error


def _pickled(value: object) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: object) -> Any:
            # A worker has another working folder.
            return (Path, (str(part.absolute()),)) if isinstance(part, Path) else super().reducer_override(part)

    Pickler(stream := io.BytesIO()).dump(value)
    return stream.getvalue()


_unpacked: dict[str, Callable[[Any], Any]] = {}
_unpacking = Lock()
_worker = ContextVar("worker", default="")


def on_this_worker() -> str:
    """For a message about what one machine lacks. Empty outside a cluster."""
    return _worker.get()


def _call(version: str, token: str, function: bytes, item: bytes) -> Any:
    """On a worker, whose threads share one copy of the latest function. Dask itself runs on pickles."""
    from distributed import get_worker

    worker = get_worker()
    _worker.set(f" on the worker {worker.name} ({socket.gethostname()})")
    if version != __version__:
        raise SyllavoxError(f"Syllavox is {__version__}{on_this_worker()}, and {version} here")
    with _unpacking:
        if token not in _unpacked:
            _unpacked.clear()
            _unpacked[token] = _unpickled(function)
        unpacked = _unpacked[token]
    return unpacked(pickle.loads(item))


def _unpickled(function: bytes) -> Callable[[Any], Any]:
    """This loads the models and checkpoints. The client has loaded them too, so a failure is this machine's."""
    try:
        return pickle.loads(function)
    except DownloadError:
        raise  # which names the worker
    except SyllavoxError as error:
        raise SyllavoxError(f"{error},{on_this_worker()}") from error
