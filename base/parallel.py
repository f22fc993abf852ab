"""The one way to run in parallel: on threads, since the kernels release the interpreter lock, or on a cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import reduce
from operator import add
from typing import TypeVar

from .cluster import Cluster
from .progress import interruptible

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Jobs = int | Cluster


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def local_threads(jobs: Jobs) -> int:
    """For work that is not worth sending anywhere."""
    return jobs if isinstance(jobs, int) else jobs.local_threads


def map_in_order(function: Callable[[Item], Outcome], items: Iterable[Item], jobs: Jobs) -> Iterator[Outcome]:
    """Like `map`, with a bounded number of outcomes waiting.

    A cluster is sent `function` once, with all that it refers to, and none of its side effects come back.
    """
    if isinstance(jobs, Cluster):
        yield from jobs.map(function, items)
        return
    if jobs <= 1:
        yield from map(function, interruptible(items))
        return
    pool = ThreadPoolExecutor(jobs)
    waiting: deque[Future[Outcome]] = deque()
    try:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > 3 * jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def summed(function: Callable[[Item], Outcome], items: Sequence[Item], jobs: Jobs) -> Outcome:
    """The sum of the outcomes. They are added in the same tree wherever they are made, so it rounds the same."""
    if isinstance(jobs, Cluster):
        return jobs.reduce(function, items, _in_a_tree)
    return _in_a_tree(map_in_order(function, items, jobs), add)


def _in_a_tree(leaves: Iterable[Outcome], merge: Callable[[Outcome, Outcome], Outcome]) -> Outcome:
    held: list[Outcome] = []
    for count, leaf in enumerate(leaves, 1):
        held.append(leaf)
        for _ in range((count & -count).bit_length() - 1):
            held[-2:] = [merge(*held[-2:])]
    return reduce(merge, held)
