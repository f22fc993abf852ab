"""Sound in, words out."""

import time
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..audio.files import Audio, load_sound
from ..audio.pauses import cut_at_pauses
from ..base.errors import SyllavoxError
from ..lang import get_language
from ..lang.units import join_units
from ..lm.arpa import read_arpa
from ..lm.external import KenLM, is_kenlm_binary
from ..lm.model import MARKERS, NgramModel
from .lexicon import Lexicon, check_overlap, pronounce_all, read_variants
from .model import Model
from .results import Hypothesis, Result, Word
from .search.decoder import Decoder, Sentence

MAX_NBEST = 1_000


@dataclass(frozen=True)
class Passes:
    """A result, and what evaluation needs to know about the way there."""

    result: Result
    first_pass_text: str
    first_pass_seconds: float  # processor time for reading, features and pass 1
    second_pass_seconds: float


class Recognizer:
    """A loaded model. One instance may decode in several threads at once.

    `model` is a bundled model's language code or a folder made by `syllavox train`. `lm` is an ARPA
    file that replaces the model's LM, or a KenLM binary that replaces it in the second pass.
    `lexicon` replaces the model's lexicon. The other options replace the model's tuned settings.
    """

    def __init__(
        self,
        model: str | PathLike[str] | Model = "en",
        *,
        lm: str | PathLike[str] | None = None,
        lexicon: str | PathLike[str] | None = None,
        beam: float | None = None,
        max_states: int | None = None,
        lm_weight: float | None = None,
        word_penalty: float | None = None,
        top_gaussians: int | None = None,
    ) -> None:
        self._model = loaded = model if isinstance(model, Model) else Model.load(model)
        changes: dict[str, Any] = {
            "beam": beam,
            "max_states": max_states,
            "lm_weight": lm_weight,
            "word_penalty": word_penalty,
            "top_gaussians": top_gaussians,
        }
        settings = replace(loaded.search, **{name: value for name, value in changes.items() if value is not None})
        binary = Path(lm) if lm is not None and is_kenlm_binary(Path(lm)) else None
        ngrams = loaded.lm if lm is None or binary else read_arpa(Path(lm))
        words = loaded.lexicon
        if ngrams is not loaded.lm or lexicon is not None:
            words = self._lexicon_for(ngrams, lexicon, "the model's LM" if ngrams is loaded.lm else lm)
        kenlm = KenLM(binary, ngrams.vocabulary) if binary else None
        if kenlm:
            known = [word for number, word in enumerate(ngrams.vocabulary) if kenlm.knows(number)]
            check_overlap(words.words[1:], known, "the lexicon", binary)
        self._decoder = Decoder(loaded.acoustic, words, ngrams, settings, kenlm)

    @property
    def language(self) -> str:
        return self._model.language

    def decode(self, audio: Audio, *, nbest: int = 1) -> Result:
        """Recognise a sound file, or `(samples, rate)`. Raises `SyllavoxError` if it cannot be read."""
        return decode_passes(self, audio, nbest).result

    def _lexicon_for(self, ngrams: NgramModel, path: str | PathLike[str] | None, lm_name: object) -> Lexicon:
        phones, lm_words = self._model.acoustic.tying.phones, ngrams.vocabulary[len(MARKERS) :]
        language = get_language(self.language)
        if path is not None:
            variants = read_variants(Path(path), phones, language)
            check_overlap(lm_words, variants, lm_name, path)
            return Lexicon.build(pronounce_all(lm_words, variants, None), phones, language)
        known = {word: self._model.lexicon.pronunciations(word, phones) for word in lm_words}
        lexicon = Lexicon.build(pronounce_all(lm_words, known, language), phones, language)
        check_overlap(lm_words, lexicon.words, lm_name, f"the {self.language} lexicon")
        return lexicon


def decode_passes(recognizer: Recognizer, audio: Audio, nbest: int = 1) -> Passes:
    if not 1 <= nbest <= MAX_NBEST:
        raise SyllavoxError(f"nbest must be from 1 to {MAX_NBEST}, not {nbest}")
    started, front_end = time.thread_time(), recognizer._model.front_end
    sound = load_sound(audio, front_end.sample_rate)
    hypotheses, first_words, second_seconds = [Hypothesis((), 0.0)], [], 0.0
    for piece in cut_at_pauses(sound.samples, front_end.sample_rate):
        samples = sound.samples[piece]
        if len(samples) == 0 or np.ptp(samples) == 0:
            continue
        decoding = recognizer._decoder.decode(front_end.features(samples), nbest)
        offset = piece.start / front_end.sample_rate
        endings = [
            _in_seconds(sentence, offset, front_end.shift_seconds, sound.duration) for sentence in decoding.sentences
        ]
        hypotheses = _best_joins(hypotheses, endings, nbest)
        first_words += decoding.first_pass_words
        second_seconds += decoding.second_pass_seconds
    first_seconds = time.thread_time() - started - second_seconds
    return Passes(
        Result(sound.duration, tuple(hypotheses)),
        " ".join(word for word, _ in join_units(first_words)),
        first_seconds,
        second_seconds,
    )


def _in_seconds(sentence: Sentence, offset: float, shift: float, duration: float) -> Hypothesis:
    def seconds(frame: int) -> float:
        return min(round(offset + frame * shift, 3), duration)

    words = []
    for word, units in join_units(span.word for span in sentence.spans):
        spans = sentence.spans[units]
        confidence = round(min(span.confidence for span in spans), 3)
        words.append(Word(word, seconds(spans[0].start), seconds(spans[-1].end), confidence))
    return Hypothesis(tuple(words), sentence.score)


def _best_joins(beginnings: list[Hypothesis], endings: list[Hypothesis], count: int) -> list[Hypothesis]:
    # Both lists are sorted, so pair (i, j) has (i + 1)(j + 1) - 1 pairs ahead of it.
    pairs = [(first, second) for rank, first in enumerate(beginnings, 1) for second in endings[: count // rank]]
    pairs.sort(key=lambda pair: -pair[0].score - pair[1].score)
    joined: dict[str, Hypothesis] = {}
    for first, second in pairs[:count]:
        hypothesis = Hypothesis(first.words + second.words, first.score + second.score)
        joined.setdefault(hypothesis.text, hypothesis)
    return list(joined.values())
