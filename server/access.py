"""Middleware that checks a request's host name, origin and API key."""

import hmac
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .errors import ApiError
from .settings import Settings, address_of, is_loopback

_SAFE_HEADERS = {
    # The page keeps its audio worklet as a blob, so that it can record while the server is away.
    "Content-Security-Policy": (
        "default-src 'self'; script-src 'self' blob:; media-src blob:; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
_KEY_SUBPROTOCOL = "openai-insecure-api-key."


class AccessControl:
    """Any web page can make its reader's browser call a local port, or point a name of its own at it."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._hosts = {host.lower() for host in (settings.host, *settings.allowed_hosts)}
        self._origins = {origin.lower().rstrip("/") for origin in settings.allowed_origins}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_SAFE_HEADERS)
            await send(message)

        refusal = None if scope["type"] == "lifespan" else self._refusal(HTTPConnection(scope))
        await (refusal.response() if refusal else self._app)(scope, receive, send_safely)

    def _refusal(self, connection: HTTPConnection) -> ApiError | None:
        host, origin = connection.headers.get("host", "").lower(), connection.headers.get("origin")
        if not self._is_own(host):
            return ApiError(403, "this host name is not the server's; allow it with --allow-host")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}", *self._origins):
            return ApiError(403, "requests from this origin are refused; allow it with --allow-origin")
        needs_key = connection.scope["type"] == "websocket" or connection.scope["path"].startswith("/v1")
        if needs_key and not self._has_key(connection):
            return ApiError(401, "the API key is missing or wrong", code="invalid_api_key")
        return None

    def _is_own(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        is_reached_by_address = address_of(name) is not None and not is_loopback(self._settings.host)
        return "@" not in host and (is_loopback(name) or name in self._hosts or is_reached_by_address)

    def _has_key(self, connection: HTTPConnection) -> bool:
        scheme, _, given = connection.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            given = _key_of_browser(connection) if connection.scope["type"] == "websocket" else ""
        key = self._settings.api_key
        return not key or hmac.compare_digest(given.strip().encode(), key.encode())


def _key_of_browser(connection: HTTPConnection) -> str:
    """A browser cannot give a WebSocket any headers. OpenAI's clients put the key among the subprotocols."""
    offered = (each for each in connection.scope["subprotocols"] if each.startswith(_KEY_SUBPROTOCOL))
    return connection.query_params.get("key") or next(offered, "").removeprefix(_KEY_SUBPROTOCOL)
