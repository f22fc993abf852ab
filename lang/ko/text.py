"""Korean text to Hangul words, in phrases and sentences."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

from ..numbers import with_plain_numbers
from ..symbols import SYMBOLS, mark_of
from .loanwords import in_hangul
from .numerals import spell_numerals

_LATIN_NAMES = (
    "에이 비 시 디 이 에프 지 에이치 아이 제이 케이 엘 엠 엔 오 피 큐 알 에스 티 유 브이 더블유 엑스 와이 제트"
)
_LETTER_NAMES = "기역 니은 디귿 리을 미음 비읍 시옷 이응 지읒 치읓 키읔 티읕 피읖 히읗"
_LATIN = dict(zip("abcdefghijklmnopqrstuvwxyz", _LATIN_NAMES.split(), strict=True))
# Compatibility normalisation has turned lone consonants into the letters that begin a syllable.
_LETTERS = dict(zip(unicodedata.normalize("NFKC", "ㄱㄴㄷㄹㅁㅂㅅㅇㅈㅊㅋㅌㅍㅎ"), _LETTER_NAMES.split(), strict=True))
_SIGNS = {
    "%": " 퍼센트",
    "&": " 앤드 ",
    "+": " 플러스 ",
    "@": " 골뱅이 ",
    "×": " 곱하기 ",
    "÷": " 나누기 ",
    "±": " 플러스마이너스 ",
    "√": " 루트 ",
    "π": "파이",
}
_LONGEST_INITIALISM = 5
_CASE_PART = re.compile("[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_INNER_DOT = re.compile(r"(?<=[A-Za-z])\.(?=[a-z]{2})")

_READ_BY_NAME = re.compile(f"[A-Za-z]+|(?<![ᄀ-ᇿ])[{''.join(_LETTERS)}](?![ᄀ-ᇿ])|[{''.join(_SIGNS)}]")
_DIGIT = re.compile("[0-9]")
# A quotation mark or a bracket does not part a word from its particle.
_UNHEARD = re.compile("(?<=[가-힣])[\"'”’」』》〉)\\]]+(?=[가-힣])|\\(\\W*\\)|[\u00ad\u200b-\u200d\ufe0f]")
_WORD = re.compile(f"[가-힣]+|[^\\W_가-힣]+|[{SYMBOLS}$£¥=]")
_SENTENCE_END = re.compile("[.!?…。]+[\"'”’」』)\\]]*(?:\\s|$)")
_PAUSE = re.compile("([.,!?。;:—()][.,!?。;:—()\"'”’\\s]*)")


def sentences(paragraph: str, readings: Mapping[str, str]) -> Iterator[list[str]]:
    for sentence in _SENTENCE_END.split(_written_out(paragraph, readings)):
        if words := _WORD.findall(sentence):
            yield words


def phrases(text: str, readings: Mapping[str, str]) -> Iterator[tuple[list[str], str]]:
    """Runs of words with no punctuation between them, which are said in one breath, and the mark after each."""
    parts = _PAUSE.split(_written_out(text, readings) + ".")
    for run, punctuation in zip(parts[::2], parts[1::2], strict=False):
        if words := _WORD.findall(run):
            yield words, mark_of(punctuation)


def _written_out(text: str, readings: Mapping[str, str]) -> str:
    """`readings` gives Hangul for words that are written in anything else."""
    text = with_plain_numbers(text)
    if readings:
        spellings = "|".join(map(re.escape, sorted(readings, key=len, reverse=True)))
        pattern = f"(?<![a-z0-9])(?:{spellings})(?![a-z0-9])"
        text = re.sub(pattern, lambda found: readings.get(found[0].lower(), found[0]), text, flags=re.IGNORECASE)
    if _DIGIT.search(text):
        text = spell_numerals(text)
    return _UNHEARD.sub("", _READ_BY_NAME.sub(_name, _INNER_DOT.sub(" 닷 ", text)))


def _name(found: re.Match[str]) -> str:
    return _SIGNS.get(found[0]) or _LETTERS.get(found[0]) or "".join(map(_latin, _CASE_PART.findall(found[0])))


def _latin(word: str) -> str:
    is_word = len(word) > (_LONGEST_INITIALISM if word.isupper() else 2) and re.search("[aeiouy]", word.lower())
    return (in_hangul(word.lower()) if is_word else "") or "".join(map(_LATIN.__getitem__, word.lower()))
