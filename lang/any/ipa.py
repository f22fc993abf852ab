"""Reading the International Phonetic Alphabet as the Latin letters that the model `any` knows."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Self

from ..language import Pronunciation
from ..letters import romanisations

# Those that `anyascii` spells by their shape, or as another sound.
_LATIN = {
    letter: latin
    for letters, latin in {
        "jʝʎɥ": "y", "yʏʉɯʊ": "u", "xχ": "kh", "ʃɕʂɧç": "sh", "ʒʑʐ": "zh", "ŋɴ": "ng", "ɲ": "ny", "θ": "th",
        "ðɖɗ": "d", "ɹɾɻɽʀʁɺ": "r", "ɐɑʌæ": "a", "əɘɛɜɞ": "e", "ɚɝ": "er", "ɒɔɵɤøœɶ": "o", "ɪɨ": "i", "ɡɢɠɣɰ": "g",
        "ɟʄ": "j", "βʋⱱ": "v", "ɸ": "f", "ɦħʜ": "h", "ɫɬɭɮʟ": "l", "ɱ": "m", "ɳ": "n", "ʈ": "t", "ʍ": "w", "ɓʙ": "b",
        "ʤ": "j", "ʧ": "ch", "ʦ": "ts", "ʣ": "dz", "ʔʡ": "q", "ʕʢ": "a", "ʘǀǁǂǃ": "k",
    }.items()
    for letter in letters
}  # fmt: skip
_LETTER = "[a-zA-Zà-öø-ʯβθχⱱḀ-ỿ]"
_MARK = "[\u0300-\u035b\u035d-\u0360\u0362-\u036fʰ-ʸʼːˑ˞ˠˤⁿ:]"
# A letter with its diacritics and its length, and any letter that a tie bar joins to it. Stress and tone are no part.
_SEGMENT = re.compile(rf"[ᵐⁿᵑ]?{_LETTER}{_MARK}*(?:[\u035c\u0361]{_LETTER}{_MARK}*)?")
_ONLY_IN_IPA = re.compile("[\u0250-\u02b8ˈˌːˑ\u035c\u0361ŋ]|[a-z][θχ]|[θχ][a-z]")
_OTHER_SCRIPT = re.compile(rf"(?!{_LETTER})[^\W\d_\u02b0-\u02ff\ua700-\ua721ᵐⁿᵑ¹²³⁰-⁹]")


class Transcribed(tuple[str, ...]):
    """A pronunciation in Latin letters that remembers its IPA: each segment, and how many of the letters it has."""

    segments: tuple[tuple[str, int], ...]

    @classmethod
    def of(cls, segments: Iterable[str], by_shape: bool = False) -> Self:
        """`by_shape` reads j, x and y as themselves, since many alphabets borrow only some letters of the IPA."""
        spelled = [(segment, _latin(segment, by_shape)) for segment in segments]
        own = cls("".join(latin for _, latin in spelled))
        own.segments = tuple((segment, len(latin)) for segment, latin in spelled if latin)
        return own


def ipa_labels(letters: Pronunciation, variants: Iterable[Pronunciation]) -> list[str]:
    """One for each letter of the variant that was said: its segment, or "" if one goes on. Empty if it was no IPA."""
    said = next((each for each in variants if isinstance(each, Transcribed) and each == letters), None)
    return [label for segment, count in said.segments for label in (segment, *[""] * (count - 1))] if said else []


def has_ipa_letter(word: str) -> bool:
    return bool(_ONLY_IN_IPA.search(word)) and may_be_ipa(word)


def may_be_ipa(word: str) -> bool:
    return bool(_SEGMENT.search(word)) and not _OTHER_SCRIPT.search(word)


def segments_of(word: str) -> list[str]:
    return _SEGMENT.findall(unicodedata.normalize("NFC", word))


def _latin(segment: str, by_shape: bool) -> str:
    letters = re.findall(_LETTER, segment.lower())
    return "".join(
        (not (by_shape and letter.isascii()) and _LATIN.get(letter)) or "".join(next(iter(romanisations(letter)), ()))
        for letter in letters
    )
