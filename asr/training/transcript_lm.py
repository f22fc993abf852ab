"""The LM that training makes from its own transcripts."""

from collections.abc import Iterable

from ...lang import Language
from ...lm.kneser_ney import estimate
from ...lm.model import NgramModel
from ...lm.subwords import cut_stream
from ...lm.tokens import tokenize

# For letters, chosen on held-out Swahili. Little text needs short subwords, and so a long history.
_ORDER, _FEWEST_SUBWORDS, _WORDS_PER_SUBWORD = 5, 300, 20


def transcript_lm(sentences: Iterable[list[str]], language: Language | None) -> NgramModel:
    """Of subwords, if the language has them. With no language, only a lexicon can pronounce the words."""
    stream = tokenize(sentences)
    if not (language and language.subword_units):
        return estimate(stream)
    if not language.letters_are_phones:
        return estimate(cut_stream(stream, language.subword_units, language))
    size = min(max(len(stream.tokens) // _WORDS_PER_SUBWORD, _FEWEST_SUBWORDS), language.subword_units)
    return estimate(cut_stream(stream, size, language), _ORDER)
