"""Latin words in Mandarin text: their English sounds, in the nearest Mandarin syllables."""

from .. import get_language
from ..language import split_mark
from .readings import known_syllables

# For each English consonant, the initial that it becomes, and the syllable that it is without a vowel.
_CONSONANTS = {
    "B": "b bu", "P": "p pu", "M": "m mu", "F": "f fu", "V": "w fu", "D": "d de", "T": "t te", "N": "n en", "L": "l ou",
    "G": "g ge", "K": "k ke", "HH": "h he", "JH": "zh ji", "CH": "ch qi", "SH": "sh shi", "ZH": "r ri", "R": "r ru",
    "S": "s si", "Z": "z zi", "TH": "s si", "DH": "z zi", "W": "w wu", "Y": "y yi", "NG": "n en",
}  # fmt: skip
# For each vowel, the finals to try, then those to try before a nasal.
_VOWELS = {
    "AA": "a ia,ang an", "AE": "ai a ia,an", "AH": "e a o,en eng an", "AO": "ao o,ong ang", "AW": "ao a,ang",
    "AY": "ai a,", "EH": "ai ei e,an en", "ER": "e o,en", "EY": "ei e ai,", "IH": "i ei ui,in ing en",
    "IY": "i ei ui,in ing en", "OW": "ou o,ong", "OY": "ou o,", "UH": "u,un", "UW": "u,un",
}  # fmt: skip
_ALONE = {"a": "a", "ai": "ai", "ao": "ao", "e": "e", "ei": "ei", "i": "yi", "in": "yin", "ou": "ou", "u": "wu"}
_BEFORE_I = {"s": "x", "sh": "x", "z": "j", "zh": "j", "ch": "q"}


def loanword_pinyin(word: str) -> list[str]:
    """A stressed syllable is high, the last one falls, and added vowels are neutral."""
    said, syllables, at = [*map(split_mark, get_language("en").guess(word)[0]), ("", ""), ("", "")], [], 0
    while phone := said[at][0]:
        if phone in _CONSONANTS and said[at + 1][0] not in _VOWELS:
            syllables += [_CONSONANTS[phone].split()[1] + "5"] * (phone != "R" or not at)
            at += 1
            continue
        initial = _CONSONANTS[phone].split()[0] if phone in _CONSONANTS else ""
        (vowel, stress), at = said[at + bool(initial)], at + bool(initial) + 1
        plain, nasal = _VOWELS[vowel].split(",")
        closes = said[at][0] in ("N", "NG") and said[at + 1][0] not in _VOWELS
        if closed := closes and _syllable(initial, nasal):
            at += 1
        is_last = not any(each in _VOWELS for each, _ in said[at:])
        syllables.append(
            (closed or _syllable(initial, plain) or "e") + ("4" if is_last else "1" if stress != "0" else "5")
        )
    return syllables


def _syllable(initial: str, finals: str) -> str | None:
    for final in finals.split():
        own = _BEFORE_I.get(initial, initial) if final[0] == "i" else initial
        syllable = own + final if own else _ALONE.get(final, final)
        if syllable in known_syllables() and syllable != "ri":
            return syllable
    return None
