"""The recordings that a command's arguments name, and the times, track and channels of them to read."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ..base.times import is_time, seconds_of

if TYPE_CHECKING:
    from ..audio.channels import Channels
    from ..audio.files import Audio, Excerpt

Given = TypeVar("Given", str, Path)

EACH, MIX = "each", "mix"
MAX_FILES = 500_000  # below one folder

_NAMED_FILES = 5
_TEXTS = (
    ".txt",
    ".tsv",
    ".csv",
    ".json",
    ".jsonl",
    ".srt",
    ".vtt",
    ".textgrid",
    ".lab",
    ".ctm",
    ".trn",
    ".rttm",
    ".md",
    ".eaf",
    ".pfsx",
)

log = logging.getLogger(__name__)


def _seconds(text: str) -> float:
    if not is_time(text):
        raise typer.BadParameter("must be seconds, or a time such as 1:30 or 1:02:07.5")
    return seconds_of(text, "")


Start = Annotated[
    float | None, typer.Option(parser=_seconds, metavar="TIME", help="Begin here: seconds, or such as 1:30.")
]
End = Annotated[
    float | None, typer.Option(parser=_seconds, metavar="TIME", help="Stop here. Times stay those of the recording.")
]


def expanded(names: list[str]) -> Iterator[str]:
    """A folder with no sound in it stays, to be reported in its turn. Its unread files are named."""
    from ..audio.files import EXTENSIONS, visible_files

    for name in names:
        files = visible_files(Path(name), MAX_FILES) if Path(name).is_dir() else []
        yield from [str(path) for path in files if path.suffix.lower() in EXTENSIONS] or [name]
        if unread := [path.name for path in files if path.suffix.lower() not in (*EXTENSIONS, *_TEXTS)]:
            more = f" and {len(unread) - _NAMED_FILES} more" * (len(unread) > _NAMED_FILES)
            log.info(
                f"{name}: not read, since their names are not those of sound: {', '.join(unread[:_NAMED_FILES])}{more}"
            )


def sound_of(path: Given, track: int | None, channel: str | None) -> "Given | Excerpt":
    """From `--track` and `--channel`, which count from 1."""
    from ..audio.files import Excerpt

    number = int(channel) - 1 if channel and channel.isdecimal() else None
    return path if track is None and number is None else Excerpt(Path(path), 0, None, number, track and track - 1)


def check_times(start: float | None, end: float | None) -> None:
    if end is not None and end <= (start or 0):
        raise typer.BadParameter("must lie after the start", param_hint="--end")


def chosen_part(audio: "Audio", options: Mapping[str, Any]) -> "Audio":
    """By `--start`, `--end`, `--track` and `--channel`."""
    from ..audio.files import part_of

    channel = int(options["channel"]) if (options["channel"] or "").isdecimal() else None
    return part_of(audio, options["start"] or 0, options["end"], options["track"], channel)


def channels_for(channel: str | None) -> "Channels":
    return "each" if channel == EACH else "mix" if channel == MIX else "auto"
