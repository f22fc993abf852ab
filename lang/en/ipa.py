"""From the International Phonetic Alphabet to CMUdict's phones."""

import re

from ..language import Pronunciation

_VOWELS = {
    "aɪ": "AY", "aʊ": "AW", "eɪ": "EY", "oʊ": "OW", "əʊ": "OW", "ɔɪ": "OY", "ɜɹ": "ER", "ɜr": "ER", "ɑ": "AA",
    "ɒ": "AA", "æ": "AE", "ə": "AH", "ʌ": "AH", "ɐ": "AH", "ɔ": "AO", "ɛ": "EH", "e": "EH", "ɚ": "ER", "ɝ": "ER",
    "ɜ": "ER", "ɪ": "IH", "ɨ": "IH", "i": "IY", "o": "OW", "ʊ": "UH", "u": "UW", "a": "AA",
}  # fmt: skip
_CONSONANTS = {
    **{letter: letter.upper() for letter in "bdfgklmnprstvwz"},
    "tʃ": "CH", "ʧ": "CH", "dʒ": "JH", "ʤ": "JH", "ð": "DH", "θ": "TH", "ɡ": "G", "h": "HH", "j": "Y", "ŋ": "NG",
    "ɹ": "R", "ʃ": "SH", "ʒ": "ZH", "ɾ": "D", "ɫ": "L", "x": "K",
}  # fmt: skip
_STRESSES = {"ˈ": "1", "'": "1", "ˌ": "2"}
_SYMBOL = re.compile("|".join([*sorted([*_VOWELS, *_CONSONANTS], key=len, reverse=True), "."]))


def from_ipa(text: str) -> Pronunciation:
    """Empty if a symbol is not English. With no stress marks, the first full vowel is stressed."""
    phones, stress, is_marked = [], "0", bool(set(text) & set("ˈ'"))
    for symbol in _SYMBOL.findall(re.sub("[ː.\\s/\u0361ʰ]", "", text)):
        if symbol in _STRESSES:
            stress = _STRESSES[symbol]
        elif symbol in _VOWELS:
            if not is_marked and symbol not in "əɚ":
                stress, is_marked = "1", True
            phones.append(_VOWELS[symbol] + stress)
            stress = "0"
        elif symbol in _CONSONANTS:
            phones.append(_CONSONANTS[symbol])
        else:
            return ()
    return tuple(phones)
