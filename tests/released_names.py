"""Lists what programs can depend on: Python names and arguments, commands and flags, bundled models and stored keys.

At a release, run `python tests/released_names.py > tests/data/released-names.txt`. No line may ever leave that file.
"""

import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import numpy as np
import typer

import syllavox
from syllavox.cli import app


def arguments(name, function):
    yield name
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({each.name})"
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name}({each.name}) is at {place}"
        if each.default is not each.empty:
            yield f"{name}({each.name}={each.default!r})"


def python_names():
    for name in syllavox.__all__:
        yield name
        if inspect.isfunction(value := getattr(syllavox, name)):
            yield from arguments(name, value)
        elif not issubclass(value, Exception):
            yield from (f"{name}.{field.name}" for field in (fields(value) if is_dataclass(value) else ()))
            for member, method in vars(value).items():
                if member == "__init__" and name != "Stream":  # only a Recognizer makes those
                    yield from arguments(name, method)
                elif not member.startswith("_"):
                    label = f"{name}.{member}"
                    yield from arguments(label, method) if inspect.isfunction(method) else [label]


def choices(hint):
    own = get_args(hint)
    return own if get_origin(hint) is Literal else [choice for each in own for choice in choices(each)]


def flags(command, name):
    yield name
    hints = get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
    for each in command.params:
        for flag in (*each.opts, *each.secondary_opts) if each.param_type_name == "option" else ():
            yield f"{name} {flag}"
            yield from (f"{name} {flag} {choice}" for choice in choices(hints[each.name]))
    for own, subcommand in getattr(command, "commands", {}).items():
        yield from flags(subcommand, f"{name} {own}")


def stored_keys():
    for path in (Path(syllavox.__file__).parent / "models").glob("*/model.json"):
        yield f"model {path.parent.name}"
        for key, value in json.loads(path.read_text("utf-8")).items():
            yield f"model.json {key}"
            yield from (f"model.json {key}.{own}" for own in (value if key in ("search", "confidence") else ()))
        yield from (f"{file.name} {key}" for file in path.parent.glob("l*.npz") for key in np.load(file))
    for path in (Path(syllavox.__file__).parent / "models").glob("*/voice.npz"):
        yield f"voice {path.parent.name}"


def names():
    return {*python_names(), *flags(typer.main.get_command(app), "syllavox"), *stored_keys()}


if __name__ == "__main__":
    print(*sorted(names()), sep="\n")
