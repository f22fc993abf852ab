"""Letters as phones, in any script: a word's own letters, or Latin ones."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from .language import Pronunciation

SPOKEN_NOISE = "_spn_"  # the phone that takes whatever has no letters in training, such as a numeral

_VIRAMA = 9  # its combining class; it only says that no vowel follows
_SYLLABIC = re.compile("SYLLAB|HIRAGANA|KATAKANA|CJK|CHEROKEE|IDEOGRAPH")
_ABJAD = re.compile("[\u0590-\u074f]")
_ABUGIDA = re.compile("[\u0900-\u0dff\u1000-\u109f]")
_CONSONANT_NAME = re.compile(r".* LETTER (?!VOCALIC|CHILLU)[^AEIOU ]+A")
_VOWEL_BEFORE = re.compile(
    "([เ-ไເ-ໄ])([ก-ฮກ-ຮ])"
)  # Thai and Lao write some vowels before the consonant that they follow
_OWN_LATIN = {"ا": "a", "ة": "a", "ं": "n", "א": "a", "ע": "a"}  # the last two are Hebrew


@lru_cache(1 << 14)
def in_latin(character: str) -> str:
    from anyascii import anyascii

    if unicodedata.category(character)[0] not in "LM":
        return ""
    return _OWN_LATIN.get(character) or re.sub("[^a-z]", "", anyascii(character).lower())


@lru_cache(1 << 14)
def _parts(character: str) -> Pronunciation:
    name = unicodedata.name(character, "")
    if _SYLLABIC.search(name) and not name.startswith("HANGUL"):
        return tuple(in_latin(character))
    parts = unicodedata.normalize("NFKD", character).lower().removeprefix("ᄋ")  # which is silent
    return tuple(
        part for part in parts if unicodedata.category(part)[0] in "LM" and unicodedata.combining(part) != _VIRAMA
    )


def _in_spoken_order(word: str) -> str:
    return _VOWEL_BEFORE.sub(r"\2\1", word)


def has_numeral(word: str) -> bool:
    return any(unicodedata.category(character)[0] == "N" for character in word)


def own_letters(word: str) -> Pronunciation:
    """Marks and Hangul's jamo are letters too. A syllabary has too many signs to learn, so it is romanised."""
    return tuple(part for character in _in_spoken_order(word) for part in _parts(character))


def is_vowel(letter: str) -> bool:
    return in_latin(letter)[-1:] in tuple("aeiou") or "JUNGSEONG" in unicodedata.name(letter, "")


def in_abugida(letter: str) -> bool:
    return bool(_ABUGIDA.match(letter))


def has_inherent_vowel(letter: str) -> bool:
    """True of an abugida's consonants."""
    return in_abugida(letter) and bool(_CONSONANT_NAME.fullmatch(unicodedata.name(letter, "")))


def romanisations(word: str) -> list[Pronunciation]:
    """A word of an abjad comes also with a vowel after each consonant, since the true ones are not written."""
    plain = "".join(_with_inherent_vowels(_in_spoken_order(unicodedata.normalize("NFKC", word))))
    ways = [plain]
    if _ABJAD.search(word):
        ways.append("".join(_with_short_vowels([own for own in map(in_latin, word) if own])))
    return [tuple(way) for way in dict.fromkeys(ways) if way]


def _with_inherent_vowels(word: str) -> Iterator[str]:
    """Most languages leave the last one out."""
    for character, after in pairwise(word.replace("\u093c", "") + " "):
        yield in_latin(character)
        if has_inherent_vowel(character) and (after.isalpha() or "ANUSVARA" in unicodedata.name(after, "")):
            yield "a"


def _with_short_vowels(letters: list[str]) -> Iterator[str]:
    for letter, after in pairwise([*letters, "a"]):
        yield letter + "a" * (letter[-1] not in "aeiou" and after[0] not in "aeiouwy")
