"""The `Recognizer` class: decoding, streaming and aligning with a loaded model."""

import logging
import time
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from ..audio.files import Audio, Converter, open_source
from ..audio.pauses import cut_at_pauses
from ..audio.tdnn import DILATION
from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from ..lang import Language
from ..lang.spacing import join_words
from ..lang.units import join_units
from ..lm.grammar import GrammarSource
from .alignment.result import Alignment
from .model.folder import Model
from .model.pronouncer import Pronouncer
from .punctuation.punctuator import Punctuator, punctuator_for
from .results import Hypothesis, Result
from .search.added_words import Words, read_words
from .search.decoder import Decoder
from .search.decoder_setup import grammar_search, ngram_search
from .search.grammar_search import DEFAULT_STRICTNESS, GrammarDecoder
from .search.lattices import slf
from .search.segment_decoder import NARROW_WARNING, SegmentDecoder
from .search.settings import Preset
from .streaming import Stream

MAX_NBEST = 1_000

_SPEAKER_SECONDS = 120
_TELEPHONE_RATE = 8_000

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Passes:
    """A result, and what evaluation needs to know about the way there."""

    result: Result
    first_pass_text: str
    first_pass_seconds: float  # processor time for reading, features and pass 1
    second_pass_seconds: float


class Recognizer:
    """A loaded speech recogniser. One instance may decode in several threads at once.

    Parameters
    ----------
    model : model name or folder
        "en", "ko", "zh", each also with "-large", or what `train` made.
    preset : {"fast", "default", "accurate"}
        Trades speed for accuracy.
    lm : path, optional
        An ARPA file that replaces the model's LM, or a KenLM binary that replaces it in the second pass.
    lexicon : path, optional
        Replaces the model's lexicon; or, if it is mostly of the added `words`, gives their pronunciations.
    words : path or list of str, optional
        Words and phrases to add or favour.
    grammar : path or list of str, optional
        Phrases; or a file of them, of JSGF, or of another grammar. Other sound then gives no words.
    strictness : float
        How readily a grammar rejects other sound, from 0 (never) to 1.
    beam : float, optional
        How far below a frame's best score a state may lie, in natural logarithms.
    max_states : int, optional
        The most states alive in a frame.
    lm_weight, word_penalty : float, optional
        The weight of the LM against the sound; the cost of a word, of which more gives fewer words.
    top_gaussians : int, optional
        For tied mixtures, how many Gaussians of a codebook count in a frame; 0 for all.
    encoder : path, optional
        A folder with the published encoder that a model such as "en-large" would otherwise download.

    Examples
    --------
    >>> syllavox.Recognizer("en").decode("examples/hello.wav").text
    'hello there my friend how are you this morning'
    """

    def __init__(
        self,
        model: str | PathLike[str] | Model = "en",
        *,
        preset: Preset = "default",
        lm: str | PathLike[str] | None = None,
        lexicon: str | PathLike[str] | None = None,
        words: Words | None = None,
        grammar: GrammarSource | None = None,
        strictness: float = DEFAULT_STRICTNESS,
        beam: float | None = None,
        max_states: int | None = None,
        lm_weight: float | None = None,
        word_penalty: float | None = None,
        top_gaussians: int | None = None,
        encoder: str | PathLike[str] | None = None,
    ) -> None:
        self._model = loaded = model if isinstance(model, Model) else Model.load(model, encoder)
        self._name = "the model" if isinstance(model, Model) else fspath(model)
        changes: dict[str, Any] = {
            "beam": beam,
            "max_states": max_states,
            "lm_weight": lm_weight,
            "word_penalty": word_penalty,
            "top_gaussians": top_gaussians,
        }
        try:
            settings = replace(
                loaded.search.preset(preset, loaded.acoustic.is_hybrid),
                **{name: value for name, value in changes.items() if value is not None},
            )
        except ValueError as error:
            raise SyllavoxError(str(error)) from error
        if grammar is not None and (lm is not None or words is not None):
            raise SyllavoxError("a grammar takes the place of an LM and of added words")
        if not 0 <= strictness <= 1:
            raise SyllavoxError(f"strictness must be from 0 to 1, not {strictness}")
        self._pronouncer = Pronouncer(loaded, None if lexicon is None else Path(lexicon))
        self._spellings: dict[str, str] = {}
        search: Decoder | GrammarDecoder
        if grammar is not None:
            search = grammar_search(loaded, settings, self._pronouncer, grammar, strictness)
        else:
            entries = {} if words is None else read_words(words, self._pronouncer)
            self._spellings = {spoken: entry.spelling for spoken, entry in entries.items()}
            own = {spoken: entry.factor for spoken, entry in entries.items()} or None
            search = ngram_search(loaded, settings, self._pronouncer, None if lm is None else Path(lm), own)
        front_end = loaded.front_end
        if front_end.network and settings.score_stride % DILATION == 0:
            front_end = replace(front_end, network=replace(front_end.network, sparse=True))
        front_end.prepare()
        self._decoder = SegmentDecoder(front_end, search, loaded.calibration)

    @property
    def name(self) -> str:
        """The model's name or folder, as it was given."""
        return self._name

    @property
    def language(self) -> str:
        return self._model.language

    @cached_property
    def _punctuator(self) -> Punctuator:
        return punctuator_for(self.language).with_terms(self._spellings)

    def decode(self, audio: Audio, *, nbest: int = 1, jobs: int = 1, punctuate: bool = False) -> Result:
        """Recognise sound of any length.

        Parameters
        ----------
        audio : path, or (samples, rate)
            Samples of any scale and type, shaped (frames,) or (frames, channels), and their rate in Hz.
        nbest : int
            How many different sentences to find, up to 1,000.
        jobs : int
            Threads that share a long recording.
        punctuate : bool
            Give written text, with capitals, punctuation and figures. A figure spans all of its spoken words.

        Returns
        -------
        Result
        """
        punctuator = self._punctuator if punctuate else None
        spoken = decode_passes(self, audio, nbest, jobs).result
        return punctuator.result(spoken) if punctuator else spoken

    def lattice(self, audio: Audio, name: str = "audio") -> str:
        """Give the word lattice as text in HTK's Standard Lattice Format. `name` is its `UTTERANCE` field."""
        decoder, lattices = self._decoder, []
        if not isinstance(decoder.search, Decoder):
            raise SyllavoxError(f"{name}: a grammar gives no lattice")
        for start, features in _speech_features(decoder, audio):
            if lattice := decoder.search.lattice(features):
                lattices.append(
                    lattice._replace(times=[start + frame * decoder.front_end.shift_seconds for frame in lattice.times])
                )
        return slf(name, lattices, decoder.search.settings)

    def for_speaker(self, recordings: Iterable[Audio]) -> "Recognizer":
        """A recogniser fitted to whoever speaks in the first two minutes of `recordings`. It needs no transcripts."""
        search, statistics, frames = self._decoder.search, [], 0
        if not isinstance(search, Decoder):
            return self
        general = replace(self._decoder, speaker_transform=None)
        for _, features in chain.from_iterable(_speech_features(general, audio) for audio in recordings):
            statistics += search.speaker_statistics(features)
            if (frames := frames + len(features)) * general.front_end.shift_seconds >= _SPEAKER_SECONDS:
                break
        fitted = copy(self)
        fitted._decoder = replace(general, speaker_transform=search.adapter.transform(statistics))
        return fitted

    def stream(self, rate: int = 16_000, *, partials: bool = True, punctuate: bool = False) -> Stream:
        """Start recognising live sound.

        Parameters
        ----------
        rate : int
            Of the samples that will be fed, in Hz.
        partials : bool
            Also give the text of an utterance while it is still going on.
        punctuate : bool
            Give the final results as written text.

        Returns
        -------
        Stream
        """
        return Stream(self._decoder, rate, partials, self._punctuator if punctuate else None)

    def align(self, audio: Audio, text: str | PathLike[str], *, jobs: int = 1) -> Alignment:
        """Find when each word, syllable and phone of a text is said.

        Parameters
        ----------
        audio : path, or (samples, rate)
            As for `decode`; up to 6 hours.
        text : str or Path
            Ordinary written prose; or a Path to a transcript, subtitles or a TextGrid. A str is never a file's name.
        jobs : int
            Threads that share a long recording.

        Returns
        -------
        Alignment
        """
        from ..corpora.transcripts import parse_transcript, read_transcript
        from ..corpora.utterance import recording_name
        from .alignment.aligner import align

        if not isinstance(text, str | PathLike):
            raise SyllavoxError(f"the text must be a string or a Path, not {type(text).__name__}")
        if isinstance(text, str):
            transcript = parse_transcript(text.splitlines(), "the text")
        else:
            transcript = read_transcript(Path(text), recording_name(audio) if isinstance(audio, str | PathLike) else "")
        return align(self._model, self._pronouncer, audio, transcript, jobs)


