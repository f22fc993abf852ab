"""Hangul syllables, taken apart into letters and put together again."""

import re
from dataclasses import dataclass

ONSETS = "ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅇㅈㅉㅊㅋㅌㅍㅎ"
VOWELS = "ㅏㅐㅑㅒㅓㅔㅕㅖㅗㅘㅙㅚㅛㅜㅝㅞㅟㅠㅡㅢㅣ"
CODAS = ("", *"ㄱㄲㄳㄴㄵㄶㄷㄹㄺㄻㄼㄽㄾㄿㅀㅁㅂㅄㅅㅆㅇㅈㅊㅋㅌㅍㅎ")

_FIRST = ord("가")
_WORD = re.compile("[가-힣]+")


@dataclass(slots=True)
class Syllable:
    onset: str  # ㅇ is no sound
    vowel: str
    coda: str

    @classmethod
    def of(cls, character: str) -> "Syllable":
        rest, coda = divmod(ord(character) - _FIRST, len(CODAS))
        onset, vowel = divmod(rest, len(VOWELS))
        return cls(ONSETS[onset], VOWELS[vowel], CODAS[coda])

    def __str__(self) -> str:
        head = ONSETS.index(self.onset) * len(VOWELS) + VOWELS.index(self.vowel)
        return chr(_FIRST + head * len(CODAS) + CODAS.index(self.coda))


def is_hangul(word: str) -> bool:
    return bool(_WORD.fullmatch(word))
