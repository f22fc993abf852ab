"""What an error of Hugging Face's client means, in words that follow "since"."""

from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

_PASSING = (408, 429, 500, 502, 503, 504)  # those that the client retries
_LOG_IN = "`hf auth login` or HF_TOKEN"


def is_missing_file(error: BaseException) -> bool:
    answer = _answer(error)
    return _status(error) == 404 and answer.headers.get("X-Error-Code", "EntryNotFound") == "EntryNotFound"


def is_passing(error: BaseException) -> bool:
    return _status(error) in _PASSING


def cause_of(error: BaseException) -> str:
    import ssl

    from huggingface_hub import errors

    def comes_from(kind: type[BaseException]) -> bool:
        return any(isinstance(each, kind) for each in _chain(error))

    if comes_from(errors.OfflineModeIsEnabled):
        return "offline mode is on (HF_HUB_OFFLINE or TRANSFORMERS_OFFLINE) and it is not in the cache"
    if comes_from(errors.GatedRepoError):
        return f"it is gated: accept its terms on its page at Hugging Face, and give your token by {_LOG_IN}"
    if comes_from(errors.DisabledRepoError):
        return "Hugging Face has disabled it"
    if comes_from(errors.RevisionNotFoundError):
        return "Hugging Face lacks the revision that was asked for"
    if (status := _status(error)) == HTTPStatus.UNAUTHORIZED and "authorization" in _answer(error).request.headers:
        return f"Hugging Face rejects your token: give a valid one by {_LOG_IN}"
    if status == HTTPStatus.UNAUTHORIZED or comes_from(errors.RepositoryNotFoundError):
        return "Hugging Face does not offer it: the name is wrong, or it is private"
    if status == HTTPStatus.TOO_MANY_REQUESTS:
        return "Hugging Face has had too many requests from this address or account (HTTP 429)"
    if status:
        return f"Hugging Face {'is out of order' if status >= 500 else 'refuses access to it'} (HTTP {status})"
    if comes_from(ssl.SSLCertVerificationError):
        return "the server's certificate cannot be verified: behind a proxy, name the proxy's in SSL_CERT_FILE"
    if comes_from(errors.FileMetadataError):
        return "something other than Hugging Face answers, such as a proxy or a login page"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    return "Hugging Face cannot be reached"


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _answer(error: BaseException) -> Any:
    return next((answer for each in _chain(error) if (answer := getattr(each, "response", None)) is not None), None)


def _status(error: BaseException) -> int | None:
    return getattr(_answer(error), "status_code", None)
