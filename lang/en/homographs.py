"""Choosing the sound of a spelling that has several, such as `lead` and `record`, by the words around it."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..context_classifier import Candidate, ContextClassifier
from ..language import Pronunciation
from .tense import is_past
from .word_classes import word_class

MODEL = Path(__file__).parent / "homographs.npz"

_NEAR, _WINDOW = 3, 10
_ACCENTED = {
    "résumé": "R EH1 Z AH0 M EY2", "resumé": "R EH1 Z AH0 M EY2", "résumés": "R EH1 Z AH0 M EY2 Z",
    "exposé": "EH2 K S P OW0 Z EY1", "rosé": "R OW0 Z EY1", "pâté": "P AA0 T EY1", "saké": "S AA1 K EY2",
    "maté": "M AA1 T EY2", "lamé": "L AA0 M EY1", "nestlé": "N EH1 S L IY2", "jesús": "HH EY2 S UW1 S",
}  # fmt: skip
_BEFORE_COMMANDS = (
    "go", "come", "first", "next", "better", "best", "ok", "okay", "well", "alexa", "siri",
    "simply", "kindly", "carefully", "slowly", "quickly", "finally",
)  # fmt: skip
# Everyday phrases that an encyclopaedia seldom has. A pattern is for the word before, a space, and the word after.
_PHRASES = {
    "lead": [("\\S+ (poisoning|paint|pipes?|pencils?|ore|acid|oxide|exposure|levels)", "L EH1 D")],
    "tear": [("(and|to|will|don't) \\S+|\\S+ (it|up|down|off|apart)", "T EH1 R")],
    "wind": [("(?!the )\\S+ (up|down)", "W AY1 N D")],
    "bow": [("\\S+ (down|to|before|out)", "B AW1")],
}


class Token(NamedTuple):
    """A word, or a punctuation mark."""

    word: str
    spelling: str


@cache
def model() -> ContextClassifier:
    return ContextClassifier.load(MODEL)


def homograph(tokens: Sequence[Token], at: int) -> Pronunciation | None:
    if accented := _ACCENTED.get(tokens[at].spelling.lower()):
        return tuple(accented.split())
    if tokens[at].word == "read" and (past := _is_past(tokens, at)) is not None:
        return ("R", "EH1" if past else "IY1", "D")
    for pattern, phones in _PHRASES.get(tokens[at].word, ()):
        if re.fullmatch(pattern, f"{tokens[at - 1].word} {tokens[at + 1].word}"):
            return tuple(phones.split())
    classifier = model()
    if not (readings := classifier.readings.get(tokens[at].word)):
        return None
    return tuple(readings[classifier.best(candidates(tokens, at, readings))].partition(":")[2].split())


def _is_past(tokens: Sequence[Token], at: int) -> bool | None:
    before, after = tokens[max(at - 2 * _WINDOW, 0) : at], tokens[at + 1 : at + 2 * _WINDOW]
    is_name = bool(before) and before[-1].spelling.istitle()
    if is_name and before[-1].word in _BEFORE_COMMANDS:  # any word has a capital where it opens a sentence
        return False
    return is_past([each.word for each in before], [each.word for each in after], is_name)


def candidates(tokens: Sequence[Token], at: int, readings: Sequence[str]) -> list[Candidate]:
    """A reading is its part of speech, a colon and its phones. What marks a verb is shared among the spellings."""
    word, syntax = tokens[at].word, list(_syntax(tokens, at))
    topic = {token.word[:6] for token in tokens[max(at - _WINDOW, 0) : at + _WINDOW + 1] if len(token.word) > 2}
    kinds = [reading.partition(":")[0] + "s" * (word[-1] == "s" and word[-2] != "s") for reading in readings]
    is_by_meaning = len(set(kinds)) < len(kinds) or not any(kind.startswith("verb") for kind in kinds)
    return [
        [
            *(f"{word} {reading} {feature}" for feature in (*syntax, *(sorted(topic) if is_by_meaning else ()))),
            *(f"{shared} {feature}" for feature in syntax for shared in (kind, f"any {kind.rstrip('s')}")),
        ]
        for reading, kind in zip(readings, kinds, strict=True)
    ]


def _syntax(tokens: Sequence[Token], at: int) -> Iterator[str]:
    steps = range(-_NEAR, _NEAR + 1)
    near = {step: tokens[at + step] if 0 <= at + step < len(tokens) else Token(".", ".") for step in steps}
    words = {step: token.word for step, token in near.items()}
    classes = {step: word_class(token.word) for step, token in near.items()}
    capitals = {
        step: token.spelling[:1].isupper() and near.get(step - 1, token).word != "." for step, token in near.items()
    }
    yield from ("", f"capital {capitals[0]}", f"capitals {capitals[-1]} {capitals[0]} {capitals[1]}")
    yield from (f"word{step} {words[step]}" for step in (-2, -1, 1, 2))
    yield from (f"class{step} {classes[step]}" for step in steps if step)
    yield from (f"ending{step} {words[step][-size:]}" for step in (-1, 1) for size in (2, 3))
    for first, second in ((-2, -1), (-1, 1), (1, 2)):
        yield f"words{first} {words[first]} {words[second]}"
        yield f"classes{first} {classes[first]} {classes[second]}"
    yield from (
        f"before {classes[-2]} {words[-1]}",
        f"around {words[-1]} {classes[1]}",
        f"after {classes[-1]} {words[1]}",
    )
    earlier = (token.word for token in tokens[max(at - _WINDOW, 0) : at][::-1])
    yield f"governor {next((word for word in earlier if word_class(word) not in ('adverb', 'negation')), '.')}"
    around = tokens[max(at - _WINDOW, 0) : at + _WINDOW]
    yield f"past {any(word_class(token.word) in ('past', 'was') for token in around)}"
