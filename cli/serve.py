"""`syllavox serve`."""

from importlib.util import find_spec
from typing import Annotated

import typer

from ..base.errors import SyllavoxError
from ..base.parallel import available_cores
from ..server.settings import Limits, Settings, is_loopback
from . import options

_NEEDED = ("fastapi", "python_multipart", "uvicorn", "websockets")


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65_535, metavar="N", help="0 takes any free one.")] = 8_000,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="To listen on.")] = Settings.host,
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|DIR", help="A recogniser; may be repeated.  [default: en, ko, zh]"),
    ] = None,
    whisper: Annotated[
        str | None, typer.Option(metavar="SIZE|NAME|DIR", help="Treat files as `transcribe` does; give base or small.")
    ] = None,
    voice: Annotated[
        list[str] | None,
        typer.Option(metavar="LANG|PATH", help="A voice; may be repeated.  [default: en, en-male, ko, zh]"),
    ] = None,
    api_key: Annotated[
        str | None, typer.Option(envvar="SYLLAVOX_API_KEY", metavar="KEY", help="Requests must give this.")
    ] = None,
    no_api_key: Annotated[bool, typer.Option("--no-api-key", help="Let other machines in without a key.")] = False,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A host name by which the server is reached.")
    ] = None,
    allow_origin: Annotated[
        list[str] | None, typer.Option(metavar="URL", help="A site whose pages may call the server.")
    ] = None,
    raw_rate: Annotated[
        int,
        typer.Option(
            min=4_000, max=768_000, metavar="HZ", help="Of live streams that give none; else 8000 is tried too."
        ),
    ] = Settings.raw_rate,
    pause: options.Pause = Settings.pause,
    max_streams: Annotated[int, typer.Option(min=1, max=100, metavar="N", help="Live streams.")] = Limits.streams,
    max_queue: Annotated[int, typer.Option(min=0, max=100, metavar="N", help="Waiting requests.")] = Limits.queue,
    encoder: options.Encoder = None,
    jobs: options.Jobs = None,
) -> None:
    """Serve OpenAI's audio API, Vosk's protocol and a page."""
    if not (is_loopback(host) or api_key or no_api_key):
        raise typer.BadParameter("lets other machines in, so give --api-key, or else --no-api-key", param_hint="--host")
    if api_key and not (api_key.isascii() and api_key.isprintable() and " " not in api_key):
        raise typer.BadParameter("must be ASCII, without spaces", param_hint="--api-key")
    if any("://" not in origin or "*" in origin for origin in allow_origin or ()):
        raise typer.BadParameter("takes a whole origin, such as https://example.org", param_hint="--allow-origin")
    if not all(map(find_spec, _NEEDED)):
        raise SyllavoxError('the server needs the extra "serve": in a clone, pip install ".[serve]"')
    from ..server import running

    settings = Settings(
        models=model or Settings.models,
        voices=voice or Settings.voices,
        whisper=whisper,
        host=host,
        api_key=api_key,
        allowed_hosts=allow_host or (),
        allowed_origins=allow_origin or (),
        raw_rate=raw_rate,
        detects_telephone=not options.is_given(context, "raw_rate"),
        encoder=encoder,
        pause=pause,
        jobs=jobs or available_cores(),
        limits=Limits(streams=max_streams, queue=max_queue),
    )
    running.serve(settings, port)
