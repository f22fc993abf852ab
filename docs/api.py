"""Writes api.md, the reference, from the docstrings of the public names. Run it as `python docs/api.py`."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import syllavox

PAGE = Path(__file__).with_suffix(".md")
OPENING = """# API reference

These are the names in `syllavox.__all__`. [The Python API](python.md) shows them at work.
`python docs/api.py` makes this page from their docstrings, so change those and not the page."""

# Other modules need these members, but whatever the manual shows is promised to users.
INTERNAL = {"Alignment.delayed", "Alignment.labelled", "Evaluation.passes", "Utterance.listing"}
HEADING = re.compile(r"^(\w+)\n-+\n", re.M)
ENTRY = re.compile(r"^(\S.*?)(?: : (.*))?$((?:\n +.*)*)", re.M)
WIDTH = 110


def signature(name: str, function: Callable[..., Any]) -> str:
    """Without annotations, since the docstring gives the types in plainer words."""
    parameters = inspect.signature(function).parameters.values()
    public = [each for each in parameters if each.name != "self" and not each.name.startswith("_")]
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in public])
    return f"```\n{textwrap.fill(f'{name}{bare}', WIDTH, subsequent_indent='    ')}\n```"


def entries(section: str) -> Iterator[tuple[str, str, str]]:
    """The names, type and meaning of each entry of a numpydoc section."""
    for names, kind, meaning in ENTRY.findall(section):
        yield names, kind, " ".join(meaning.split())


def bullet(names: str, kind: str, meaning: str) -> str:
    code = ", ".join(f"`{name}`" for name in names.split(", "))
    return f"- {code}" + (f" ({kind})" if kind else "") + (f": {meaning}" if meaning else "")


def paragraphs(docstring: str) -> Iterator[str]:
    summary, *sections = HEADING.split(docstring)
    yield summary.strip()
    for heading, section in zip(sections[::2], sections[1::2], strict=True):
        if heading == "Examples":
            yield f"```pycon\n{section.strip()}\n```"
        elif heading in ("Returns", "Yields"):
            yield from (f"**{heading}** {kind}. {meaning}".strip() for kind, _, meaning in entries(section))
        else:
            yield "\n".join(bullet(*entry) for entry in entries(section))


def members(name: str, owner: type) -> Iterator[str]:
    """Its documented properties, and then its documented methods."""
    shown = {
        member: value
        for member, value in vars(owner).items()
        if not member.startswith("_") and f"{name}.{member}" not in INTERNAL and inspect.getdoc(value)
    }
    yield "\n".join(
        bullet(f"{name}.{member}", "", " ".join(inspect.getdoc(value).split()))
        for member, value in shown.items()
        if isinstance(value, property)
    )
    for member, value in shown.items():
        if inspect.isfunction(value):
            yield f"#### {name}.{member}"
            yield signature(member, value)
            yield from paragraphs(inspect.getdoc(value))


def article(name: str) -> Iterator[str]:
    value = getattr(syllavox, name)
    docstring = inspect.getdoc(value)
    yield f"### {name}"
    if group(name) != "Results and errors":
        yield signature(name, value)
    yield from paragraphs(docstring)
    if is_dataclass(value) and not HEADING.search(docstring):
        yield f"Its fields are {', '.join(f'`{field.name}`' for field in fields(value))}."
    if inspect.isclass(value):
        yield from members(name, value)


def group(name: str) -> str:
    value = getattr(syllavox, name)
    if inspect.isfunction(value):
        return "Functions"
    return "Classes" if "Parameters" in HEADING.findall(inspect.getdoc(value)) else "Results and errors"


def reference() -> str:
    parts = [OPENING]
    for title in ("Classes", "Functions", "Results and errors"):
        names = [name for name in syllavox.__all__ if group(name) == title]
        parts += [f"## {title}", ", ".join(f"[{name}](#{name.lower()})" for name in names)]
        parts += (part for name in names for part in article(name) if part)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
