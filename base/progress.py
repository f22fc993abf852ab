"""Progress reports from long loops, to a caller's callback or to the command line's display."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Display = Callable[[Iterable[Any], str, int | None], Iterator[Any]]
Progress = Callable[[str, int, int | None], object]  # the stage, the steps done, and their total if it is known

_display: Display | None = None
_callback: ContextVar[Progress | None] = ContextVar("progress", default=None)
_hook: ContextVar[Callable[[], object] | None] = ContextVar("hook", default=None)


def set_display(display: Display | None) -> None:
    global _display
    _display = display


@contextmanager
def reporting_to(callback: Progress | None) -> Iterator[None]:
    """For this thread alone, so that calls side by side keep their reports apart."""
    token = _callback.set(callback or _callback.get())
    try:
        yield
    finally:
        _callback.reset(token)


@contextmanager
def between_steps(hook: Callable[[], object]) -> Iterator[None]:
    """`hook` runs in this thread after each step of a long loop, and may wait or raise."""
    token = _hook.set(hook)
    try:
        yield
    finally:
        _hook.reset(token)


def interruptible(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        yield item
        if hook := _hook.get():
            hook()


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    if total is None and isinstance(items, Collection):
        total = len(items)
    items = interruptible(items)
    if callback := _callback.get():
        return _reported(items, description, total, callback)
    return _display(items, description, total) if _display else iter(items)


def _reported(items: Iterable[Item], description: str, total: int | None, callback: Progress) -> Iterator[Item]:
    callback(description, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        callback(description, done, total)
