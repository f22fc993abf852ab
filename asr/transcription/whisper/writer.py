"""Writing a segment with Whisper: encoding it, detecting its language, and the passes for that language."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from ....neural.whisper.loading import Whisper
from ...model.folder import Model
from .. import recognisers
from ..drafting import BUNDLED_TAPS
from ..listening import Heard
from ..passages import Passage, Request
from ..regressions import stored_regressions, voice_chance
from ..terms import Terms
from ..vocabulary import OwnVocabulary
from .detection import detect_language
from .encoding import encode
from .segment_transcriber import SegmentTranscriber
from .three_passes import ThreePassTranscriber
from .translation import SegmentTranslator

_LEAST_CHANCE = 0.02  # of speech; with less, the network is not run


@dataclass(frozen=True)
class WhisperWriter:
    checkpoint: Whisper
    model: Model | None  # the user's, which drafts and aligns

    @property
    def languages(self) -> Collection[str]:
        return self.checkpoint.vocabulary.languages

    @property
    def shares_encoder(self) -> bool:
        return self.checkpoint.published == "openai/whisper-base"

    def write(self, heard: Heard, request: Request) -> Passage:
        if voice_chance(heard) < _LEAST_CHANCE:
            return Passage()
        if self.checkpoint not in heard.memory:
            heard.memory[self.checkpoint] = encode(self.checkpoint, BUNDLED_TAPS * self.shares_encoder, heard.segment)
        if (encoded := heard.memory[self.checkpoint]) is None:
            return Passage()
        encoded = replace(encoded, voice=heard.voice_evidence.tolist())
        if not (allowed := request.allowed(self.languages)):
            return Passage()  # a smaller checkpoint stands in, and lacks the language
        scorer = recognisers.bundled_scorer("en", self.shares_encoder)
        bonuses = heard.language_priors(request.expected)
        language, language_chance = detect_language(encoded, self.checkpoint, scorer, allowed, bonuses)
        make = self._translator if request.translates and language != "en" else self.transcriber
        passage = make(language, request.vocabulary).transcribe(encoded, request.earlier)
        return replace(passage, language_chance=language_chance, reads_earlier=self.checkpoint.takes_prompts)

    def transcriber(self, language: str, vocabulary: OwnVocabulary) -> SegmentTranscriber:
        return vocabulary.kept((self.checkpoint, id(self.model), language), lambda: self._made(language, vocabulary))

    def _translator(self, language: str, vocabulary: OwnVocabulary) -> SegmentTranscriber:
        terms = vocabulary.kept(Terms, lambda: Terms(vocabulary.entries, None))
        scorer = recognisers.bundled_scorer("en", self.shares_encoder)
        regressions = stored_regressions(self.checkpoint.network.width, language, has_draft=False)
        return SegmentTranslator(self.checkpoint, language, scorer, terms, regressions)

    def _made(self, language: str, vocabulary: OwnVocabulary) -> SegmentTranscriber:
        whisper, scorer = self.checkpoint, recognisers.bundled_scorer(language, self.shares_encoder)
        drafter = recognisers.drafter(language, self.model, vocabulary, self.shares_encoder)
        regressions = stored_regressions(whisper.network.width, language, drafter is not None)
        if drafter:
            return ThreePassTranscriber(whisper, language, scorer, drafter, regressions, vocabulary.has_figures)
        terms, letters = Terms(vocabulary.entries, None), recognisers.letter_aligner(self.shares_encoder)
        return SegmentTranscriber(whisper, language, scorer, terms, regressions, letters, vocabulary.has_figures)
