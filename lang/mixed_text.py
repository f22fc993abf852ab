"""Cutting a text that mixes English, Korean and Mandarin into the parts that each language should read."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

from .spacing import HAN

_LATIN = "A-Za-zÀ-ÖØ-öø-ɏＡ-Ｚａ-ｚ"
_LETTERS = {"en": _LATIN, "ko": "가-힣ᄀ-ᇿㄱ-ㅣ", "zh": HAN}
_SCRIPTS = {code: re.compile(f"[{letters}]") for code, letters in _LETTERS.items()}
# Chinese characters beside kana are Japanese, and those in brackets after Hangul only spell that word again.
_NOT_MANDARIN = rf"[{HAN}]{{0,20}}[ぁ-ヿ][{HAN}ぁ-ヿ]*|(?<=[가-힣])[(（][{HAN}]+[)）](?=[가-힣]|\W*$|\W+[가-힣])"
_TOKEN = (
    rf"(?P<neither>{_NOT_MANDARIN})|(?P<en>[{_LATIN}][{_LATIN}0-9]*(?:['’.@/_:-]+[{_LATIN}0-9]+)*)"
    rf"|(?P<ko>[{_LETTERS['ko']}]+)|(?P<zh>[{HAN}]+?(?=[{HAN}]{{0,20}}[ぁ-ヿ]|[^{HAN}]|$))"
)
_PINYIN = re.compile(r"(?:[a-zü]{1,6}[0-5])+", re.IGNORECASE)
_SENTENCE_END = re.compile(r"[。！？]|[.!?][\"'”’)]*\s")
_CLOSES = re.compile(r".*(?:[。！？，、；：）」』”]|[.,;:!?)—][\"'’)]*(?:\s|$))", re.DOTALL)
_LEADS = re.compile(r"(?:(?<!\S)\S*|[(（“「『]\S*)$")
_MARKUP = re.compile(r"\{(?:rise|fall|level)\}", re.IGNORECASE)
_PHRASE_WORDS = 2  # fewer are a loanword


@dataclass
class _Run:
    code: str
    start: int
    end: int
    words: int  # in English, without acronyms and units; elsewhere, syllables


def has_script_of(text: str, code: str) -> bool:
    return bool(_SCRIPTS[code].search(text))


def language_parts(
    text: str, own: str, known: Collection[str] = (), keeps_latin: bool = False, sign: str = "\0"
) -> Iterator[tuple[str, str]]:
    """Pairs of a language's code and its text, which together are `text`.

    The reader's `own` language keeps its `known` words, each `sign`, and Latin letters if it `keeps_latin`.
    """
    if not any(has_script_of(text, code) for code in _SCRIPTS if code != own):
        yield own, text
        return

    def stays(word: str) -> bool:
        is_latin = has_script_of(word, "en")
        return word.lower() in known or (is_latin and (keeps_latin or (own == "zh" and bool(_PINYIN.fullmatch(word)))))

    runs = [run for each in _sentences(text, own, stays, sign) for run in _with_loanwords(each, text, own)]
    start = 0
    for run, following in pairwise(runs):
        if run.code != following.code:
            cut = run.end + _cut(text[run.end : following.start], following.code == own)
            yield run.code, text[start:cut]
            start = cut
    yield runs[-1].code if runs else own, text[start:]


def _sentences(text: str, own: str, stays: Callable[[str], bool], sign: str) -> Iterator[list[_Run]]:
    runs: list[_Run] = []
    for found in re.finditer(f"{_MARKUP.pattern}|{_TOKEN}|(?P<own>{sign})", text):
        if (script := found.lastgroup) in (None, "neither"):
            continue
        word, start = found[0], found.start()
        if runs and _SENTENCE_END.search(text, runs[-1].end, start):
            yield runs
            runs = []
        code = own if script == "own" or stays(word) else str(script)
        is_plain = (not word.isupper() or word in ("A", "I") or len(word) > 4) and not text[start - 1 : start].isdigit()
        words = is_plain if script == "en" else len(word)
        if runs and runs[-1].code == code:
            runs[-1].end, runs[-1].words = found.end(), runs[-1].words + words
        else:
            runs.append(_Run(code, start, found.end(), words))
    yield runs


def _with_loanwords(runs: list[_Run], text: str, own: str) -> Iterator[_Run]:
    """Korean and Mandarin read a lone Latin word themselves, as their speakers do. An English voice gives up less."""
    takes_particle = [has_script_of(text[run.end : run.end + 1], "ko") for run in runs]
    has_english = own == "en" and any(
        run.code == "en" and run.words and not particle for run, particle in zip(runs, takes_particle, strict=True)
    )
    for place, run in enumerate(runs):
        if run.code == "en" and len(runs) > 1 and run.words < _PHRASE_WORDS and not has_english:
            run.code = runs[place + 1 if takes_particle[place] and runs[place + 1 :] else abs(place - 1)].code
    for _, group in groupby(runs, lambda run: run.code):
        first, *rest = group
        yield _Run(first.code, first.start, (rest or [first])[-1].end, 0)


def _cut(gap: str, leads_home: bool) -> int:
    """Where the signs and figures between two parts divide. Figures go with what they touch, or else go home."""
    if closed := _CLOSES.match(gap):
        return closed.end()
    if leads_home and (figures := re.search(r"\s\S{0,3}\d", gap)):
        return figures.start()
    leading = _LEADS.search(gap[-100:])
    return len(gap) - len(leading[0]) if leading else len(gap)
