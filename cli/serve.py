"""`syllavox serve`."""

import re
from importlib.util import find_spec
from typing import Annotated

import typer

from ..base.errors import SyllavoxError
from ..base.parallel import available_cores
from ..server.settings import Limits, Settings, is_loopback
from . import options

_NEEDED = ("fastapi", "python_multipart", "uvicorn", "websockets", "wyoming")


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65_535, metavar="N", help="0 takes any free one.")] = 8_000,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="To listen on.")] = Settings.host,
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|DIR", help="A recogniser; may be repeated.  [default: en, ko, zh]"),
    ] = None,
    whisper: Annotated[
        str | None,
        typer.Option(metavar="SIZE|NAME|DIR", help="As for `transcribe`. Without --parakeet, it writes everything."),
    ] = None,
    parakeet: options.Parakeet = None,
    decode_only: Annotated[
        bool, typer.Option("--decode-only", help="Use the search alone, as `decode` does: lighter, with more errors.")
    ] = False,
    wyoming: Annotated[
        str | None,
        typer.Option(metavar="[ADDRESS:]PORT", help="Also serve Home Assistant, on 127.0.0.1 unless one is given."),
    ] = None,
    wake_word: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PHRASE",
            help="To offer by Wyoming; may be repeated.  [default: hey jarvis, okay nabu, alexa, hey mycroft]",
        ),
    ] = None,
    voice: Annotated[
        list[str] | None,
        typer.Option(metavar="LANG|PATH", help="A voice; may be repeated.  [default: en, en-male, ko, zh, de]"),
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
    """Serve OpenAI's audio and Realtime APIs, Vosk's and Home Assistant's protocols, and a page."""
    if decode_only and (whisper or parakeet):
        raise typer.BadParameter("is not for --whisper or --parakeet", param_hint="--decode-only")
    if wake_word and wyoming is None:
        raise typer.BadParameter("is for --wyoming", param_hint="--wake-word")
    wyoming_address = None if wyoming is None else _address(wyoming)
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
        decode_only=decode_only,
        whisper=whisper,
        parakeet=parakeet,
        wake_words=wake_word or (),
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
    running.serve(settings, port, wyoming_address)


def _address(given: str) -> tuple[str, int]:
    """It never follows --host, since the protocol has no keys."""
    found = re.fullmatch(r"(?:tcp://)?(?:\[(.+)\]:|([^:/]+):)?([0-9]{1,5})", given)
    if not found or int(found[3]) > 65_535:
        raise typer.BadParameter("takes a port such as 10300, or an address too: 0.0.0.0:10300", param_hint="--wyoming")
    return found[1] or found[2] or Settings.host, int(found[3])
