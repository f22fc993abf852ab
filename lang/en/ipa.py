"""Between the International Phonetic Alphabet and CMUdict's phones."""

import re
from itertools import pairwise

from ..language import Pronunciation, split_mark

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
# The further symbols of the Montreal Forced Aligner's dictionaries, which mark no stress.
_LISTED = {
    **_VOWELS, **_CONSONANTS, "aj": "AY", "aw": "AW", "ej": "EY", "ow": "OW", "əw": "OW", "ɔj": "OY", "ʉ": "UW",
    "ə": "AH0", "ɚ": "ER0", "ɐ": "AH1", "ɝ": "ER1", "c": "K", "ɟ": "G", "ç": "HH", "ɲ": "N", "ɱ": "M", "ʎ": "L",
    "ʔ": "T", "ʈ": "T", "ɖ": "D", "ʋ": "V", "ɾ̃": "N", "t̪": "TH", "d̪": "DH", "m̩": "AH0 M", "n̩": "AH0 N",
    "ɫ̩": "AH0 L", "l̩": "AH0 L", "kp": "K P", "ɡb": "G B",
}  # fmt: skip
_PALATALS = re.compile("[cɟ]ʰ?|.*ʲ")
_IPA = {
    **{phone: ipa for table in (_VOWELS, _CONSONANTS) for ipa, phone in reversed(table.items())},
    "AH": "ʌ", "AH0": "ə", "ER": "ɝ", "ER0": "ɚ", "G": "ɡ", "R": "ɹ",
}  # fmt: skip


def in_ipa(symbol: str) -> str:
    """A mark of stress stands before its vowel."""
    phone, stress = split_mark(symbol)
    return {"1": "ˈ", "2": "ˌ"}.get(stress, "") + _IPA.get(symbol, _IPA[phone]) if phone in _IPA else symbol


def from_listed_ipa(symbols: Pronunciation) -> Pronunciation:
    """Empty if a symbol is not English. A rounded or palatal consonant may stand for the glide after it too."""
    phones: list[str] = []
    for symbol, after in pairwise([*symbols, ""]):
        if not (own := _LISTED.get(re.sub("[ːˈˌʰʲʷ\u0361]", "", symbol))):
            return ()
        phones += (own + "1" * (symbol[0] == "ˈ" and own in _VOWELS.values())).split()
        has_glide = _PALATALS.fullmatch(symbol) and after[:1] in ("ʊ", "ʉ", "ə", "ɚ")
        phones += ["W"] * symbol.endswith("ʷ") + ["Y"] * bool(has_glide)
    return tuple(phones)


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
