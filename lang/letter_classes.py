"""Classes of letters that sound alike in most languages, for the decision trees to ask about."""

from collections.abc import Collection

from .letters import in_latin
from .sonority import can_be_vowel

LATIN_CLASSES = {
    name: tuple(letters)
    for name, letters in {
        "vowel": "aeiou",
        "front": "eiyj",
        "rounded": "ouw",
        "stop": "bdgkpqt",
        "voiceless stop": "ckpqt",
        "sibilant": "csxz",
        "nasal": "mn",
        "liquid": "lr",
        "labial": "bfmpvw",
        "coronal": "dlnrstz",
        "velar": "gkq",
    }.items()
}


def letter_classes(symbols: Collection[str]) -> dict[str, tuple[str, ...]]:
    """For any script, by its transliteration. Each symbol begins with its letter."""
    classes = {
        name: tuple(symbol for symbol in symbols if in_latin(symbol[0])[:1] in members)
        for name, members in LATIN_CLASSES.items()
    }
    vowels = tuple(symbol for symbol in symbols if can_be_vowel(symbol[0]))
    consonants = tuple(symbol for symbol in symbols if symbol not in vowels and in_latin(symbol[0]))
    return {name: members for name, members in classes.items() if members} | {"vowel": vowels, "consonant": consonants}
