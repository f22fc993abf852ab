"""Uploaded files, on disk for as long as their work takes."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fastapi import Response, UploadFile

from ..audio.files import open_source
from ..base.errors import SyllavoxError
from ..base.progress import track
from ..base.warnings import collected_warnings
from .errors import ApiError


def name_of(upload: UploadFile) -> str:
    return re.split(r"[/\\]", upload.filename or "")[-1][-100:] or "file"


@contextmanager
def saved(upload: UploadFile) -> Iterator[Path]:
    """The client's name for it stands in messages, but never in a path."""
    with tempfile.TemporaryDirectory(prefix="syllavox-") as folder:
        path = Path(folder) / "upload"
        with path.open("wb") as file:
            shutil.copyfileobj(upload.file, file)
        try:
            yield path
        except SyllavoxError as error:
            raise SyllavoxError(str(error).replace(str(path), name_of(upload))) from error


@contextmanager
def noting_warnings(path: Path, warnings: list[str]) -> Iterator[None]:
    """`warnings` gains what is said of the file meanwhile, such as the times that damage has lost, each once."""
    with collected_warnings() as records:
        yield
    said = (record.getMessage() for record in records)
    own = (message.removeprefix(f"{path}: ") for message in said if message.startswith(f"{path}: "))
    warnings[:] = dict.fromkeys([*warnings, *own])


def checked_seconds(path: Path, limit: float, warnings: list[str]) -> float:
    """Reads the sound through, since a header may not give its length, or may give it wrongly."""
    frames = 0
    with noting_warnings(path, warnings), open_source(path) as source:
        for block in track(source.blocks, "reading"):
            frames += len(block)
            if max(source.seconds or 0, frames / source.rate) > limit:
                raise ApiError(413, f"the sound is over the limit of {limit / 60:g} minutes", "file", "audio_too_long")
    return frames / source.rate


def with_warnings(response: Response, warnings: list[str]) -> Response:
    """In a header, since most formats have no place for them."""
    for warning in warnings:
        response.headers.append("Syllavox-Warning", " ".join(warning.split()).encode("ascii", "replace").decode())
    return response
