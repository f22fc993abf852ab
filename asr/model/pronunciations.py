"""Where the pronunciations of a lexicon come from: a user's file, or the language."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ...base.errors import SyllavoxError
from ...lang.language import Language, Pronunciation, Variants
from ...lang.letters import SPOKEN_NOISE
from ...lang.lexicon import MAX_PHONES_PER_WORD, group_variants, read_lexicon
from ...lang.units import parse_unit
from .phones import SILENCE_SYMBOL, PhoneSet

_MOST_NOISE_PHONES = 4

log = logging.getLogger(__name__)


def read_variants(path: Path, phones: PhoneSet, language: Language) -> dict[str, list[Pronunciation]]:
    """A lexicon file that must keep to `phones`, or be in IPA that the language can turn into them."""
    entries = read_lexicon(path, language)
    unknown = [symbol for entry in entries for symbol in entry.phones if not phones.find(symbol)]
    if any(language.letters_are_phones or not symbol.isascii() for symbol in unknown):
        entries = [
            replace(each, phones=language.phones_from_listed_ipa(each.phones) or each.phones) for each in entries
        ]
    for entry in entries:
        for symbol in entry.phones:
            if not phones.find(symbol):
                raise SyllavoxError(
                    f"{path}:{entry.line}: {entry.word!r} has the phone {symbol!r}, which the model lacks"
                )
    return group_variants(entries)


def pronounce_all(
    words: Iterable[str], given: Variants, language: Language | None
) -> dict[str, Sequence[Pronunciation]]:
    """Pronunciations from `given`, else from the language. Words that have none are left out."""
    found = {word: given.get(word) or (language.pronounce(word) if language else []) for word in words}
    return {word: pronunciations for word, pronunciations in found.items() if pronunciations}


def usable(pronunciations: Iterable[Pronunciation], phones: PhoneSet) -> list[Pronunciation]:
    return [each for each in pronunciations if 0 < len(each) <= MAX_PHONES_PER_WORD and all(map(phones.find, each))]


def as_spoken_noise(word: str, phones: PhoneSet) -> list[Pronunciation]:
    """For a word of a training transcript that cannot be pronounced. Empty if the model has no such phone."""
    length = min(len(parse_unit(word).spelling), _MOST_NOISE_PHONES)
    return [(SPOKEN_NOISE,) * length] if phones.find(SPOKEN_NOISE) else []


def check_overlap(lm_words: Sequence[str], lexicon_words: Iterable[str], lm_name: object, lexicon_name: object) -> None:
    """Only words in both can be recognised, so say when those are few."""
    listed = set(lexicon_words) - {SILENCE_SYMBOL}
    shared = sum(word in listed for word in lm_words)
    if not shared:
        raise SyllavoxError(f"{lm_name} and {lexicon_name} share no words")
    if shared < len(lm_words) / 2:
        log.warning(
            f"{lm_name} ({len(lm_words):,} words) and {lexicon_name} ({len(listed):,} words) "
            f"share only {shared:,}; no others can be recognised"
        )
