"""The application: its routes, page and middleware."""

from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI, Request
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import FileResponse, HTMLResponse

from .. import __version__
from . import speech, transcriptions
from .access import AccessControl
from .admission import Admission
from .api_docs import docs_page
from .editor import routes as editor
from .errors import ApiError, handle_errors
from .live import realtime, vosk
from .live.conversations import Conversations
from .service import Served, Service, openai_tasks

router = APIRouter()

_PAGE = Path(__file__).parent / "page"
# Named here, since a system's table of media types may be wrong about scripts.
_MEDIA_TYPES = {".css": "text/css", ".svg": "image/svg+xml", ".js": "text/javascript"}
_PAGE_FILES = {path.name: _MEDIA_TYPES[path.suffix] for path in _PAGE.iterdir() if path.suffix in _MEDIA_TYPES}
_ASK_FIRST = {"Cache-Control": "no-cache"}  # so that a browser never mixes the scripts of two releases
_DESCRIPTION = (
    "OpenAI's audio API, and alignment. For live sound, a WebSocket to /v1/realtime speaks OpenAI's Realtime API, "
    "and one to / Vosk's protocol."
)


def create_app(service: Service) -> FastAPI:
    app = FastAPI(title="Syllavox", version=__version__, description=_DESCRIPTION, docs_url=None, redoc_url=None)
    app.state.service, app.state.conversations = service, Conversations(service)
    for routes in (transcriptions.router, speech.router, editor.router, realtime.router, vosk.router, router):
        app.include_router(routes)
    handle_errors(app)
    # The last one added meets a request first.
    app.add_middleware(Admission, settings=service.settings)
    app.add_middleware(AccessControl, settings=service.settings)
    if origins := [origin.lower().rstrip("/") for origin in service.settings.allowed_origins]:
        app.add_middleware(CORSMiddleware, allow_origins=origins, allow_methods=["GET", "POST"], allow_headers=["*"])
    return app


@router.get("/v1/models")
async def list_models(service: Served) -> dict[str, Any]:
    """The recognisers and voices. A name may be both, and `tasks` says which it is."""
    names = dict.fromkeys((*service.recognizers, *service.offered_voices))
    return {"object": "list", "data": [_entry(name, service) for name in names]}


@router.get("/v1/models/{name}")
async def describe_model(name: str, service: Served) -> dict[str, Any]:
    """One of them."""
    if not (entry := _entry(name, service))["tasks"]:
        raise ApiError(404, f"unknown model {name[:80]!r}", "model", "model_not_found")
    return entry


def _entry(name: str, service: Service) -> dict[str, Any]:
    own = ["transcription"] * (name in service.recognizers) + ["speech"] * (name in service.offered_voices)
    tasks = own or openai_tasks(name)
    return {"id": name, "object": "model", "created": service.started, "owned_by": "syllavox", "tasks": tasks}


@router.get("/health")
async def health(service: Served) -> dict[str, Any]:
    """Answers once the models are ready, and needs no key. `pending` counts the requests that run or wait."""
    return {"status": "ok", "pending": service.workers.pending}


@router.get("/", include_in_schema=False)
async def page() -> FileResponse:
    return FileResponse(_PAGE / "index.html", media_type="text/html", headers=_ASK_FIRST)


@router.get("/page/{name}", include_in_schema=False)
async def page_file(name: str) -> FileResponse:
    if name not in _PAGE_FILES:
        raise ApiError(404, "Not Found")
    return FileResponse(_PAGE / name, media_type=_PAGE_FILES[name], headers=_ASK_FIRST)


@router.get("/docs", include_in_schema=False)
async def docs(request: Request) -> HTMLResponse:
    return HTMLResponse(docs_page(request.app.openapi()))
