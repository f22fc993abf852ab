"""The files of a published checkpoint: in a folder, in Hugging Face's cache, or downloaded into it."""

import hashlib
import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeVar

from ..base.cluster import on_this_worker
from ..base.errors import DownloadError, SyllavoxError
from .hub_failures import cause_of, is_missing_file, is_passing

Outcome = TypeVar("Outcome")

# The revisions that our models were trained on and our figures measured with.
REVISIONS = {
    "openai/whisper-tiny": "169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    "openai/whisper-base": "e37978b90ca9030d5170a5c07aadb050351a65bb",
    "openai/whisper-small": "973afd24965f72e36ca33b3055d56a652f456b4d",
    "openai/whisper-medium": "abdf7c39ab9d0397620ccaea8974cc764cd0953e",
    "openai/whisper-large-v3-turbo": "41f01f3fe87f28c78e2fbf8b568835947dd65ed9",
    "nvidia/parakeet-tdt-0.6b-v3": "541d1f99c6b0c3cd0b11a95167540bb8edefd82b",
}

_PART = r"\w+(?:[.-]\w+)*"
_HUB_NAME = re.compile(f"{_PART}/{_PART}", re.ASCII)
_SHA_256 = re.compile("[0-9a-f]{64}")
_ANNOUNCED_BYTES = 500_000

log = logging.getLogger(__name__)


class Repository:
    """A name's files are downloaded once, and then read without asking the network."""

    def __init__(self, source: str | PathLike[str], advice: str, example: str = "openai/whisper-base") -> None:
        """`advice` ends the message about a failed download."""
        self.name, self._advice = fspath(source), advice
        self._revision = REVISIONS.get(self.name)
        self.folder = Path(source) if Path(source).is_dir() else None
        if not (self.folder or (isinstance(source, str) and _HUB_NAME.fullmatch(source))):
            raise SyllavoxError(f"{source}: neither a folder nor a name such as {example}")

    def first_of(self, *names: str) -> Path:
        """The first of these files that it has."""
        if found := self.find(*names):
            return found
        raise self.lacking(names[0])

    def lacking(self, name: str) -> SyllavoxError:
        if self.folder:
            return SyllavoxError(f"{self.name}: holds no {name}")
        return self._failure(f"Hugging Face does not offer it with a {name}")

    def find(self, *names: str) -> Path | None:
        found = next(filter(None, map(self.local, names)), None)
        return found if found or self.folder else next(filter(None, map(self._download, names)), None)

    def optional(self, name: str) -> Path | None:
        """The network is not asked again for a file that it once lacked."""
        is_known_absent = not self.folder and not isinstance(self._cached(name), str | None)
        return None if is_known_absent else self.find(name)

    def has(self, name: str) -> bool:
        """Downloads nothing."""
        return bool(self.local(name) or (not self.folder and self._asked(lambda retries: self._about(name, retries))))

    def local(self, name: str) -> Path | None:
        if self.folder:
            return path if (path := self.folder / name).is_file() else None
        return Path(cached) if isinstance(cached := self._cached(name), str) else None

    def _cached(self, name: str) -> object:
        """A path, None, or the client's mark for a file that does not exist."""
        from huggingface_hub import try_to_load_from_cache

        return try_to_load_from_cache(self.name, name, revision=self._revision)

    def _download(self, name: str) -> Path | None:
        from huggingface_hub import hf_hub_download

        about = self._asked(lambda retries: self._about(name, retries))
        if about and (about.size or 0) > _ANNOUNCED_BYTES and name.endswith(".safetensors"):
            log.info(f"downloading {self.name} ({about.size / 1e6:,.0f} MB); later runs need no network")
        # Of a file that does not exist, this leaves a note in the cache.
        if (found := self._asked(lambda _: hf_hub_download(self.name, name, revision=self._revision))) is None:
            return None
        path = Path(found)
        if about and _SHA_256.fullmatch(about.etag or "") and _digest(path) != about.etag:
            for each in (path.resolve(), path):
                each.unlink(missing_ok=True)
            raise self._failure(f"its {name} arrived damaged")
        return path

    def _about(self, name: str, retries: bool) -> Any:
        from huggingface_hub import get_hf_file_metadata, hf_hub_url

        return get_hf_file_metadata(hf_hub_url(self.name, name, revision=self._revision), retry_on_errors=retries)

    def _asked(self, request: Callable[[bool], Outcome], retries: bool = False) -> Outcome | None:
        """None if there is no such file.

        The client's retries are for a hub that has answered: with no network at all they would take 23 seconds.
        """
        try:
            with _quiet_client():
                return request(retries)
        except Exception as error:  # its errors come from several libraries, and differ between versions
            if is_missing_file(error):
                return None
            if retries or not is_passing(error):
                raise self._failure(cause_of(error)) from error
            log.info(f"{self.name}: {cause_of(error)}; trying again")
        return self._asked(request, retries=True)

    def _failure(self, cause: str) -> DownloadError:
        return DownloadError(f"{self.name}: cannot be downloaded{on_this_worker()}, since {cause}; {self._advice}")


@contextmanager
def _quiet_client() -> Iterator[None]:
    """It would report each retry in two lines."""
    hub_log = logging.getLogger("huggingface_hub")
    level = hub_log.level
    hub_log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        hub_log.setLevel(level)


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
