"""Korean phones, with the symbols of Lim & Lee (2012) and the classes of Kim, Kim & Hahn (2006).

A consonant is a different phone at the start and at the end of a syllable, so case matters.
"""

from ..language import Pronunciation
from .hangul import Syllable

ONSET_PHONES = dict(zip("ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅈㅉㅊㅋㅌㅍㅎ", "gGndDrmbBsSzZcktph", strict=True))
CODA_PHONES = dict(zip("ㄱㄴㄷㄹㅁㅂㅇ", "KNTLMPO", strict=True))
VOWEL_PHONES = {
    "ㅏ": "a", "ㅓ": "v", "ㅗ": "o", "ㅜ": "u", "ㅡ": "U", "ㅣ": "i", "ㅐ": "E", "ㅔ": "e",
    "ㅑ": "ja", "ㅕ": "jv", "ㅛ": "jo", "ㅠ": "ju", "ㅒ": "jE", "ㅖ": "je",
    "ㅘ": "wa", "ㅝ": "wv", "ㅙ": "wE", "ㅚ": "we", "ㅞ": "we", "ㅟ": "wi", "ㅢ": "Wi",
}  # fmt: skip
_LETTERS = {phone: letter for table in (ONSET_PHONES, VOWEL_PHONES, CODA_PHONES) for letter, phone in table.items()}
SYMBOLS = tuple(_LETTERS)
IPA = {
    "g": "k", "G": "k͈", "d": "t", "D": "t͈", "r": "ɾ", "b": "p", "B": "p͈", "S": "s͈", "z": "tɕ", "Z": "t͈ɕ", "c": "tɕʰ",
    "k": "kʰ", "t": "tʰ", "p": "pʰ", "K": "k̚", "N": "n", "T": "t̚", "L": "l", "M": "m", "P": "p̚", "O": "ŋ",
    "v": "ʌ", "U": "ɯ", "E": "ɛ", "jv": "jʌ", "jE": "jɛ", "wv": "wʌ", "wE": "wɛ", "Wi": "ɰi",
}  # fmt: skip

_CLASS_MEMBERS = {
    "vowel": "a v o u U i E e ja jv jo ju jE je wa wv wE we wi Wi",
    "monophthong": "a v o u U i E e",
    "diphthong": "ja jv jo ju jE je wa wv wE we wi Wi",
    "flat open": "a v",
    "back rounded": "o u",
    "front semi-closed": "E e",
    "closed": "i U u",
    "glides from front closed": "ja jv jo ju jE je",
    "glides from rounded": "wa wv wE we wi",
    "starts front closed": "i ja jv jo ju jE je",
    "starts rounded": "o u wa wv wE we wi",
    "starts back closed": "U Wi",
    "ends flat open": "a v ja jv wa wv",
    "ends in a": "a ja wa",
    "ends in v": "v jv wv",
    "ends back rounded": "o u jo ju",
    "ends front closed": "i wi Wi",
    "ends front semi-closed": "E e jE je wE we",
    "ends front": "i wi Wi E e jE je wE we",
    "onset": "g G n d D r m b B s S z Z c k t p h",
    "voiced onset": "n m r",
    "nasal onset": "n m",
    "unvoiced onset": "g G d D b B s S z Z c k t p h",
    "tense": "G D B S Z",
    "aspirated": "p t k c",
    "lax plosive": "g d b",
    "lax": "g d b s z",
    "lax fricative": "s z",
    "plosive": "g G k d D t b B p",
    "affricate": "z Z c",
    "fricative": "s S h",
    "sibilant": "s S z Z c",
    "coda": "K N T L M P O",
    "voiced coda": "N M O L",
    "nasal coda": "N M O",
    "unvoiced coda": "K T P",
    "nasal": "n m N M O",
    "liquid": "r L",
    "bilabial": "b B p m M P",
    "alveolar": "d D t s S n r N T L",
    "velar": "g G k K O",
}
CLASSES = {name: tuple(members.split()) for name, members in _CLASS_MEMBERS.items()}


def phones_of(spoken: str) -> Pronunciation:
    """The phones of Hangul that is spelled as it is spoken."""
    return tuple(
        phone
        for syllable in map(Syllable.of, spoken)
        for phone in (ONSET_PHONES.get(syllable.onset), VOWEL_PHONES[syllable.vowel], CODA_PHONES.get(syllable.coda))
        if phone
    )


def syllabify(phones: Pronunciation) -> list[Pronunciation]:
    syllables: list[Pronunciation] = []
    for phone in phones:
        if syllables and (phone in CLASSES["coda"] or syllables[-1][-1] in CLASSES["onset"]):
            syllables[-1] += (phone,)
        else:
            syllables.append((phone,))
    return syllables


def hangul_of(phones: Pronunciation) -> str | None:
    """The inverse of `phones_of`, if the phones form syllables."""
    spoken = ""
    for group in syllabify(phones):
        onset, vowel, coda = (
            next((_LETTERS[phone] for phone in group if phone in CLASSES[part]), "")
            for part in ("onset", "vowel", "coda")
        )
        spoken += str(Syllable(onset or "ㅇ", vowel, coda)) if vowel else ""
    return spoken if phones_of(spoken) == phones else None
