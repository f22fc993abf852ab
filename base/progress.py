"""Long loops report here. Nothing is shown unless a display is installed, as the command line does."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, TypeVar

Item = TypeVar("Item")
Display = Callable[[Iterable[Any], str, int | None], Iterator[Any]]

_display: Display | None = None


def set_display(display: Display | None) -> None:
    global _display
    _display = display


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    if total is None and isinstance(items, Collection):
        total = len(items)
    return _display(items, description, total) if _display else iter(items)
