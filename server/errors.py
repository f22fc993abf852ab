"""Errors in the shape of OpenAI's API."""

from collections.abc import Mapping
from typing import TypeVar

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse

from ..base.errors import SyllavoxError

Parsed = TypeVar("Parsed", bound=BaseModel)

_TYPES = {401: "authentication_error", 403: "permission_error", 429: "rate_limit_error"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}
_LONGEST_MESSAGE = 500


class ApiError(HTTPException):
    def __init__(self, status: int, message: str, param: str | None = None, code: str | None = None) -> None:
        super().__init__(status, message)
        self.param, self.code = param, code

    def body(self) -> dict[str, object]:
        return {"error": self.fields()}

    def fields(self) -> dict[str, str | None]:
        kind = "server_error" if self.status_code >= 500 else _TYPES.get(self.status_code, "invalid_request_error")
        # JSON may hold half of a surrogate pair, which UTF-8 cannot repeat.
        message = self.detail[:_LONGEST_MESSAGE].encode(errors="replace").decode()
        return {"message": message, "type": kind, "param": self.param, "code": self.code}

    def response(self, headers: Mapping[str, str] | None = None) -> JSONResponse:
        return JSONResponse(self.body(), self.status_code, headers or _HEADERS.get(self.status_code))


def check_length(text: str, limit: int, name: str, param: str) -> None:
    if len(text) > limit:
        raise ApiError(413, f"{name} is over the limit of {limit:,} characters", param)


def check_size(size: int, limit: int) -> None:
    """Of a transcript."""
    if size > limit:
        raise ApiError(413, f"the text is over the limit of {limit:,} bytes", "text")


def validated(kind: type[Parsed], given: object, name: str) -> Parsed:
    """`name` stands for the whole in a message."""
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        param = ".".join(map(str, (name, *first["loc"])))
        raise ApiError(400, f"{param}: {first['msg']}", param) from error


def as_api_error(error: Exception) -> ApiError:
    if isinstance(error, ApiError):
        return error
    if isinstance(error, HTTPException):
        return ApiError(error.status_code, error.detail)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        param = next((part for part in first["loc"][1:] if isinstance(part, str)), None)
        return ApiError(400, f"{param or 'the body'}: {first['msg']}", param)
    if isinstance(error, SyllavoxError):
        return ApiError(400, str(error))
    return ApiError(500, "the server failed; its log has the cause")


def handle_errors(app: FastAPI) -> None:
    async def respond(request: Request, error: Exception) -> JSONResponse:
        return as_api_error(error).response(getattr(error, "headers", None))

    for kind in (HTTPException, RequestValidationError, SyllavoxError, Exception):
        app.add_exception_handler(kind, respond)
