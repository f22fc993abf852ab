"""The HMM recognisers that draft and align for the writers. Each is loaded when a segment first needs it."""

from functools import cache

from ...base.cache import let_go
from ..model.extra_heads import ExtraHeads
from ..model.folder import Model, bundled_models
from ..model.scorer import Scorer
from .drafting import Drafter, SoundScorer
from .letter_alignment import LetterAligner
from .listening import Listener
from .vocabulary import OwnVocabulary
from .word_alignment import WordAligner

_loaded: list[Model] = []


@cache
def _bundled(name: str) -> Model:
    _loaded.append(model := Model.load(name))
    return model


def let_go_of_lms() -> None:
    """For when the other writer takes over, which drafts in other languages."""
    for model in _loaded:
        let_go(model.lm.trie)


@cache
def listener(hears_speakers: bool) -> Listener:
    model = _bundled("en")
    (heads := ExtraHeads.of(model.front_end, hears_speakers, True)).prepare()
    return Listener(Scorer(model.front_end, model.acoustic, None, heads), model.search.lm_weight)


@cache
def bundled_scorer(language: str, shares_encoder: bool) -> SoundScorer:
    """Of the recogniser for that language, or else of the English one."""
    if language not in bundled_models():
        return bundled_scorer("en", shares_encoder)
    return SoundScorer.of(_bundled(language), shares_encoder, is_listener=language == "en")


@cache
def bundled_aligner(language: str) -> tuple[SoundScorer, WordAligner]:
    """Of the recogniser for that language, or else of the model `any`."""
    scorer = bundled_scorer(language if language in bundled_models() else "any", False)
    return scorer, scorer.aligner


def letter_aligner(shares_encoder: bool) -> LetterAligner:
    return LetterAligner(bundled_scorer("any", shares_encoder))


def drafter(
    language: str, own: Model | None, vocabulary: OwnVocabulary, shares_encoder: bool = False
) -> Drafter | None:
    """With the user's `own` model if there is one. None in a language that has no recogniser."""
    if own is None and language not in bundled_models():
        return None

    def make() -> Drafter:
        scorer = SoundScorer.of(own, shares_encoder=False) if own else bundled_scorer(language, shares_encoder)
        return Drafter(scorer, vocabulary.entries)

    return vocabulary.kept((Drafter, language, id(own), shares_encoder), make)
