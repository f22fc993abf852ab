"""The search that a user asks for: within a grammar, or with an LM and words of their own."""

from functools import cache
from pathlib import Path

from ...base.errors import SyllavoxError
from ...lang import get_language
from ...lm.arpa import read_arpa
from ...lm.external import KenLM, is_kenlm_binary
from ...lm.grammar import read_grammar
from ...lm.model import MARKERS, NgramModel
from ..model.folder import Model
from ..model.lexicon import Lexicon
from ..model.pronouncer import Pronouncer
from ..model.pronunciations import check_overlap, pronounce_all
from .added_words import Words, add_words
from .decoder import Decoder
from .grammar_search import GrammarDecoder
from .settings import SearchSettings


def grammar_search(model: Model, settings: SearchSettings, pronouncer: Pronouncer, path: Path) -> GrammarDecoder:
    grammar = read_grammar(path, cache(lambda text, line: pronouncer.spell(text, f"{path}:{line}")))
    return GrammarDecoder(
        model.acoustic, pronouncer.lexicon(grammar.words), grammar, settings, model.front_end.shift_seconds, path
    )


def ngram_search(
    model: Model, settings: SearchSettings, pronouncer: Pronouncer, lm: Path | None, own: Words | None
) -> Decoder:
    binary = lm if lm and is_kenlm_binary(lm) else None
    arpa = None if binary else lm
    ngrams, lexicon = read_arpa(arpa) if arpa else model.lm, model.lexicon
    if arpa or pronouncer.lexicon_file:
        lexicon = _lexicon_for(ngrams, arpa or "the model's LM", model, pronouncer).with_probabilities_of(model.lexicon)
    if own is not None and binary:
        raise SyllavoxError(f"{binary}: words cannot be added to a KenLM binary")
    if own is not None:
        ngrams, lexicon = add_words(own, ngrams, lexicon, pronouncer, settings)
    kenlm = KenLM(binary, ngrams.vocabulary) if binary else None
    if kenlm:
        known = [word for number, word in enumerate(ngrams.vocabulary) if kenlm.knows(number)]
        check_overlap(lexicon.words[1:], known, "the lexicon", binary)
    return Decoder(model.acoustic, lexicon, ngrams, settings, kenlm)


def _lexicon_for(ngrams: NgramModel, lm_name: object, model: Model, pronouncer: Pronouncer) -> Lexicon:
    phones, words, language = pronouncer.phones, ngrams.vocabulary[len(MARKERS) :], get_language(model.language)
    if pronouncer.lexicon_file:
        check_overlap(words, pronouncer.given, lm_name, pronouncer.lexicon_file)
        return Lexicon.build(pronounce_all(words, pronouncer.given, None), phones, language)
    known = {word: model.lexicon.pronunciations(word, phones) for word in words}
    lexicon = Lexicon.build(pronounce_all(words, known, language), phones, language)
    check_overlap(words, lexicon.words, lm_name, f"the {model.language} lexicon")
    return lexicon
