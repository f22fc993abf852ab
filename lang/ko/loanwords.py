"""Latin words in Korean text: their English sounds in Hangul, by the main rules of the loanword orthography."""

import unicodedata

from .. import get_language

_ONSETS = {
    "B": "ᄇ", "V": "ᄇ", "P": "ᄑ", "F": "ᄑ", "D": "ᄃ", "DH": "ᄃ", "T": "ᄐ", "G": "ᄀ", "K": "ᄏ", "S": "ᄉ",
    "TH": "ᄉ", "SH": "ᄉ", "Z": "ᄌ", "ZH": "ᄌ", "JH": "ᄌ", "CH": "ᄎ", "M": "ᄆ", "N": "ᄂ", "L": "ᄅ", "R": "ᄅ",
    "HH": "ᄒ", "NG": "ᄋ",
}  # fmt: skip
_CODAS = {"M": "ᆷ", "N": "ᆫ", "NG": "ᆼ", "L": "ᆯ", "P": "ᆸ", "T": "ᆺ", "K": "ᆨ"}
# Each vowel alone, after y and after w, then the syllable that ends a diphthong.
_VOWELS = {
    "AA": "ᅡᅣᅪ", "AE": "ᅢᅤᅫ", "AH": "ᅥᅧᅯ", "AO": "ᅩᅭᅯ", "AW": "ᅡᅣᅪ우", "AY": "ᅡᅣᅪ이", "EH": "ᅦᅨᅰ", "ER": "ᅥᅧᅯ",
    "EY": "ᅦᅨᅰ이", "IH": "ᅵᅵᅱ", "IY": "ᅵᅵᅱ", "OW": "ᅩᅭᅯ", "OY": "ᅩᅭᅯ이", "UH": "ᅮᅲᅮ", "UW": "ᅮᅲᅮ",
}  # fmt: skip
_SHORT_VOWELS = ("AA", "AE", "AH", "EH", "IH", "UH")
_SILENT_ONSET, _ADDED_VOWEL, _PALATAL_VOWEL = "ᄋ", "ᅳ", "ᅵ"


def in_hangul(word: str) -> str:
    """Empty if English cannot say the word either."""
    if not (variants := get_language("en").guess(word)):
        return ""
    phones, letters, onset, glide = [phone.rstrip("012") for phone in variants[0]], "", "", 0
    for before, phone, after in zip(["", *phones], phones, [*phones[1:], ""], strict=False):
        is_open, leads = bool(letters) and "ᅡ" <= letters[-1] <= "ᅵ" and not onset, after in (*_VOWELS, "Y", "W")
        if phone in _VOWELS:
            start = onset or (_ONSETS["R"] if before == "ER" else _SILENT_ONSET)
            letters += start + _VOWELS[phone][glide] + unicodedata.normalize("NFD", _VOWELS[phone][3:])
            onset, glide = "", 0
        elif phone in ("Y", "W"):
            glide = 1 + (phone == "W")
        elif leads and phone != "NG" and (after != "W" or phone in ("K", "G", "HH")):
            letters += _CODAS["L"] * (phone == "L" and is_open)
            onset, glide = _ONSETS[phone], int(phone == "SH")
        elif (
            is_open
            and phone in _CODAS
            and (phone not in "PTK" or (before in _SHORT_VOWELS and after not in ("L", "R", "M", "N")))
        ):
            letters += _CODAS[phone]
        elif phone != "R":
            letters += _ONSETS[phone] + (_PALATAL_VOWEL if phone in ("SH", "ZH", "CH", "JH") else _ADDED_VOWEL)
    return unicodedata.normalize("NFC", letters)
