"""Grammars, from JSGF or a list of phrases, as networks of words."""

import heapq
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.errors import SyllavoxError
from ..base.textfiles import read_lines
from .jsgf import Choice, Expansion, Phrase, Reference, Repeat, Rule, Series, parse_jsgf

MAX_ARCS = 200_000

_MAX_DEPTH = 200
_LOOKS_LIKE_JSGF = re.compile(r"^\s*(#JSGF|(public\s+)?<[^<>\s]+>\s*=)", re.IGNORECASE | re.MULTILINE)

Speller = Callable[[str, int], list[str]]  # from a text and its line to spoken words


@dataclass(frozen=True)
class Grammar:
    """Each arc carries a word and its log probability. Node 0 is the start."""

    sources: np.ndarray
    targets: np.ndarray
    words: list[str]
    scores: np.ndarray
    final: np.ndarray  # per node


class _Arc(NamedTuple):
    target: int
    word: str | None
    score: float


def read_grammar(path: Path, spell: Speller) -> Grammar:
    text = "\n".join(read_lines(path))
    if _LOOKS_LIKE_JSGF.search(text):
        return _Network(path, parse_jsgf(text, path), spell).without_empty_arcs()
    # Phrases share their beginnings.
    nodes: dict[tuple[int, str], int] = {}
    ends = set()
    for number, line in enumerate(text.split("\n"), 1):
        node = 0
        for word in spell(line, number) if not line.startswith("#") else ():
            node = nodes.setdefault((node, word), len(nodes) + 1)
        ends.add(node)
        _check_size(len(nodes), path)
    return _grammar(path, [(source, _Arc(target, word, 0.0)) for (source, word), target in nodes.items()], ends - {0})


def _check_size(arcs: int, path: Path) -> None:
    if arcs > MAX_ARCS:
        raise SyllavoxError(f"{path}: expands to over {MAX_ARCS:,} words; use an LM from `lm build`")


def _grammar(path: Path, arcs: list[tuple[int, _Arc]], ends: set[int]) -> Grammar:
    if not arcs or not ends:
        raise SyllavoxError(f"{path}: allows no sentence")
    sources, targets = np.array([(source, arc.target) for source, arc in arcs]).T
    final = np.isin(np.arange(targets.max() + 1), list(ends))
    return Grammar(
        sources, targets, [arc.word or "" for _, arc in arcs], np.array([arc.score for _, arc in arcs]), final
    )


class _Network:
    """Thompson's construction. Node 0 is the start and node 1 the end."""

    def __init__(self, path: Path, rules: dict[str, Rule], spell: Speller) -> None:
        self._path, self._rules, self._spell = path, rules, spell
        self._arcs: list[list[_Arc]] = [[], []]
        self._size = 0
        self._open: dict[str, tuple[int, int]] = {}
        public = [Reference(name, rule.line) for name, rule in rules.items() if rule.public]
        if not public:
            raise SyllavoxError(f"{path}: no rule is public")
        for reference in public:
            self._add(reference, 0, 1, 0)

    def _node(self) -> int:
        self._arcs.append([])
        return len(self._arcs) - 1

    def _link(self, source: int, target: int, word: str | None = None, score: float = 0.0) -> int:
        self._size += 1
        _check_size(self._size // 2, self._path)
        self._arcs[source].append(_Arc(target, word, score))
        return target

    def _add(self, expansion: Expansion, start: int, end: int, depth: int) -> None:
        if depth > _MAX_DEPTH:
            raise SyllavoxError(f"{self._path}: rules are nested over {_MAX_DEPTH} deep")
        match expansion:
            case Phrase(text, line):
                *words, last = self._spell(text, line) or [""]
                for word in words:
                    start = self._link(start, self._node(), word)
                self._link(start, end, last or None)
            case Series(parts):
                for index, part in enumerate(parts, 1):
                    self._add(part, start, start := end if index == len(parts) else self._node(), depth + 1)
            case Choice(options, weights):
                for option, weight in zip(options, weights, strict=True):
                    if weight > 0:
                        entry = self._link(start, self._node(), None, math.log(weight / max(weights)))
                        self._add(option, entry, end, depth + 1)
            case Repeat(part):
                entry, after = self._link(start, self._node()), self._node()
                self._add(part, entry, after, depth + 1)
                self._link(after, entry)
                self._link(after, end)
            case Reference():
                self._follow(expansion, start, end, depth)

    def _follow(self, reference: Reference, start: int, end: int, depth: int) -> None:
        name, place = reference.name, f"{self._path}:{reference.line}"
        if name == "NULL":
            self._link(start, end)
        elif name in self._open:
            if self._open[name][1] != end:
                raise SyllavoxError(f"{place}: <{name}> may refer to itself only at its very end")
            self._link(start, self._open[name][0])
        elif name in self._rules:
            self._open[name] = self._link(start, self._node()), end
            self._add(self._rules[name].expansion, *self._open[name], depth + 1)
            del self._open[name]
        elif name != "VOID":
            raise SyllavoxError(f"{place}: there is no rule <{name[:40]}>")

    def _reachable(self, node: int) -> Iterator[tuple[int, float]]:
        """By empty arcs alone, each once and at its best score."""
        waiting, seen = [(0.0, node)], set()
        while waiting:
            cost, node = heapq.heappop(waiting)
            if node not in seen:
                seen.add(node)
                yield node, -cost
                for arc in self._arcs[node]:
                    if arc.word is None:
                        heapq.heappush(waiting, (cost - arc.score, arc.target))

    def without_empty_arcs(self) -> Grammar:
        numbers, order, ends, work = {0: 0}, [0], set(), 0
        arcs: list[tuple[int, _Arc]] = []
        for number, node in enumerate(order):
            for reached, score in self._reachable(node):
                work += 1
                if reached == 1:
                    ends.add(number)
                for target, word, _ in self._arcs[reached]:
                    if word is not None:
                        if target not in numbers:
                            numbers[target] = len(order)
                            order.append(target)
                        arcs.append((number, _Arc(numbers[target], word, score)))
            _check_size(max(len(arcs), work // 10), self._path)
        return _grammar(self._path, arcs, ends)
