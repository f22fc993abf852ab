"""Rules or phrases as a network of words."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base.errors import SyllavoxError
from ...base.progress import track
from .intents import IntentParser
from .rules import Choice, Expansion, Phrase, Reference, Repeat, Rules, Series, Tagged

UNKNOWN = "[unk]"  # Vosk's name for speech outside its phrases
MAX_ARCS = 200_000
MAX_JUNCTIONS = 2_000_000  # pairs of a word and the next

_MAX_DEPTH = 200
_MAX_MIXED_WORDS = 500

Speller = Callable[[Phrase], list[str]]  # gives its spoken words


@dataclass(frozen=True)
class Grammar:
    """Each arc carries a word and its log probability. Node 0 is the start."""

    sources: np.ndarray
    targets: np.ndarray
    words: list[str]
    scores: np.ndarray
    final: np.ndarray  # per node
    among_unknown: "Grammar | None" = None  # the sentences that count even with other speech around them
    parser: IntentParser | None = None  # if it has rules


class _Arc(NamedTuple):
    target: int
    word: str | None
    score: float


def network_of_rules(rules: Rules, spell: Speller, name: str) -> Grammar:
    spoken: dict[Phrase, list[str]] = {}
    network = _Network(name, rules, lambda phrase: spoken.setdefault(phrase, spell(phrase)))
    if not (public := [Reference(own, rule.place) for own, rule in rules.items() if rule.public]):
        raise SyllavoxError(f"{name}: no rule is public")
    for reference in public:
        network.add(reference, 0, 1, 0)
    return replace(network.without_empty_arcs(), parser=IntentParser(rules, spoken))


def network_of_phrases(phrases: Iterable[Phrase], spell: Speller, name: str, mixes_words: bool = False) -> Grammar:
    """Phrases share their beginnings. With `mixes_words`, their words may also come in any other order, at a cost."""
    nodes: dict[tuple[int, str], int] = {}
    ends, count, has_unknown = set(), 0, False
    for phrase in track(phrases, "reading the phrases"):
        node, has_unknown = 0, has_unknown or UNKNOWN in phrase.text
        for word in spell(phrase):
            node, count = nodes.setdefault((node, word), len(nodes) + 1), count + 1
        ends.add(node)
        _check_size(count, name)
    arcs = [(source, _Arc(target, word, 0.0)) for (source, word), target in nodes.items()]
    whole_phrases = _grammar(name, arcs, ends - {0}) if mixes_words and has_unknown else None
    words, loop = dict.fromkeys(word for _, word in nodes), len(nodes) + 1
    if mixes_words and len(words) <= _MAX_MIXED_WORDS:
        arcs += [(source, _Arc(loop, word, -1 - math.log(len(words)))) for source in (0, loop) for word in words]
        ends.add(loop)
    return replace(_grammar(name, arcs, ends - {0}), among_unknown=whole_phrases)


def _check_size(arcs: int, name: str) -> None:
    if arcs > MAX_ARCS:
        raise SyllavoxError(f"{name}: expands to over {MAX_ARCS:,} words; use an LM from `lm build`")


def check_junctions(sources: np.ndarray, targets: np.ndarray, name: str) -> None:
    size = max(sources.max(), targets.max()) + 1
    if np.bincount(sources, minlength=size) @ np.bincount(targets, minlength=size) > MAX_JUNCTIONS:
        raise SyllavoxError(f"{name}: too many words can follow each other; use an LM from `lm build`")


def _grammar(name: str, arcs: list[tuple[int, _Arc]], ends: set[int]) -> Grammar:
    if not arcs or not ends:
        raise SyllavoxError(f"{name}: allows no sentence")
    sources, targets = np.array([(source, arc.target) for source, arc in arcs]).T
    check_junctions(sources, targets, name)
    final = np.isin(np.arange(targets.max() + 1), list(ends))
    return Grammar(
        sources, targets, [arc.word or "" for _, arc in arcs], np.array([arc.score for _, arc in arcs]), final
    )


def network_of_arcs(arcs: Iterable[tuple[int, int, Phrase, float]], spell: Speller, name: str) -> Grammar:
    """From a source, a target, a phrase and a log probability each. State 0 is the start and 1 the end."""
    network, nodes = _Network(name, {}, spell), {0: 0, 1: 1}
    for before, after, phrase, score in arcs:
        nodes |= {state: network.node() for state in (before, after) if state not in nodes}
        network.add(phrase, network.link(nodes[before], network.node(), None, score), nodes[after], 0)
    return network.without_empty_arcs()


class _Network:
    """Thompson's construction. Node 0 is the start and node 1 the end."""

    def __init__(self, name: str, rules: Rules, spell: Speller) -> None:
        self._name, self._rules, self._spell = name, rules, spell
        self._arcs: list[list[_Arc]] = [[], []]
        self._size = 0
        self._open: dict[str, tuple[int, int]] = {}

    def node(self) -> int:
        self._arcs.append([])
        return len(self._arcs) - 1

    def link(self, source: int, target: int, word: str | None = None, score: float = 0.0) -> int:
        self._size += 1
        _check_size(self._size // 2, self._name)
        self._arcs[source].append(_Arc(target, word, score))
        return target

    def add(self, expansion: Expansion, start: int, end: int, depth: int) -> None:
        if depth > _MAX_DEPTH:
            raise SyllavoxError(f"{self._name}: rules are nested over {_MAX_DEPTH} deep")
        match expansion:
            case Phrase():
                *words, last = self._spell(expansion) or [""]
                for word in words:
                    start = self.link(start, self.node(), word)
                self.link(start, end, last or None)
            case Series(parts):
                for index, part in enumerate(parts, 1):
                    self.add(part, start, start := end if index == len(parts) else self.node(), depth + 1)
            case Choice(options, weights):
                for option, weight in zip(options, weights, strict=True):
                    if weight > 0:
                        entry = self.link(start, self.node(), None, math.log(weight / max(weights)))
                        self.add(option, entry, end, depth + 1)
            case Repeat(part):
                entry, after = self.link(start, self.node()), self.node()
                self.add(part, entry, after, depth + 1)
                self.link(after, entry)
                self.link(after, end)
            case Tagged(part):
                self.add(part, start, end, depth)
            case Reference():
                self._follow(expansion, start, end, depth)

    def _follow(self, reference: Reference, start: int, end: int, depth: int) -> None:
        name, place = reference.name, reference.place
        if name == "NULL":
            self.link(start, end)
        elif name in self._open:
            if self._open[name][1] != end:
                raise SyllavoxError(f"{place}: <{name}> may refer to itself only at its very end")
            self.link(start, self._open[name][0])
        elif name in self._rules:
            self._open[name] = self.link(start, self.node()), end
            self.add(self._rules[name].expansion, *self._open[name], depth + 1)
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
            _check_size(max(len(arcs), work // 10), self._name)
        return _grammar(self._name, arcs, ends)
