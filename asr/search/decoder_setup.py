"""The search that a user asks for: within a grammar, or with an LM and words of their own."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ...base.errors import SyllavoxError
from ...lm.arpa import read_arpa
from ...lm.external import KenLM, is_kenlm_binary
from ...lm.grammar import GrammarSource, VoskPhrases, read_grammar
from ...lm.grammar.rules import Phrase
from ...lm.model import MARKERS, NgramModel
from ..model.folder import Model
from ..model.lexicon import Lexicon
from ..model.pronouncer import Pronouncer
from ..model.pronunciations import check_overlap, pronounce_all
from ..model.search_settings import SearchSettings
from .added_words import add_words
from .decoder import Decoder
from .grammar_search import GrammarDecoder
from .rejection import CUT_WORDS_COST_SHARE, stored_weights

log = logging.getLogger(__name__)


def grammar_search(
    model: Model, settings: SearchSettings, pronouncer: Pronouncer, source: GrammarSource, strictness: float
) -> GrammarDecoder:
    def spell(phrase: Phrase) -> list[str]:
        try:
            return pronouncer.spell_phrase(phrase)
        except SyllavoxError as error:
            if not isinstance(source, VoskPhrases):
                raise
            log.warning(f"{error}; the phrase is left out")
            return []

    grammar, name = read_grammar(source, spell), source if isinstance(source, str | PathLike) else "grammar"
    lexicon, seconds = pronouncer.lexicon(grammar.words), model.front_end.shift_seconds
    knows_cut_words = model.acoustic.is_hybrid and "cut_words" in model.training
    weights = stored_weights(model.acoustic.is_hybrid, knows_cut_words)
    if knows_cut_words:
        settings = replace(settings, gop_scale=CUT_WORDS_COST_SHARE * settings.gop_scale)
    return GrammarDecoder(model.acoustic, lexicon, grammar, settings, seconds, str(name), strictness, weights)


def ngram_search(
    model: Model,
    settings: SearchSettings,
    pronouncer: Pronouncer,
    lm: Path | None,
    own: Mapping[str, float] | None,
    fillers: bool = False,
) -> Decoder:
    binary = lm if lm and is_kenlm_binary(lm) else None
    arpa = None if binary else lm
    ngrams, lexicon = read_arpa(arpa) if arpa else model.lm, model.lexicon
    replaces = bool(pronouncer.lexicon_file) and not (own and _serves_added_words(pronouncer, own, ngrams))
    if arpa or replaces:
        lexicon = _lexicon_for(ngrams, arpa or "the model's LM", model, pronouncer, replaces)
        lexicon = lexicon.with_probabilities_of(model.lexicon)
    if own is not None and binary:
        raise SyllavoxError(f"{binary}: words cannot be added to a KenLM binary")
    if own is not None:
        ngrams, lexicon = add_words(own, ngrams, lexicon, pronouncer, settings)
    kenlm = KenLM(binary, ngrams.vocabulary) if binary else None
    if kenlm:
        known = [word for number, word in enumerate(ngrams.vocabulary) if kenlm.knows(number)]
        check_overlap(lexicon.words[1:], known, "the lexicon", binary)
    hesitations = model.rules.hesitations
    is_wanted = fillers or any(word in (own or ()) for word in hesitations)
    # Among subwords of letters it lets twice as many words end, and rescoring those costs more than it saves.
    look_ahead = 0.0 if model.rules.letters_are_phones else model.acoustic.traits.look_ahead
    return Decoder(model.acoustic, lexicon, ngrams, settings, kenlm, hesitations, is_wanted, look_ahead)


def _serves_added_words(pronouncer: Pronouncer, own: Mapping[str, float], ngrams: NgramModel) -> bool:
    """A lexicon that is half made of the added words, or else unknown to the LM, does not replace the model's."""
    added = {word for phrase in own for word in phrase.split()}
    others = [word for word in pronouncer.given if word not in added]
    return 2 * len(others) <= len(pronouncer.given) or not any(word in ngrams.word_ids for word in others)


def _lexicon_for(ngrams: NgramModel, lm_name: object, model: Model, pronouncer: Pronouncer, replaces: bool) -> Lexicon:
    phones, words, language = pronouncer.phones, ngrams.vocabulary[len(MARKERS) :], model.rules
    if replaces:
        check_overlap(words, pronouncer.given, lm_name, pronouncer.lexicon_file)
        return Lexicon.build(pronounce_all(words, pronouncer.given, None), phones, language)
    known = {word: model.lexicon.pronunciations(word, phones) for word in words}
    lexicon = Lexicon.build(pronounce_all(words, known, language), phones, language)
    check_overlap(words, lexicon.words, lm_name, f"the {model.language} lexicon")
    return lexicon
