"""Threads for the slow work, which takes turns, and is dropped when its client goes away."""

import asyncio
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from starlette.requests import ClientDisconnect, Request

from ..base.progress import between_steps, reporting_to
from .scheduling import Scheduler

Item = TypeVar("Item")

_QUIET_SECONDS = 2
_MOST_THREADS = 1_200  # above any queue, since the scheduler decides which of them run


class Workers:
    def __init__(self, cores: int) -> None:
        self._pool, self._scheduler, self.pending = ThreadPoolExecutor(_MOST_THREADS), Scheduler(cores), 0

    async def run(self, work: Callable[[], Item]) -> Item:
        """If this is cancelled, work that waits never starts, and running work stops after its present step."""
        cancelled = threading.Event()

        def check() -> None:
            if cancelled.is_set():
                raise ClientDisconnect

        def checked() -> Item:
            with self._scheduler.running() as give_way:

                def between() -> None:
                    check()
                    give_way()
                    check()

                between()
                with between_steps(between), reporting_to(lambda *_: None):
                    return work()

        self.pending += 1
        try:
            return await asyncio.wrap_future(self._pool.submit(checked))
        except asyncio.CancelledError:
            cancelled.set()
            raise
        finally:
            self.pending -= 1

    async def run_for(self, request: Request, work: Callable[[], Item]) -> Item:
        """For a request whose body has been read, so that its next message is the disconnection."""
        return await self.run_until(request.receive(), work)

    async def run_until(self, departure: Awaitable[object], work: Callable[[], Item]) -> Item:
        job, gone = asyncio.ensure_future(self.run(work)), asyncio.ensure_future(departure)
        try:
            await asyncio.wait((job, gone), return_when=asyncio.FIRST_COMPLETED)
            if not job.done():
                raise ClientDisconnect
            return job.result()
        finally:
            job.cancel()
            gone.cancel()

    async def reports(self, work: Callable[[Callable[[Item], None]], Item], idle: Item) -> AsyncIterator[Item]:
        """Gives what `work` passes to its argument, `idle` whenever that is quiet for long, and then its result."""
        loop, reported = asyncio.get_running_loop(), asyncio.Queue[Item | None]()

        def report(item: Item) -> None:
            loop.call_soon_threadsafe(reported.put_nowait, item)

        async def next_item() -> Item | None:
            try:
                async with asyncio.timeout(_QUIET_SECONDS):
                    return await reported.get()
            except TimeoutError:
                return idle

        job = asyncio.ensure_future(self.run(lambda: work(report)))
        job.add_done_callback(lambda _: reported.put_nowait(None))
        try:
            while (item := await next_item()) is not None:
                yield item
            yield job.result()
        finally:
            job.cancel()

    async def started(self, request: Request, items: Iterator[Item]) -> AsyncIterator[Item]:
        """Makes the first item at once, so that its failure can still be the response's status."""

        async def rest(item: Item | None) -> AsyncIterator[Item]:
            while item is not None:
                yield item
                item = await self.run(lambda: next(items, None))

        return rest(await self.run_for(request, lambda: next(items, None)))
