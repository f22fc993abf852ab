"""Pronouncing text: grapheme-to-phoneme conversion."""

from dataclasses import dataclass

from ..lang import Language
from ..synth.layout import as_prose
from .arguments import AnyPath, language_of


@dataclass(frozen=True)
class PronouncedWord:
    """From `pronounce`.

    Attributes
    ----------
    word : str
        As it is spoken, so "25" gives two words.
    phones : tuple of str
        Empty if the word cannot be pronounced.
    syllables : tuple of tuple of str
        The same phones, in groups.
    respelling : str or None
        The word as it sounds in its own script, for a language whose script can show that.
    """

    word: str
    phones: tuple[str, ...]
    syllables: tuple[tuple[str, ...], ...]
    respelling: str | None


def pronounce(text: str, lang: str, *, lexicon: AnyPath | None = None) -> list[PronouncedWord]:
    """Give the phones of each word as it is said in its context, as `syllavox pronounce` does.

    Parameters
    ----------
    text : str
        A word or running text.
    lang : str
        A language code.
    lexicon : path, optional
        Pronunciations that come first.

    Returns
    -------
    list of PronouncedWord

    Examples
    --------
    >>> syllavox.pronounce("Hello", "en")[0].syllables
    (('HH', 'AH0'), ('L', 'OW1'))
    """
    return pronounce_in(text, language_of(lang, lexicon))


def pronounce_in(text: str, language: Language) -> list[PronouncedWord]:
    """For many texts, so that a lexicon is read once."""
    return [
        PronouncedWord(
            each.word, each.phones, tuple(language.syllabify(each.phones)) if each.phones else (), each.respelling
        )
        for each in language.read_aloud(as_prose(text))
    ]
