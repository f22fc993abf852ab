"""The samples of voices that a request gives as data URLs, as a folder for the diariser."""

import base64
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import SyllavoxError
from .errors import ApiError

_FIELD = "known_speaker_references"


@dataclass(frozen=True)
class KnownSpeakers:
    names: Sequence[str]
    references: Sequence[str]

    def __post_init__(self) -> None:
        if len(self.names) != len(self.references):
            raise ApiError(400, f"give as many known_speaker_names as {_FIELD}", _FIELD)

    @property
    def by_label(self) -> dict[str, str]:
        """A client's names never stand in a path, so the diariser knows them by number."""
        return {str(self.names.index(name)): name for name in self.names}

    @contextmanager
    def folder(self) -> Iterator[Path | None]:
        if not self.names:
            yield None
            return
        with tempfile.TemporaryDirectory(prefix="syllavox-") as root:
            # A file's content tells its format, but only one with the name of a sound is looked at.
            paths = [Path(root, str(self.names.index(name)), f"{place}.wav") for place, name in enumerate(self.names)]
            for place, path in enumerate(paths):
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(_content(self.references[place], f"{_FIELD}[{place}]"))
            try:
                yield Path(root)
            except SyllavoxError as error:
                message = str(error)
                for place, path in enumerate(paths):
                    message = message.replace(str(path), f"{_FIELD}[{place}]")
                raise SyllavoxError(message.replace(root, _FIELD)) from error


def _content(url: str, name: str) -> bytes:
    """No other kind of URL is followed."""
    head, _, data = url.partition(",")
    try:
        if head.startswith("data:") and head.endswith(";base64"):
            return base64.b64decode(data)
    except ValueError:
        pass
    raise ApiError(400, f"{name}: must be a data URL, such as data:audio/wav;base64,...", _FIELD)
