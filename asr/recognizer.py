"""The `Recognizer` class: decoding, streaming and aligning with a loaded model."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from ..audio.channels import Channels
from ..audio.files import Audio, Converter, open_source, part_of
from ..audio.source import Source
from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from ..lang import Language
from ..lm.grammar import GrammarSource
from . import pipeline
from .alignments import Alignment
from .formats.htk.lattices import slf
from .model.acoustic import StateScores
from .model.extra_heads import ExtraHeads
from .model.folder import Model
from .model.language_check import CHECKED_LANGUAGES, LanguageCheck
from .model.pronouncer import Pronouncer
from .model.scorer import Scorer
from .model.search_settings import Preset
from .pipeline import Passes, Task
from .punctuation.punctuator import Punctuator, punctuator_for
from .results import Result
from .search.added_words import Words, read_words
from .search.checkpoints import Start
from .search.decoder import Decoder
from .search.decoder_setup import grammar_search, ngram_search
from .search.endpointing import DEFAULT_PAUSE
from .search.grammar_search import DEFAULT_STRICTNESS, GrammarDecoder
from .search.hypotheses import Outcome
from .search.segment_decoder import NARROW_WARNING, SegmentDecoder
from .search.wrong_language import warn_of_foreign_stretches, warns_of_language
from .segments import Segment
from .speakers.diarizer import Diarizer
from .streaming import LiveSearch, Stream

_SPEAKER_SECONDS = 120
_TELEPHONE_RATE = 8_000
_GENERAL_WORDS = 50_000

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _TwoPasses:
    """The pipeline's stage for `decode`."""

    recognizer: "Recognizer"

    @property
    def language(self) -> str:
        return self.recognizer.language

    @property
    def sample_rate(self) -> int:
        return self.recognizer._decoder.scorer.sample_rate

    def outcomes(
        self, source: Source, blocks: Iterator[np.ndarray], nbest: int, jobs: int, hears_speakers: bool, start: Start
    ) -> Iterator[Outcome]:
        decoder, outcomes = self.recognizer._speaker_decoder if hears_speakers else self.recognizer._decoder, []
        check, offset = LanguageCheck(decoder.language, self.sample_rate, source.start), source.start * self.sample_rate
        own = decoder.segments(check.listening(blocks), jobs, max(start.seconds - source.start, 0))
        segments = (each._replace(start=each.start + round(offset)) for each in own)
        for outcome in start.spliced(map_in_order(lambda segment: decoder.decode(segment, nbest), segments, jobs)):
            outcomes.append(outcome)
            yield outcome
        if not warns_of_language(check, source.name, outcomes):
            warn_of_foreign_stretches(source.name, outcomes)
        narrow = [each.narrow for each in outcomes if each.hypotheses[0].words]
        if narrow and (all(narrow) or source.rate <= _TELEPHONE_RATE < self.sample_rate):
            log.warning(f"{source.name}: {NARROW_WARNING}")


