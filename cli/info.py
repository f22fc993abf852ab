"""`syllavox info`."""

import json
from typing import Annotated

import typer

from . import options


def info(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A bundled model, or a trained one's folder.")],
    as_json: options.Json = False,
) -> None:
    """Describe a model."""
    from ..asr.model import Model

    facts = Model.load(model).describe()
    if as_json:
        print(json.dumps(facts, ensure_ascii=False))
        return
    for name, value in facts.items():
        shown = ", ".join(f"{key} {item}" for key, item in value.items()) if isinstance(value, dict) else value
        print(f"{name:<12}{shown}")
