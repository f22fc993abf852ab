"""The recordings that a command's arguments name."""

from collections.abc import Iterator
from pathlib import Path


def expanded(names: list[str]) -> Iterator[str]:
    """A folder with no sound in it stays, to be reported in its turn."""
    from ..audio.files import sound_files

    for name in names:
        yield from (Path(name).is_dir() and list(map(str, sound_files(Path(name))))) or [name]