class Recognizer:
    """A loaded speech recogniser. One instance may decode in several threads at once.

    Parameters
    ----------
    model : model name, folder or Recognizer
        "en", "ko", "zh", each also with "-large"; "any", to align any language; or what `train` made.
        Another recogniser lends its loaded model.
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
    fillers : bool
        Write "uh" and "um", which are otherwise left out.

    Examples
    --------
    >>> syllavox.Recognizer("en").decode("examples/hello.wav").text
    'hello there my friend how are you this morning'
    """

    def __init__(
        self,
        model: "str | PathLike[str] | Model | Recognizer" = "en",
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
        fillers: bool = False,
    ) -> None:
        self._model = loaded = loaded_model(model, encoder)
        self._name: str = fspath(model) if isinstance(model, str | PathLike) else getattr(model, "name", "the model")
        changes: dict[str, Any] = {
            "beam": beam,
            "max_states": max_states,
            "lm_weight": lm_weight,
            "word_penalty": word_penalty,
            "top_gaussians": top_gaussians,
        }
        try:
            settings = replace(
                loaded.search.preset(preset, loaded.acoustic.traits),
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
            search = ngram_search(loaded, settings, self._pronouncer, None if lm is None else Path(lm), own, fillers)
        front_end = loaded.front_end
        checked = loaded.language if grammar is None else ""  # a grammar rejects what it does not know
        (heads := ExtraHeads.of(front_end, False, checked in CHECKED_LANGUAGES)).prepare()
        is_general = checked == "en" and len(loaded.lexicon.words) > _GENERAL_WORDS and not (lm or lexicon or lm_weight)
        self._decoder = SegmentDecoder(
            Scorer(front_end, loaded.acoustic, None, heads), search, loaded.calibration, checked, is_general
        )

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

    def decode(
        self,
        audio: Audio,
        *,
        nbest: int = 1,
        jobs: int = 1,
        punctuate: bool = False,
        speakers: bool = False,
        speaker_count: int | None = None,
        speaker_samples: str | PathLike[str] | None = None,
        channels: Channels = "auto",
        start: float = 0,
        end: float | None = None,
        track: int | None = None,
        channel: int | None = None,
    ) -> Result:
        """Recognise sound of up to 100 hours.

        Parameters
        ----------
        audio : path, bytes, file object, array, or (samples, rate)
            A sound file, or its bytes. Or samples of any scale and type, shaped (frames,) or (frames, channels), with
            their rate in Hz. An array alone is taken to be at 16 kHz.
        nbest : int
            How many different sentences to find, up to 1,000.
        jobs : int
            Threads that share a long recording.
        punctuate : bool
            Give written text, with capitals, punctuation and figures. A figure spans all of its spoken words.
        speakers : bool
            Label each word with its `speaker`. The next two imply this.
        speaker_count : int, optional
            How many people speak, up to 32. By default that is found.
        speaker_samples : path, optional
            A folder of short recordings, each named for its speaker. Voices that match get those names.
        channels : {"auto", "each", "mix"}
            By default they are read apart if they hold different talkers. "each" always does so, and labels the words.
        start, end : float, optional
            Only the sound between these seconds. The words keep their times in the whole recording.
        track, channel : int, optional
            Only this sound track or channel, counted from 1.

        Returns
        -------
        Result
        """
        diarizer = Diarizer.if_wanted(speakers, speaker_count, speaker_samples)
        task = Task(nbest, jobs, diarizer, self._punctuator if punctuate else None, channels)
        return pipeline.run(_TwoPasses(self), part_of(audio, start, end, track, channel), task).result

    @property
    def _speaker_decoder(self) -> SegmentDecoder:
        return replace(self._decoder, scorer=replace(self._decoder.scorer, heads=self._speaker_heads))

    @cached_property
    def _speaker_heads(self) -> ExtraHeads:
        return ExtraHeads.of(self._decoder.scorer.front_end, True, self._decoder.language in CHECKED_LANGUAGES)

    def decode_in_parts(self, audio: Audio, *, punctuate: bool = False) -> Iterator[Result]:
        """Recognise a long recording bit by bit. Each result has the words so far, and the last is the whole.

        Each part is punctuated without the words after it, so the marks may differ from those of `decode`.
        """
        task = Task(punctuator=self._punctuator if punctuate else None)
        return pipeline.in_parts(_TwoPasses(self), audio, task)

    def segments(
        self,
        audio: Audio,
        *,
        punctuate: bool = False,
        channels: Channels = "auto",
        start: float = 0,
        end: float | None = None,
        track: int | None = None,
        channel: int | None = None,
    ) -> Iterator[Segment]:
        """Give those of `decode_in_parts` one at a time. The sound is read only as they are taken.

        The arguments are as for `decode`.
        """
        task = Task(punctuator=self._punctuator if punctuate else None, channels=channels)
        return pipeline.lazy_segments(_TwoPasses(self), part_of(audio, start, end, track, channel), task)

    def lattice(self, audio: Audio, name: str = "audio") -> str:
        """Give the word lattice as text in HTK's Standard Lattice Format. `name` is its `UTTERANCE` field."""
        decoder, lattices = self._decoder, []
        if not isinstance(decoder.search, Decoder):
            raise SyllavoxError(f"{name}: a grammar gives no lattice")
        for start, scores in _speech_scores(decoder, audio):
            if lattice := decoder.search.lattice(decoder.adapted(scores)):
                times = [start + frame * decoder.scorer.frame_seconds for frame in lattice.times]
                lattices.append(lattice._replace(times=times))
        return slf(name, lattices, decoder.search.settings)

    def for_speaker(self, recordings: Iterable[Audio]) -> "Recognizer":
        """A recogniser fitted to whoever speaks in the first two minutes of `recordings`. It needs no transcripts."""
        search, aligned, frames = self._decoder.search, [], 0
        if not isinstance(search, Decoder):
            return self
        general = replace(self._decoder, scorer=replace(self._decoder.scorer, speaker_transform=None))
        for _, scores in chain.from_iterable(_speech_scores(general, audio) for audio in recordings):
            aligned.append((scores, search.quick_states(scores)))
            if (frames := frames + len(scores)) * general.scorer.frame_seconds >= _SPEAKER_SECONDS:
                break
        fitted = copy(self)
        fitted._decoder = replace(general, scorer=general.scorer.for_speaker(aligned))
        return fitted

    def stream(
        self, rate: int = 16_000, *, partials: bool = True, punctuate: bool = False, pause: float = DEFAULT_PAUSE
    ) -> Stream:
        """Start recognising live sound.

        Parameters
        ----------
        rate : int
            Of the samples that will be fed, in Hz.
        partials : bool
            Also give the text of an utterance while it is still going on.
        punctuate : bool
            Give the final results as written text.
        pause : float
            The seconds without speech that end an utterance, from 0.1 to 10.

        Returns
        -------
        Stream
        """
        stage = LiveSearch(self._decoder, self.language, pause)
        return Stream(stage, rate, partials, self._punctuator if punctuate else None)

    def align(
        self,
        audio: Audio,
        text: str | PathLike[str],
        *,
        jobs: int = 1,
        all_words: bool = False,
        ipa: bool = False,
        tiers: str | Sequence[str] = (),
    ) -> Alignment:
        """Find when each word, syllable and phone of a text is said.

        Parameters
        ----------
        audio : path, bytes, file object, array, or (samples, rate)
            As for `decode`; up to 6 hours.
        text : str or Path
            Ordinary written prose; or a Path to a transcript, subtitles, a TextGrid or an ELAN file. A str is never
            a file's name.
        jobs : int
            Threads that share a long recording.
        all_words : bool
            Give every word a time, even if it seems not to be said.
        ipa : bool
            Write the phones in the International Phonetic Alphabet.
        tiers : str or list of str
            Of a TextGrid or an ELAN file, those that hold the speech. `*` stands for any letters.

        Returns
        -------
        Alignment
        """
        from ..corpora.transcripts import parse_transcript, read_transcript
        from ..corpora.utterance import recording_name
        from .aligner import align

        if not isinstance(text, str | PathLike):
            raise SyllavoxError(f"the text must be a string or a Path, not {type(text).__name__}")
        if isinstance(text, str):
            transcript = parse_transcript(text.splitlines(), "the text", tiers=tiers)
        else:
            recording = recording_name(audio) if isinstance(audio, str | PathLike) else ""
            transcript = read_transcript(Path(text), recording, tiers=tiers)
        return align(self._model, self._pronouncer, audio, transcript, jobs, all_words, ipa)


def loaded_model(model: str | PathLike[str] | Model | Recognizer, encoder: str | PathLike[str] | None) -> Model:
    return (
        model._model
        if isinstance(model, Recognizer)
        else model
        if isinstance(model, Model)
        else Model.load(model, encoder)
    )


def without_language_check(recognizer: Recognizer) -> Recognizer:
    own = copy(recognizer)
    own._decoder = replace(recognizer._decoder, language="")
    return own


def decode_passes(recognizer: Recognizer, audio: Audio) -> Passes:
    return pipeline.run(_TwoPasses(recognizer), audio, Task())


def language_of(recognizer: Recognizer) -> Language:
    """With no user's pronunciations, which would change how a reference is cut into words."""
    return Pronouncer(recognizer._model).language


def _speech_scores(decoder: SegmentDecoder, audio: Audio) -> Iterator[tuple[float, StateScores]]:
    """Gives those of each segment, with the second at which it starts."""
    rate = decoder.scorer.sample_rate
    with open_source(audio) as source:
        blocks = Converter(source.name, source.rate, rate).convert_all(source.blocks)
        yield from ((source.start + each.start / rate, each.scores) for each in decoder.segments(blocks) if each.scores)
