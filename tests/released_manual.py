"""Records what a release's manual shows: its examples, and the names in its code and tables.

At a release, run `python tests/released_manual.py > tests/data/released-manual.json`.
"""

import inspect
import json
import re
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import typer
from manual import blocks, examples, pages

import syllavox
from syllavox.cli import app

PACKAGE = Path(syllavox.__file__).parent


def arguments(name, function):
    yield name
    yield from (f"{name}({each})" for each in inspect.signature(function).parameters)


def python_names():
    for name in syllavox.__all__:
        yield name
        if inspect.isfunction(value := getattr(syllavox, name)):
            yield from arguments(name, value)
        elif not issubclass(value, Exception):
            yield from (f"{name}.{field.name}" for field in (fields(value) if is_dataclass(value) else ()))
            for member, method in vars(value).items():
                if member == "__init__" and name not in ("Stream", "KeywordStream"):  # users never make those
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


def bundled():
    for pattern, kind in (("*/model.json", "model"), ("*/voice.npz", "voice")):
        yield from (f"{kind} {path.parent.name}" for path in (PACKAGE / "models").glob(pattern))


def names():
    return {*python_names(), *flags(typer.main.get_command(app), "syllavox"), *bundled()}


def shown_names(manual):
    """Those all of whose parts it sets as code. It also promises all of `syllavox.__all__`."""
    code = " ".join(re.findall(r"(?s)```.*?```|`[^`]+`", manual))
    words = set(re.findall(r"[\w-]+", code)) | set(syllavox.__all__)
    return sorted(name for name in names() if set(re.findall(r"[\w-]+", name)) <= words)


def examples_of(page):
    return {"commands": [list(each) for each in examples(page)], "python": blocks(page, "python")}


if __name__ == "__main__":
    manual = "\n".join(page.read_text("utf-8") for page in pages(PACKAGE))
    record = {"examples": {page.name: examples_of(page) for page in pages(PACKAGE)}, "names": shown_names(manual)}
    print(json.dumps(record, ensure_ascii=False, indent=1))
