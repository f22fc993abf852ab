"""Parsing a sentence by a grammar's rules: which rule it is, its tags, and what each named part holds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...lang.spacing import join_words
from .rules import Choice, Expansion, Phrase, Reference, Repeat, Rules, Series, Tagged


@dataclass(frozen=True)
class Intent:
    """What a command means, by the rules of its grammar.

    Attributes
    ----------
    rule : str
        The name of the public rule that was said.
    tags : tuple of str
        Those of everything that was said, in order. An inner one comes before the one around it.
    slots : dict of str to str
        For each rule that was used inside it, that rule's last tag, or else its words. Repeats are joined by spaces.
    values : dict of str to tuple of str
        The same, with a value for each time that the rule was used, as in `move <square> to <square>`.
    """

    rule: str
    tags: tuple[str, ...] = ()
    slots: Mapping[str, str] = field(default_factory=dict, hash=False)
    values: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)


class _Parse(NamedTuple):
    tags: tuple[str, ...] = ()
    slots: tuple[tuple[str, str], ...] = ()
    own_tag: str | None = None  # the last one outside any rule that is referred to

    def then(self, other: "_Parse") -> "_Parse":
        return _Parse(self.tags + other.tags, self.slots + other.slots, other.own_tag or self.own_tag)


Parses = dict[int, _Parse]  # by the place at which they end


@dataclass(frozen=True)
class IntentParser:
    """Where a sentence has several parses, earlier rules and options win."""

    rules: Rules
    spoken: Mapping[Phrase, list[str]]

    def intent_of(self, words: Sequence[str]) -> Intent | None:
        chart = _Chart(self, list(words))
        for name, rule in self.rules.items():
            if rule.public and (parse := chart.parses(rule.expansion, 0).get(len(words))):
                values: dict[str, tuple[str, ...]] = {}
                for slot, value in parse.slots:
                    values[slot] = (*values.get(slot, ()), value)
                return Intent(name, parse.tags, {slot: join_words(own) for slot, own in values.items()}, values)
        return None


class _Chart:
    def __init__(self, parser: IntentParser, words: list[str]) -> None:
        self._parser, self._words, self._of_rules = parser, words, dict[tuple[str, int], Parses]()
        # From the end, so that a rule that refers to itself finds that done, and calls never nest by the word.
        for start in reversed(range(len(words) + 1)):
            for name in parser.rules:
                self._of_rule(name, start)

    def parses(self, expansion: Expansion, start: int) -> Parses:
        found: Parses = {}
        for end, parse in self._all(expansion, start):
            found.setdefault(end, parse)
        return found

    def _all(self, expansion: Expansion, start: int) -> Iterator[tuple[int, _Parse]]:
        match expansion:
            case Phrase():
                spoken = self._parser.spoken.get(expansion)  # none if no public rule leads to it
                if spoken is not None and self._words[start : start + len(spoken)] == spoken:
                    yield start + len(spoken), _Parse()
            case Tagged(part, tags):
                yield from ((end, own.then(_Parse(tags, (), tags[-1]))) for end, own in self._all(part, start))
            case Choice(options, weights):
                for option in (option for option, weight in zip(options, weights, strict=True) if weight > 0):
                    yield from self._all(option, start)
            case Series(parts):
                reached = {start: _Parse()}
                for part in parts:
                    reached = self._after(reached, part)
                yield from reached.items()
            case Repeat(part):
                reached, seen = {start: _Parse()}, set[int]()
                while reached := {end: own for end, own in self._after(reached, part).items() if end not in seen}:
                    seen.update(reached)
                    yield from reached.items()
            case Reference("NULL"):
                yield start, _Parse()
            case Reference(name) if name in self._parser.rules:
                for end, own in self._of_rule(name, start).items():
                    value = own.own_tag or join_words(self._words[start:end])
                    yield end, _Parse(own.tags, (((name.rpartition(".")[2], value),) if value else ()) + own.slots)

    def _after(self, reached: Parses, part: Expansion) -> Parses:
        found: Parses = {}
        for start, before in reached.items():
            for end, parse in self._all(part, start):
                found.setdefault(end, before.then(parse))
        return found

    def _of_rule(self, name: str, start: int) -> Parses:
        if (name, start) not in self._of_rules:
            self._of_rules[name, start] = {}  # for a rule that comes back to itself without a word
            self._of_rules[name, start] = self.parses(self._parser.rules[name].expansion, start)
        return self._of_rules[name, start]
