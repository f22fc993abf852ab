"""Syllables of letters, by the sonority sequencing principle and maximal onsets.

A letter's class is that of its Latin transliteration. Letters first form segments, such as `sch` or a vowel with its
accent. The peaks of sonority are the nuclei, and each takes the longest onset whose sonority rises towards it.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

from .language import Pronunciation
from .letters import has_inherent_vowel, in_abugida, in_latin, is_vowel

OBSTRUENT, NASAL, LIQUID, GLIDE, HIGH_VOWEL, OPEN_VOWEL = range(6)

_CONSONANTS = {"m": NASAL, "n": NASAL, "l": LIQUID, "r": LIQUID, "j": GLIDE, "w": GLIDE, "y": GLIDE}
_LEAST_RISE = 2  # inside an onset: `pr` and `mj` are onsets, and `km` and `nl` are not
_AVOIDED_ONSET = re.compile("[td]l|s+[lr]|h.")  # sonority rises, but inside a word most languages part them
# Vowels where no other is near, though the transliteration does not say so: in Bulgarian, Arabic and Hebrew.
_OWN_SEMIVOWELS = "ъوו"
_SHORT_VOWELS = "йў"  # glides, which Unicode takes apart into a vowel and a breve
_SPELLS_NO_DIPHTHONGS = re.compile("CYRILLIC|GEORGIAN|HANGUL")


@dataclass
class _Segment:
    letters: str
    sonority: int
    is_nucleus: bool

    @property
    def latin(self) -> str:
        return "".join(map(in_latin, self.letters))


def can_be_vowel(letter: str) -> bool:
    """True also of `y` and its like, which may be glides."""
    return _is_always_vowel(letter) or in_latin(letter) == "y" or letter in _OWN_SEMIVOWELS


def syllabify(phones: Pronunciation) -> list[Pronunciation]:
    """Each phone is named by its letter, and may have a suffix."""
    cuts = _cuts("".join(phone[0] for phone in phones))
    return [phones[start:end] for start, end in pairwise([0, *cuts, len(phones)])]


@lru_cache(1 << 14)
def _cuts(letters: str) -> tuple[int, ...]:
    segments = _segments(letters)
    _mark_syllabic_consonants(segments)
    _mark_inherent_vowels(segments)
    starts = [0, *accumulate(len(segment.letters) for segment in segments)]
    nuclei = [place for place, segment in enumerate(segments) if segment.is_nucleus]
    return tuple(
        starts[_onset_start(segments, before + 1, nucleus)]
        for before, nucleus in pairwise(nuclei)
        if nucleus > before + 1 or _is_hiatus(segments, nucleus)
    )


def _is_always_vowel(letter: str) -> bool:
    name = unicodedata.name(letter, "")
    return is_vowel(letter) or "VOWEL SIGN" in name or "VOCALIC" in name


def _segments(letters: str) -> list[_Segment]:
    segments: list[_Segment] = []
    for letter, after in pairwise(letters + " "):
        if segments and _continues(segments[-1], letter, after):
            segments[-1].letters += letter
        elif unicodedata.normalize("NFC", letter + after) in _SHORT_VOWELS or letter in _OWN_SEMIVOWELS:
            segments.append(_Segment(letter, GLIDE, False))
        elif _is_always_vowel(letter):
            segments.append(_Segment(letter, HIGH_VOWEL if in_latin(letter) in ("i", "u") else OPEN_VOWEL, True))
        else:
            segments.append(_Segment(letter, _CONSONANTS.get(in_latin(letter)[:1], OBSTRUENT), False))
    return segments


def _continues(segment: _Segment, letter: str, after: str) -> bool:
    """Accents and other signs do, as do the `h` of `th` and `sch`, and an `h` that only lengthens a vowel."""
    if letter == "h":
        return segment.sonority == OBSTRUENT or (segment.is_nucleus and not can_be_vowel(after))
    if segment.letters + letter + after == "sch":
        return True
    if letter == "ъ":  # Russian's hard sign, before a vowel
        return is_vowel(after)
    return not can_be_vowel(letter) and (not in_latin(letter) or unicodedata.category(letter)[0] == "M")


def _mark_syllabic_consonants(segments: list[_Segment]) -> None:
    """The peaks that are no vowels: the `y` of "System", and the `r` of Czech "prst"."""
    for place, segment in enumerate(segments):
        neighbours = [*segments[max(place - 1, 0) : place], *segments[place + 1 : place + 2]]
        if has_inherent_vowel(segment.letters[0]) or any(each.is_nucleus for each in neighbours):
            continue
        is_peak = len(neighbours) == 2 and all(each.sonority < segment.sonority for each in neighbours)
        if can_be_vowel(segment.letters[0]) or (segment.sonority == LIQUID and is_peak):
            segment.is_nucleus = True


def _mark_inherent_vowels(segments: list[_Segment]) -> None:
    """In an abugida. The virama is no phone, so as in Hindi, a consonant has its vowel only where it is needed."""
    for place in reversed(range(len(segments) - 1)):
        segment, following = segments[place : place + 2]
        if has_inherent_vowel(segment.letters[0]) and not _is_vowel_sign(following):
            is_before_coda = not following.is_nucleus and not any(map(_is_vowel_sign, segments[place + 2 : place + 3]))
            is_lone_initial = place == 0 and (following.is_nucleus or not _is_cluster(segment, following))
            segment.is_nucleus = is_before_coda or is_lone_initial


def _is_vowel_sign(segment: _Segment) -> bool:
    return segment.is_nucleus and unicodedata.category(segment.letters[0])[0] == "M"


def _is_hiatus(segments: list[_Segment], place: int) -> bool:
    """Whether a nucleus right after another has its own syllable. It has after a dip in sonority, as in "Bauer"."""
    letter = segments[place].letters[0]
    if _is_vowel_sign(segments[place]):
        return False
    if in_abugida(letter) or _SPELLS_NO_DIPHTHONGS.match(unicodedata.name(letter, "")):
        return True
    return [each.sonority for each in segments[max(place - 2, 0) : place + 1]] == [OPEN_VOWEL, HIGH_VOWEL, OPEN_VOWEL]


def _onset_start(segments: list[_Segment], first: int, nucleus: int) -> int:
    """The segments from `first` up to the nucleus are consonants."""
    if first == nucleus or (in_abugida(segments[nucleus].letters[0]) and not _is_vowel_sign(segments[nucleus])):
        return nucleus
    start = nucleus - 1
    while start > first and _is_cluster(segments[start - 1], segments[start]):
        start -= 1
    # `s` before a stop is the principle's usual exception. It is made where that leaves a coda, as in "Fenster".
    has_appendix = start > first + 1 and segments[start - 1].latin == "s" and segments[start].latin in ("p", "t", "k")
    return start - has_appendix


def _is_cluster(first: _Segment, second: _Segment) -> bool:
    is_avoided = _AVOIDED_ONSET.fullmatch(first.latin + second.latin)
    return second.sonority - first.sonority >= _LEAST_RISE and not is_avoided