def decode_passes(recognizer: Recognizer, audio: Audio, nbest: int = 1, jobs: int = 1) -> Passes:
    if not 1 <= nbest <= MAX_NBEST:
        raise SyllavoxError(f"nbest must be from 1 to {MAX_NBEST}, not {nbest}")
    started, decoder = time.thread_time(), recognizer._decoder
    rate, hypotheses, first_words = decoder.front_end.sample_rate, [Hypothesis((), 0.0)], []
    elsewhere, second_seconds, narrow = 0.0, 0.0, []
    with open_source(audio) as source:
        converter = Converter(source.name, source.rate, rate)
        blocks = converter.convert_with_progress(source)
        for outcome in map_in_order(lambda segment: decoder.decode(segment, nbest), cut_at_pauses(blocks, rate), jobs):
            hypotheses = _best_joins(hypotheses, outcome.hypotheses, nbest)
            first_words += outcome.first_pass_words
            elsewhere += outcome.seconds * (jobs > 1)
            second_seconds += outcome.second_pass_seconds
            narrow += [outcome.narrow] * bool(outcome.first_pass_words)
    if narrow and (all(narrow) or source.rate <= _TELEPHONE_RATE < rate):
        log.warning(f"{source.name}: {NARROW_WARNING}")
    first_seconds = time.thread_time() - started + elsewhere - second_seconds
    first_text = join_words(word for word, _ in join_units(first_words))
    return Passes(Result(converter.duration, tuple(hypotheses)), first_text, first_seconds, second_seconds)


