"""Naming the files that commands write, and choosing their format."""

import os
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from ..base.errors import SyllavoxError

EXTENSIONS = {"text": ".txt", "textgrid": ".TextGrid"}

_OTHER_EXTENSIONS = {".json": "jsonl", ".lat": "slf", ".webvtt": "vtt"}
_NOT_TEXT = (
    ".doc", ".docx", ".epub", ".odp", ".ods", ".odt", ".pages", ".pdf", ".ppt", ".pptx", ".rtf", ".xls", ".xlsx",
    ".png", ".jpg", ".jpeg", ".zip", ".gz", ".bz2", ".xz", ".npz",
)  # fmt: skip


def extension(output_format: str) -> str:
    return EXTENSIONS.get(output_format, f".{output_format}")


def format_of(output: Path | None, formats: Sequence[str]) -> str | None:
    """The one among `formats` that the output's extension names. Any other is refused, but in a folder's name."""
    from ..base.storage import check_extension

    if output is None or not output.suffix:
        return None
    known = {extension(each): each for each in formats}
    known |= {suffix: each for suffix, each in _OTHER_EXTENSIONS.items() if each in formats}
    if not output.is_dir():
        check_extension(output, [*known])
    return next((each for suffix, each in known.items() if suffix.lower() == output.suffix.lower()), None)


def recording_as_named(name: str, output_format: str) -> str:
    """An ELAN file links its recording, and may be opened from any folder."""
    return str(Path(name).absolute()) if output_format == "eaf" and Path(name).is_file() else name


def check_text_name(output: Path) -> None:
    """With `--format`, text may have any name but one that promises something else."""
    from ..audio.files import EXTENSIONS as SOUNDS

    if output.suffix.lower() in (*SOUNDS, *_NOT_TEXT):
        raise SyllavoxError(f"{output}: would hold text, which {output.suffix} files do not; choose another name")


def output_paths(sounds: Sequence[Path], folder: Path, output_format: str, tags: Sequence[str] = ()) -> list[Path]:
    """A file in `folder` for each sound. The sounds' own folders are kept as far as they differ."""
    wholes = [Path(os.path.abspath(sound)) for sound in sounds]  # noqa: PTH100 (links keep their own names)
    parts = relative_parts([path.parts[:-1] for path in wholes])
    stems = [
        folder.joinpath(*own, path.stem + tag + extension(output_format))
        for path, own, tag in zip(wholes, parts, tags or [""] * len(wholes), strict=True)
    ]
    if twice := [stem for stem, count in Counter(stems).items() if count > 1]:
        raise SyllavoxError(f"{twice[0]}: two recordings would be written here")
    return stems


def relative_parts(folders: Sequence[tuple[str, ...]]) -> list[list[str]]:
    """Without the beginning that all share. Where even the drives differ, they become folders."""
    shared = len(list(takewhile(lambda parts: len(set(parts)) == 1, zip(*folders, strict=False))))
    return [
        [part if shared or number else "".join(filter(str.isalnum, part)) for number, part in enumerate(own[shared:])]
        for own in folders
    ]
