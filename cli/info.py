"""`syllavox info`."""

import json
from typing import Annotated

import typer

from . import options


def info(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A bundled model, a model folder or a voice file.")],
    voice: Annotated[bool, typer.Option("--voice", help="Take a language code to mean its voice.")] = False,
    as_json: options.Json = False,
) -> None:
    """Describe a recogniser or a voice."""
    from ..api import exchange

    facts = exchange.info(model, voice=voice)
    if as_json:
        print(json.dumps(facts, ensure_ascii=False))
        return
    for name, value in facts.items():
        shown = ", ".join(f"{key} {item}" for key, item in value.items()) if isinstance(value, dict) else value
        print(f"{name:<12}{shown}")
