"""The files of a published checkpoint: in a folder, in Hugging Face's cache, or downloaded into it."""

import hashlib
import logging
import re
from os import PathLike, fspath
from pathlib import Path

from ..base.errors import DownloadError, SyllavoxError

# The revisions that our models were trained on and our figures measured with.
REVISIONS = {
    "openai/whisper-tiny": "169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    "openai/whisper-base": "e37978b90ca9030d5170a5c07aadb050351a65bb",
    "openai/whisper-small": "973afd24965f72e36ca33b3055d56a652f456b4d",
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
        self.name, self._advice, self._announced = fspath(source), advice, False
        self.folder = Path(source) if Path(source).is_dir() else None
        if not (self.folder or (isinstance(source, str) and _HUB_NAME.fullmatch(source))):
            raise SyllavoxError(f"{source}: neither a folder nor a name such as {example}")

    def first_of(self, *names: str) -> Path:
        """The first of these files that it has."""
        if found := next(filter(None, map(self.local, names)), None):
            return found
        if self.folder:
            raise SyllavoxError(f"{self.name}: holds no {names[0]}")
        if found := next(filter(None, map(self._download, names)), None):
            return found
        raise self._failure("Hugging Face does not offer it" + f" with a {names[0]}" * self._announced)

    def local(self, name: str) -> Path | None:
        if self.folder:
            return path if (path := self.folder / name).is_file() else None
        from huggingface_hub import try_to_load_from_cache

        cached = try_to_load_from_cache(self.name, name, revision=REVISIONS.get(self.name))
        return Path(cached) if isinstance(cached, str) else None

    def _download(self, name: str) -> Path | None:
        from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url

        hub_log, revision = logging.getLogger("huggingface_hub"), REVISIONS.get(self.name)
        level = hub_log.level
        hub_log.setLevel(logging.ERROR)  # it would report each retry
        try:
            about = get_hf_file_metadata(hf_hub_url(self.name, name, revision=revision))
            if (about.size or 0) > _ANNOUNCED_BYTES and name.endswith(".safetensors"):
                log.info(f"downloading {self.name} ({(about.size or 0) / 1e6:,.0f} MB); later runs need no network")
                self._announced = True
            path = Path(hf_hub_download(self.name, name, revision=revision))
        except Exception as error:  # its errors come from several libraries, and differ between versions
            if getattr(getattr(error.__cause__ or error, "response", None), "status_code", None) in (401, 403, 404):
                return None
            cause = error.strerror if isinstance(error, OSError) and error.errno else None
            raise self._failure(cause.lower() if cause else "Hugging Face cannot be reached") from error
        finally:
            hub_log.setLevel(level)
        if _SHA_256.fullmatch(about.etag or "") and _digest(path) != about.etag:
            for each in (path.resolve(), path):
                each.unlink(missing_ok=True)
            raise self._failure(f"its {name} arrived damaged")
        return path

    def _failure(self, cause: str) -> DownloadError:
        return DownloadError(f"{self.name}: cannot be downloaded, since {cause}; {self._advice}")


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
