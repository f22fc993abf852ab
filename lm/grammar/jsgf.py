"""Reading the JSpeech Grammar Format, with its imports."""

import codecs
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, NoReturn

from ...base.errors import SyllavoxError, naming_file
from ...base.textfiles import read_lines
from .rules import Choice, Expansion, Phrase, Reference, Repeat, Rule, Rules, Series, Tagged, optional

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/|\#JSGF[^;\n]*;?)|(?P<tag>\{(?:\\.|[^\\}])*\})
    |(?P<rule><[^<>\s]+>)|(?P<weight>/\s*(?:\d{1,40}(?:\.\d*)?|\.\d+)(?:e[-+]?\d\d?)?[fd]?\s*/)
    |(?P<sign>[;=|*+()\[\]])|(?P<word>"(?:\\.|[^\\"\n])*"|[^\s;=|*+()\[\]<>{}/"]+)|(?P<stray>.)""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_ENCODING = re.compile(r"\s*#JSGF\s+\S+\s+([\w-]+)", re.IGNORECASE)
_JAVA_ENCODINGS = {"JIS": "iso2022_jp", "MS949": "cp949", "MS932": "cp932", "MS936": "gbk", "8859_1": "latin-1"}
_MAX_NESTING = 100


class _Token(NamedTuple):
    kind: str
    text: str
    place: str


@dataclass
class _File:
    name: str = ""
    imports: list[_Token] = field(default_factory=list)
    rules: Rules = field(default_factory=dict)


def declared_encoding(path: Path) -> str | None:
    """From the header, which gives it by its name in Java."""
    if not path.is_file():
        return None
    with naming_file(path), path.open("rb") as stream:
        found = _ENCODING.match(stream.read(200).decode("latin-1"))
    name = _JAVA_ENCODINGS.get(found[1].upper(), found[1]) if found else ""
    try:
        # Editors save in their own code page under a header that says UTF-8.
        return name if "x".encode(name) == b"x" and codecs.lookup(name).name not in ("utf-8", "ascii") else None
    except (LookupError, UnicodeError):
        return None


def read_jsgf(text: str, path: Path) -> Rules:
    """With the rules of the grammars that it imports. Only its own are public."""
    return _Linker(path, _Parser(text, path).file()).rules()


class _Linker:
    """Renames each rule `grammar.rule`, but for those of the first grammar."""

    def __init__(self, path: Path, main: _File) -> None:
        self._path, self._main, self._files = path, main, [main]

    def rules(self) -> Rules:
        rules = {}
        for file in self._files:  # which grows as references are followed
            for token in file.imports:
                self._imported(token.text[1:-1].rpartition(".")[0], token.place)
            for name, rule in file.rules.items():
                public = rule.public and file is self._main
                rules[self._full_name(file, name)] = Rule(self._linked(rule.expansion, file), public, rule.place)
        return rules

    def _full_name(self, file: _File, rule: str) -> str:
        return rule if file is self._main else f"{file.name}.{rule}"

    def _linked(self, expansion: Expansion, file: _File) -> Expansion:
        match expansion:
            case Series(parts):
                return Series([self._linked(part, file) for part in parts])
            case Choice(options, weights):
                return Choice([self._linked(option, file) for option in options], weights)
            case Repeat(part):
                return Repeat(self._linked(part, file))
            case Tagged(part, tags):
                return Tagged(self._linked(part, file), tags)
            case Reference(name, place) if name not in ("NULL", "VOID"):
                return Reference(self._resolved(name, place, file), place)
        return expansion

    def _resolved(self, name: str, place: str, file: _File) -> str:
        grammar, _, rule = name.rpartition(".")
        if (grammar and _is_called(file.name, grammar)) or (not grammar and rule in file.rules):
            return self._full_name(file, rule)
        imports = (token.text[1:-1].rpartition(".") for token in file.imports)
        names = {own for own, _, what in imports if (_is_called(own, grammar) if grammar else what in (rule, "*"))}
        sources = [self._imported(each, place) for each in sorted(names) or [grammar] * bool(grammar)]
        offering = [source for source in sources if rule in source.rules and source.rules[rule].public]
        if len(offering) > 1:
            raise SyllavoxError(f"{place}: <{name[:40]}> is in both {offering[0].name} and {offering[1].name}")
        if sources and not offering:
            raise SyllavoxError(f"{place}: there is no rule <{name[:40]}> that is public in {sources[0].name}")
        return self._full_name(offering[0], rule) if offering else name

    def _imported(self, name: str, place: str) -> _File:
        """Its file lies beside the first grammar's, or in the folders of its package."""
        if known := next((file for file in self._files if file.name == name), None):
            return known
        parts = name.split(".") if re.fullmatch(r"[\w$-]{1,80}(\.[\w$-]{1,80}){0,20}", name) else []
        folder = self._path.absolute().parent
        homes = [folder, *folder.parents[: self._main.name.count(".")][-1:]]
        stems = [home.joinpath(*own) for home in homes for own in (parts, parts[-1:], [name]) if parts]
        paths = (Path(f"{stem}{suffix}") for stem in stems for suffix in (".gram", ".jsgf", ".jsg"))
        if not (path := next(filter(os.path.isfile, paths), None)):
            raise SyllavoxError(f"{place}: no file {name.rpartition('.')[2][:40]}.gram holds the grammar {name[:60]!r}")
        self._files.append(file := _Parser("\n".join(read_lines(path, declared_encoding(path))), path).file())
        file.name = name
        return file


