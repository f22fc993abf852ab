"""The exception that bad input raises, and its kinds."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

# The `extra` of a warning about input that was only partly used, after which a command exits with 1.
PARTLY_FAILED = {"partly_failed": True}


class SyllavoxError(Exception):
    """Bad input. The message is one line that names the file and the cause."""


class OptionError(SyllavoxError):
    """A wrong call. Options are named in backticks, which the command line turns into its flags."""


class DownloadError(SyllavoxError):
    """A checkpoint cannot be had. The message adds advice to its `cause`."""

    @property
    def cause(self) -> str:
        return str(self).partition("; ")[0]


class NothingToSayError(SyllavoxError):
    """An empty text. Only the caller knows where it came from."""


class MarkupError(SyllavoxError):
    """Faulty SSML. Only the caller knows where it came from."""


class UntranscribedError(SyllavoxError):
    """Sound where a corpus was wanted. Only the caller knows what could be done with it."""


class NothingToTrainOnError(SyllavoxError):
    """Every utterance has been skipped, and its cause given."""

    def __init__(self, message: str = "no utterance is left to train on") -> None:
        super().__init__(message)


@contextmanager
def naming_file(path: str | PathLike[str]) -> Iterator[None]:
    """Turn the operating system's complaints into a `SyllavoxError` about `path`."""
    try:
        yield
    except OSError as error:
        raise SyllavoxError(f"{path}: {(error.strerror or str(error)).lower()}") from error
