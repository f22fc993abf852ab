"""Grammars in each format that is read, as networks of words."""

import json
import re
from collections.abc import Callable, Iterable
from functools import cache, partial
from os import PathLike
from pathlib import Path

from ...base.errors import SyllavoxError
from ...base.textfiles import read_lines
from ...base.word_lists import listed_sentences
from .fsg import fsg_arcs
from .jsgf import declared_encoding, read_jsgf
from .julius import read_julius_grammar
from .network import Grammar, Speller, network_of_arcs, network_of_phrases, network_of_rules
from .rules import Phrase

GrammarSource = str | PathLike[str] | Iterable[str]

_JSGF = re.compile(r"^[ \t]*#JSGF|<[^<>\s]{1,200}>\s*=", re.IGNORECASE | re.MULTILINE)
_JULIUS = re.compile(r"^(S[ \t]*:[ \t]*NS_B\b|%[ \t]*NS_[BE]\b)", re.MULTILINE)
_UNREAD_FORMATS = {
    r"\A\s*#ABNF": "an SRGS grammar",
    r"\A\s*<(\?xml|grammar\b)": "XML, such as SRGS",
    r"^(VERSION=\d|N=\d+\s+L=\d)": "an HTK word network",
    r"^[ \t]*\$\w+\s*=": "a grammar for HTK's HParse",
    r"^\\data\\": "an ARPA LM, which goes to --lm",
    r"\A\s*\d+[ \t]+\d+[ \t]+\S+.*\n(.*\n)*?\d+([ \t]+[\d.]+)?\s*\Z": "a finite-state transducer",
    r'\A\s*\{\s*"': "a JSON object, not a list of phrases",
    r"^[^#\n]*(\||::=|->)|\A\s*\[\w+\]\s*\n": "a grammar in a form that is not read",
}


class VoskPhrases(list[str]):
    """Phrases whose words may also come in any other order, as Vosk allows. It passes over what it cannot pronounce."""


def read_grammar(source: GrammarSource, spell: Speller) -> Grammar:
    """A file, or the phrases themselves."""
    build = _builder(Path(source)) if isinstance(source, str | PathLike) else _listed_builder(source)
    build(lambda phrase: phrase.text.lower().split())  # meets the limits before the slow work of pronouncing
    return build(cache(spell))


def _listed_builder(phrases: Iterable[str]) -> Callable[[Speller], Grammar]:
    return _phrase_builder(list(phrases), "grammar", mixes_words=isinstance(phrases, VoskPhrases))


def _builder(path: Path) -> Callable[[Speller], Grammar]:
    lines = list(read_lines(path, declared_encoding(path)))
    text, name = "\n".join(lines), str(path)
    if _JSGF.search(text):
        return partial(network_of_rules, read_jsgf(text, path), name=name)
    if path.suffix.lower() in (".voca", ".dfa") or _JULIUS.search(text) or _has_vocabulary(path):
        return partial(network_of_rules, read_julius_grammar(path), name=name)
    if re.search(r"^[ \t]*FSG_BEGIN\b", text, re.MULTILINE):
        return partial(network_of_arcs, list(fsg_arcs(lines, name)), name=name)
    if re.match(r'\s*(\[\s*["\]]|\{\s*"(config|phrase_list)")', text):
        return _phrase_builder(_vosk_phrases(text, name), name, mixes_words=True)
    if unread := next((kind for mark, kind in _UNREAD_FORMATS.items() if re.search(mark, text, re.MULTILINE)), None):
        raise SyllavoxError(f"{name}: is {unread}; give JSGF, a Julius grammar, an FSG or a list of phrases")
    phrases = [Phrase(entry.text, entry.place) for entry in listed_sentences(lines, name)]
    return partial(network_of_phrases, phrases, name=name, mixes_words=False)


def _has_vocabulary(path: Path) -> bool:
    return path.suffix.lower() == ".grammar" and path.with_suffix(".voca").exists()


def _phrase_builder(texts: list[str], name: str, mixes_words: bool = False) -> Callable[[Speller], Grammar]:
    if not all(isinstance(text, str) for text in texts):
        raise SyllavoxError(f"{name}: expected a list of phrases, each a string")
    phrases = [Phrase(text, f"{name}:{number}") for number, text in enumerate(texts, 1)]
    return partial(network_of_phrases, phrases, name=name, mixes_words=mixes_words)


def _vosk_phrases(text: str, name: str) -> list[str]:
    """A list, bare or inside the message that configures Vosk's server."""
    try:
        found = json.loads(text)
        return list(found if isinstance(found, list) else found.get("config", found)["phrase_list"])
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise SyllavoxError(f"{name}: expected a JSON list of phrases ({error})") from error
