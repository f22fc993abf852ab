"""Parsing the JSpeech Grammar Format. Tags are ignored, and imports are not supported."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, NoReturn

from ..base.errors import SyllavoxError

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/|\#JSGF[^;\n]*;?|\{(?:\\.|[^\\}])*\})
    |(?P<rule><[^<>\s]+>)|(?P<weight>/\s*(?:\d{1,9}\.?\d{0,9}|\.\d{1,9})(?:e-?\d\d?)?f?\s*/)
    |(?P<sign>[;=|*+()\[\]])|(?P<word>"(?:\\.|[^\\"\n])*"|[^\s;=|*+()\[\]<>{}/"]+)|(?P<stray>.)""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_MAX_NESTING = 100


@dataclass(frozen=True)
class Phrase:
    text: str
    line: int


@dataclass(frozen=True)
class Reference:
    name: str
    line: int


@dataclass(frozen=True)
class Series:
    parts: list["Expansion"]


@dataclass(frozen=True)
class Choice:
    options: list["Expansion"]
    weights: list[float]


@dataclass(frozen=True)
class Repeat:
    """Once or more."""

    part: "Expansion"


Expansion = Phrase | Reference | Series | Choice | Repeat


class Rule(NamedTuple):
    expansion: Expansion
    public: bool
    line: int


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def parse_jsgf(text: str, path: Path) -> dict[str, Rule]:
    return _Parser(text, path).rules()


def _optional(part: Expansion) -> Expansion:
    return Choice([part, Reference("NULL", 0)], [1, 1])


class _Parser:
    def __init__(self, text: str, path: Path) -> None:
        self._path, self._tokens, line = path, [], 1
        for found in _TOKEN.finditer(text):
            if found.lastgroup == "stray":
                raise SyllavoxError(f"{path}:{line}: a stray or unclosed {found[0]}")
            if found.lastgroup != "skip":
                self._tokens.append(_Token(found.lastgroup or "", found[0], line))
            line += found[0].count("\n")
        self._tokens = [_Token("end", "the end", line), *reversed(self._tokens)]

    def rules(self) -> dict[str, Rule]:
        rules: dict[str, Rule] = {}
        while self._tokens[-1].kind != "end":
            if self._accept("grammar"):
                self._take("word", "the grammar's name")
            elif self._tokens[-1].text == "import":
                raise SyllavoxError(f"{self._path}:{self._tokens[-1].line}: imports are not read; paste the rules in")
            else:
                public, name = self._accept("public"), self._take("rule", "a <rule>")
                if name.text[1:-1] in rules:
                    raise SyllavoxError(f"{self._path}:{name.line}: {name.text} is defined twice")
                self._expect("=")
                rules[name.text[1:-1]] = Rule(self._choice(0), public, name.line)
            self._expect(";")
        return rules

    def _choice(self, depth: int) -> Expansion:
        if depth > _MAX_NESTING:
            self._fail("fewer brackets")
        options, weights = list[Expansion](), []
        while not options or self._accept("|"):
            weights.append(
                float(self._tokens.pop().text.strip("/fF \t\n")) if self._tokens[-1].kind == "weight" else 1.0
            )
            parts = [self._item(depth)]
            while self._tokens[-1].kind in ("word", "rule") or self._tokens[-1].text in "([":
                parts.append(self._item(depth))
            options.append(Series(parts) if len(parts) > 1 else parts[0])
        return Choice(options, weights) if len(options) > 1 else options[0]

    def _item(self, depth: int) -> Expansion:
        item: Expansion
        if self._accept("("):
            item = self._choice(depth + 1)
            self._expect(")")
        elif self._accept("["):
            item = _optional(self._choice(depth + 1))
            self._expect("]")
        elif self._tokens[-1].kind == "rule":
            token = self._tokens.pop()
            item = Reference(token.text[1:-1].rpartition(".")[2], token.line)
        else:
            token = self._take("word", "a word or a <rule>")
            item = Phrase(token.text.strip('"'), token.line)
        return Repeat(item) if self._accept("+") else _optional(Repeat(item)) if self._accept("*") else item

    def _accept(self, text: str) -> bool:
        return self._tokens[-1].text == text and bool(self._tokens.pop())

    def _expect(self, sign: str) -> None:
        if not self._accept(sign):
            self._fail(sign)

    def _take(self, kind: str, wanted: str) -> _Token:
        return self._tokens.pop() if self._tokens[-1].kind == kind else self._fail(wanted)

    def _fail(self, wanted: str) -> NoReturn:
        token = self._tokens[-1]
        raise SyllavoxError(f"{self._path}:{token.line}: expected {wanted} before {token.text[:40]}")
