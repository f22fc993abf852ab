"""Naming and writing the files of commands that take many recordings."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..base.errors import SyllavoxError

EXTENSIONS = {"text": ".txt", "textgrid": ".TextGrid"}


def extension(output_format: str) -> str:
    return EXTENSIONS.get(output_format, f".{output_format}")


def output_paths(sounds: Sequence[Path], folder: Path, output_format: str, tags: Sequence[str] = ()) -> list[Path]:
    """A file in `folder` for each sound. The sounds' own folders are kept as far as they differ."""
    wholes = [Path(os.path.abspath(sound)) for sound in sounds]  # noqa: PTH100 (links keep their own names)
    root = os.path.commonpath([path.parent for path in wholes])
    stems = [
        path.relative_to(root).with_name(path.stem + tag)
        for path, tag in zip(wholes, tags or [""] * len(wholes), strict=True)
    ]
    if twice := [stem for stem, count in Counter(stems).items() if count > 1]:
        raise SyllavoxError(f"{folder / twice[0]}{extension(output_format)}: two recordings would be written here")
    return [folder / f"{stem}{extension(output_format)}" for stem in stems]
