"""The Standard Pronunciation rules (표준 발음법, 1988), applied where two syllables meet.

Numbers in comments are the standard's articles. What spelling alone cannot tell comes in as a
`Junction`. A text keeps its number of syllables, so spelling and sound stay aligned.
"""

from collections.abc import Sequence
from enum import IntFlag, auto
from functools import cache

from .hangul import Syllable


class Junction(IntFlag):
    PLAIN = 0  # inside a morpheme, or before a particle, an ending or a suffix
    CONTENT = auto()  # a morpheme with a meaning of its own begins
    VERB_ENDING = auto()  # an ending follows the stem of a verb or adjective
    TENSE = auto()  # the onset is tensed whatever stands before it
    ADDS_N = auto()  # ㄴ appears before 이, 야, 여, 요 or 유
    KEEPS_N = auto()  # ㄴ stays before ㄹ, which gives way


_CLUSTERS = {
    "ㄳ": "ㄱㅅ", "ㄵ": "ㄴㅈ", "ㄶ": "ㄴㅎ", "ㄺ": "ㄹㄱ", "ㄻ": "ㄹㅁ", "ㄼ": "ㄹㅂ",
    "ㄽ": "ㄹㅅ", "ㄾ": "ㄹㅌ", "ㄿ": "ㄹㅍ", "ㅀ": "ㄹㅎ", "ㅄ": "ㅂㅅ",
}  # fmt: skip
# 9 to 11: only seven consonants can close a syllable.
_CLOSING = {
    "ㄱ": "ㄱㄲㅋㄳㄺ",
    "ㄴ": "ㄴㄵㄶ",
    "ㄷ": "ㄷㅅㅆㅈㅊㅌㅎ",
    "ㄹ": "ㄹㄼㄽㄾㅀ",
    "ㅁ": "ㅁㄻ",
    "ㅂ": "ㅂㅍㄿㅄ",
    "ㅇ": "ㅇ",
}
_NEUTRAL = {"": ""} | {coda: sound for sound, codas in _CLOSING.items() for coda in codas}
_TENSE = dict(zip("ㄱㄷㅂㅅㅈ", "ㄲㄸㅃㅆㅉ", strict=True))
_ASPIRATED = dict(zip("ㄱㄷㅂㅈ", "ㅋㅌㅍㅊ", strict=True))
_NASAL = dict(zip("ㄱㄷㅂ", "ㅇㄴㅁ", strict=True))
_PALATAL = {"ㄷ": "ㅈ", "ㅌ": "ㅊ"}
_FRONT_VOWELS = "ㅣㅑㅕㅛㅠㅒㅖ"

# Respellings that put a word under the general rules: 10 (ㄼ that keeps ㅂ) and 16 (names of letters).
_EXCEPTIONS = {
    "넓죽": "넙죽", "넓둥": "넙둥", "넓적": "넙적", "디귿": "디긋", "지읒": "지읏",
    "치읓": "치읏", "키읔": "키윽", "티읕": "티읏", "피읖": "피읍", "히읗": "히읏",
}  # fmt: skip


def respell(text: str, junctions: Sequence[Junction]) -> str:
    """Hangul as it is spoken. `junctions[i]` stands between syllables `i` and `i + 1`."""
    for spelled, regular in _EXCEPTIONS.items():
        if spelled in text:
            text = text.replace(spelled, regular)
    syllables = [_alone(character) for character in text]
    for at, junction in enumerate(junctions):
        before, after = syllables[at], syllables[at + 1]
        if text[at] == "밟" and after.onset not in "ㅇㅎ":
            before.coda = "ㅂ"
        before.coda, after.onset = _meet(before.coda, after.onset, after.vowel, junction)
    syllables[-1].coda = _NEUTRAL[syllables[-1].coda]
    for syllable in syllables:
        if syllable.vowel == "ㅕ" and syllable.onset in "ㅈㅉㅊ":  # 5
            syllable.vowel = "ㅓ"
    return "".join(map(str, syllables))


def _alone(character: str) -> Syllable:
    syllable = Syllable.of(character)
    if syllable.vowel == "ㅢ" and syllable.onset != "ㅇ":  # 5
        syllable.vowel = "ㅣ"
    return syllable


@cache
def _meet(coda: str, onset: str, vowel: str, junction: Junction) -> tuple[str, str]:
    """What a coda and the next onset become."""
    if junction & Junction.TENSE:  # 26 to 28
        onset = _TENSE.get(onset, onset)
    if not coda:
        return coda, onset
    if junction & Junction.ADDS_N and onset == "ㅇ" and vowel in _FRONT_VOWELS:  # 29
        return _meet_consonants(_NEUTRAL[coda], "ㄴ", Junction.PLAIN)
    if junction & Junction.CONTENT and coda not in "ㅎㄶㅀ":  # 15
        coda = _NEUTRAL[coda]
    letters = _CLUSTERS.get(coda, coda)
    kept, last = letters[:-1], letters[-1]
    softens = vowel in "ㅣㅕ" and not junction & Junction.CONTENT  # 17
    if onset == "ㅇ":  # 12.4, 13 and 14: liaison
        if last == "ㅇ":
            return coda, onset
        if last == "ㅎ":
            return "", kept or onset
        if kept and last == "ㅅ":
            return kept, "ㅆ"
        return kept, _PALATAL.get(last, last) if softens else last
    if last == "ㅎ":  # 12.1 to 12.3
        if onset in "ㄱㄷㅂㅈㅅㅎ":
            return kept, _ASPIRATED.get(onset) or _TENSE.get(onset, onset)
    elif onset == "ㅎ":  # 12.1: the suffix 히 meets the letter itself, anything else its closing sound
        if softens and last in "ㄱㄷㅂㅈ":
            return kept, "ㅊ" if last == "ㄷ" else _ASPIRATED[last]
        if _NEUTRAL[coda] in _ASPIRATED:
            return "", _ASPIRATED[_NEUTRAL[coda]]
    if coda == "ㄺ" and onset == "ㄱ" and junction & Junction.VERB_ENDING:  # 11
        return "ㄹ", "ㄲ"
    if coda in "ㄵㄼㄾ" or (coda in "ㄴㅁㄻ" and junction & Junction.VERB_ENDING):  # 24 and 25
        onset = _TENSE.get(onset, onset)
    return _meet_consonants(_NEUTRAL[coda], onset, junction)


def _meet_consonants(coda: str, onset: str, junction: Junction) -> tuple[str, str]:
    if {coda, onset} == {"ㄴ", "ㄹ"}:  # 20
        return ("ㄴ", "ㄴ") if junction & Junction.KEEPS_N and coda == "ㄴ" else ("ㄹ", "ㄹ")
    if onset == "ㄹ" and coda != "ㄹ":  # 19
        onset = "ㄴ"
    if coda in _NASAL:  # 18 and 23
        return (_NASAL[coda], onset) if onset in "ㄴㅁ" else (coda, _TENSE.get(onset, onset))
    return coda, onset
