"""Sharing a few cores among many threads, by least attained service: the work that has had least time goes first."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_QUANTUM_SECONDS = 0.1


@dataclass(eq=False)
class _Job:
    seconds: float = 0.0  # for which it has held a core


class Scheduler:
    def __init__(self, cores: int) -> None:
        self._free, self._waiting, self._changed = cores, list[_Job](), threading.Condition()

    @contextmanager
    def running(self) -> Iterator[Callable[[], None]]:
        """Waits for a core. Yields a function to call between steps, which lets shorter work go first."""
        job = _Job()
        started = self._take(job)

        def give_way() -> None:
            nonlocal started
            if self._waiting and (held := time.monotonic() - started) > _QUANTUM_SECONDS:
                job.seconds += held
                started = self._take(job, releases=True)

        try:
            yield give_way
        finally:
            with self._changed:
                self._free += 1
                self._changed.notify_all()

    def _take(self, job: _Job, releases: bool = False) -> float:
        with self._changed:
            self._free += releases
            self._waiting.append(job)
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._free and min(self._waiting, key=lambda each: each.seconds) is job)
            self._waiting.remove(job)
            self._free -= 1
            self._changed.notify_all()
        return time.monotonic()