def _is_called(full_name: str, name: str) -> bool:
    return name in (full_name, full_name.rpartition(".")[2])


def _takes_tag(token: _Token) -> bool:
    return token.kind in ("word", "rule", "tag") or token.text in (")", "]", "+", "*")


class _Parser:
    def __init__(self, text: str, path: Path) -> None:
        self._tokens, line = list[_Token](), 1
        for found in _TOKEN.finditer(text):
            if found.lastgroup == "stray":
                raise SyllavoxError(f"{path}:{line}: a stray or unclosed {found[0]}")
            # A tag that follows nothing that can be said, as at the start of a rule, means nothing.
            is_loose = found.lastgroup == "tag" and not (self._tokens and _takes_tag(self._tokens[-1]))
            if found.lastgroup != "skip" and not is_loose:
                self._tokens.append(_Token(found.lastgroup or "", found[0], f"{path}:{line}"))
            line += found[0].count("\n")
        self._tokens = [_Token("end", "the end", f"{path}:{line}"), *reversed(self._tokens)]

    def file(self) -> _File:
        file = _File()
        while self._tokens[-1].kind != "end":
            if self._accept("grammar"):
                file.name = self._take("word", "the grammar's name").text
            elif self._accept("import"):
                file.imports.append(self._take("rule", "a <grammar.rule>"))
            else:
                public, name = self._accept("public"), self._take("rule", "a <rule>")
                if name.text[1:-1] in file.rules:
                    raise SyllavoxError(f"{name.place}: {name.text} is defined twice")
                self._expect("=")
                file.rules[name.text[1:-1]] = Rule(self._choice(0), public, name.place)
            self._expect(";")
        return file

    def _choice(self, depth: int) -> Expansion:
        if depth > _MAX_NESTING:
            self._fail("fewer brackets")
        options, weights = list[Expansion](), []
        while not options or self._accept("|"):
            weights.append(
                float(self._tokens.pop().text.strip("/fFdD \t\n")) if self._tokens[-1].kind == "weight" else 1.0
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
            item = optional(self._choice(depth + 1))
            self._expect("]")
        elif self._tokens[-1].kind == "rule":
            token = self._tokens.pop()
            item = Reference(token.text[1:-1], token.place)
        else:
            token = self._take("word", "a word or a <rule>")
            item = Phrase(re.sub(r"\\(.)", r"\1", token.text.strip('"')), token.place)
        item = self._tagged(item)
        item = Repeat(item) if self._accept("+") else optional(Repeat(item)) if self._accept("*") else item
        return self._tagged(item)

    def _tagged(self, item: Expansion) -> Expansion:
        tags = []
        while self._tokens[-1].kind == "tag":
            tags.append(re.sub(r"\\(.)", r"\1", self._tokens.pop().text[1:-1]).strip())
        return Tagged(item, tuple(filter(None, tags))) if any(tags) else item

    def _accept(self, text: str) -> bool:
        return self._tokens[-1].text == text and bool(self._tokens.pop())

    def _expect(self, sign: str) -> None:
        if not self._accept(sign):
            self._fail(sign)

    def _take(self, kind: str, wanted: str) -> _Token:
        return self._tokens.pop() if self._tokens[-1].kind == kind else self._fail(wanted)

    def _fail(self, wanted: str) -> NoReturn:
        token = self._tokens[-1]
        raise SyllavoxError(f"{token.place}: expected {wanted} before {token.text[:40]}")
