"""Reading Julius's grammars: rules in a `.grammar` file, and their words in a `.voca` beside it."""

import re
from collections.abc import Iterator
from pathlib import Path

from ...base.errors import SyllavoxError
from ...base.textfiles import read_lines
from ...lang.lexicon import spoken_phones
from .rules import Expansion, Phrase, Reference, Repeat, Rule, Rules, Series, any_of, optional

RULE = re.compile(r"\s*(\w+)\s*:((?:\s*\w++)+)\s*")


def read_julius_grammar(path: Path) -> Rules:
    """`path` is either file, or one that mkdfa made from them. The start symbol is `S`."""
    files = {file.suffix.lower(): file for file in path.parent.iterdir() if file.stem == path.stem}
    if missing := [suffix for suffix in (".grammar", ".voca") if suffix not in files]:
        raise SyllavoxError(f"{path}: is part of a Julius grammar, and needs {path.stem}{missing[0]} beside it")
    bodies: dict[str, list[list[Reference]]] = {}
    for line, place in _lines(files[".grammar"]):
        if not (rule := RULE.fullmatch(line)):
            raise SyllavoxError(f"{place}: expected a symbol, a colon and the symbols that it stands for")
        bodies.setdefault(rule[1], []).append([Reference(name, place) for name in rule[2].split()])
    if "S" not in bodies:
        raise SyllavoxError(f"{files['.grammar']}: has no rule for the start symbol S")
    rules = {
        name: Rule(_without_left_recursion(name, own), name == "S", own[0][0].place) for name, own in bodies.items()
    }
    return _categories(files[".voca"]) | rules


def _lines(path: Path) -> Iterator[tuple[str, str]]:
    for number, line in enumerate(read_lines(path), 1):
        if text := line.partition("#")[0].strip():
            yield text, f"{path}:{number}"


def _without_left_recursion(name: str, bodies: list[list[Reference]]) -> Expansion:
    """`A: A x` with `A: y` is `y x*`."""
    starts = any_of([Series([*body]) for body in bodies if body[0].name != name])
    tails: list[Expansion] = [Series([*body[1:]]) for body in bodies if body[0].name == name and body[1:]]
    return Series([starts, optional(Repeat(any_of(tails)))]) if tails else starts


def _categories(path: Path) -> Rules:
    words: dict[str, list[Expansion]] = {}
    category = None
    for line, place in _lines(path):
        if line.startswith("%"):
            category = words.setdefault(line[1:].strip(), [])
        elif category is None:
            raise SyllavoxError(f"{place}: expected % and the name of a category")
        else:
            word, *fields = line.split()
            phones = spoken_phones(fields)
            category.append(Phrase(word if phones or not fields else "", place, phones))
    return {name: Rule(any_of(own), False, str(path)) for name, own in words.items()}