def language_of(recognizer: Recognizer) -> Language:
    """With no user's pronunciations, which would change how a reference is cut into words."""
    return Pronouncer(recognizer._model).language


def _speech_features(decoder: SegmentDecoder, audio: Audio) -> Iterator[tuple[float, np.ndarray]]:
    """Of each segment, with the second at which it starts."""
    rate = decoder.front_end.sample_rate
    with open_source(audio) as source:
        for segment in cut_at_pauses(Converter(source.name, source.rate, rate).convert_all(source.blocks), rate):
            if (features := decoder.speech_features(segment)) is not None:
                yield segment.start / rate, features


def _best_joins(beginnings: list[Hypothesis], endings: list[Hypothesis], count: int) -> list[Hypothesis]:
    # Both lists are sorted, so pair (i, j) has (i + 1)(j + 1) - 1 pairs ahead of it.
    pairs = [(first, second) for rank, first in enumerate(beginnings, 1) for second in endings[: count // rank]]
    pairs.sort(key=lambda pair: -pair[0].score - pair[1].score)
    joined: dict[str, Hypothesis] = {}
    for first, second in pairs[:count]:
        hypothesis = Hypothesis(first.words + second.words, first.score + second.score)
        joined.setdefault(hypothesis.text, hypothesis)
    return list(joined.values())
