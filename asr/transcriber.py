"""The `Transcriber` class: written text from real recordings, by the two passes and then Whisper's decoder."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from os import PathLike
from typing import Any, TypeVar

from ..audio.files import Audio, Converter, open_source
from ..audio.pauses import Lengths, cut_at_pauses
from ..base.errors import OptionError
from ..base.parallel import map_in_order
from ..neural.spectrogram import SAMPLE_RATE
from ..neural.whisper.loading import Whisper
from .model.folder import Model, bundled_models
from .model.speaker_embedding import speaker_frames
from .recognizer import Recognizer, loaded_model
from .results import Transcription
from .search.added_words import Entry, Words, read_entries
from .search.hypotheses import Hypothesis, Word, said_by, summed_over
from .speakers.diarizer import Diarizer
from .transcription.detection import detect_language
from .transcription.drafting import BUNDLED_TAPS, SoundScorer
from .transcription.encoding import encode
from .transcription.letter_alignment import LetterAligner
from .transcription.passages import Passage, before
from .transcription.regressions import stored_regressions
from .transcription.segment_transcriber import Drafted, SegmentTranscriber
from .transcription.terms import Terms
from .transcription.three_passes import ThreePassTranscriber

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_LENGTHS = Lengths(29, 16, 27)  # Whisper takes up to 30 seconds
# The decoder goes through a recording in order, since it reads its own last words. More threads would only wait.
_MOST_THREADS = 3
_KEPT_WORDS = 16
_OTHER_CODES = {"english": "en", "korean": "ko", "chinese": "zh", "mandarin": "zh", "cmn": "zh", "jv": "jw", "nb": "no"}


class Transcriber:
    """Turns recordings into written text. One instance may work in several threads at once.

    Parameters
    ----------
    whisper : size, name or folder
        "base", "small", a checkpoint's name on Hugging Face, or a folder. A name is downloaded on first use.
    language : str, optional
        A code such as "en" or "de". By default it is detected in each recording.
    model : model name or folder, optional
        The recogniser that drafts and aligns, whose language is then the default. Else the bundled one is used.
    words : path or list of str, optional
        Terms to favour, in the spelling that they should have.
    encoder : path, optional
        As for `Recognizer`.

    Examples
    --------
    >>> result = syllavox.Transcriber().transcribe("examples/hello.wav")
    >>> result.language, result.words[0].word
    ('en', 'Hello')
    """

    def __init__(
        self,
        whisper: "str | PathLike[str] | Whisper | Transcriber" = "base",
        *,
        language: str | None = None,
        model: str | PathLike[str] | Model | Recognizer | None = None,
        words: Words | None = None,
        encoder: str | PathLike[str] | None = None,
    ) -> None:
        self._entries = [] if words is None else read_entries(words)
        self._model = None if model is None else loaded_model(model, encoder)
        whisper = whisper._whisper if isinstance(whisper, Transcriber) else whisper
        self._whisper: Whisper = whisper if isinstance(whisper, Whisper) else Whisper(whisper)
        if self._model:
            self._model.front_end.prepare()
        self._language = self._checked(language)
        self._lock, self._scorers = threading.RLock(), dict[str, SoundScorer]()
        self._transcribers: dict[str, SegmentTranscriber] = {}

    @property
    def name(self) -> str:
        """The checkpoint's size, name or folder, as it was given."""
        return self._whisper.name

    def transcribe(
        self,
        audio: Audio,
        *,
        language: str | None = None,
        words: Words | None = None,
        jobs: int = 1,
        speakers: bool = False,
        speaker_count: int | None = None,
        speaker_samples: str | PathLike[str] | None = None,
    ) -> Transcription:
        """Transcribe sound of any length.

        Parameters
        ----------
        audio : path, or (samples, rate)
            As for `Recognizer.decode`.
        language, words : optional
            For this recording, in place of the transcriber's own.
        jobs : int
            Threads that share a long recording.
        speakers, speaker_count, speaker_samples : optional
            Label each word with its `speaker`, as in `Recognizer.decode`.

        Returns
        -------
        Transcription
        """
        job = Job(self, audio, language, words, jobs)
        diarizer = Diarizer.if_wanted(speakers, speaker_count, speaker_samples)
        return job.with_speakers(diarizer) if diarizer else job.finished()

    def transcribe_in_parts(
        self, audio: Audio, *, language: str | None = None, words: Words | None = None
    ) -> Iterator[Transcription]:
        """Transcribe a long recording bit by bit. Each result has the words so far, and the last is the whole."""
        job = Job(self, audio, language, words)
        for _ in job.passages():
            # The last word waits, since the next segment may take its full stop away.
            yield Transcription(
                job.words[-1].end if job.words else 0.0, (Hypothesis(tuple(job.words[:-1]), 0.0),), job.language
            )
        yield job.result

    def __getstate__(self) -> dict[str, Any]:
        """For a cluster, whose workers load their own."""
        return {name: value for name, value in vars(self).items() if name != "_lock"} | {
            "_scorers": {},
            "_transcribers": {},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def _checked(self, language: str | None) -> str | None:
        known = self._whisper.vocabulary.languages
        own = self._model.language if self._model and self._model.language in known else None
        if language is None or language.lower() == "auto":
            return own or (next(iter(known)) if len(known) == 1 else None)
        code = re.split("[-_]", language.strip().lower())[0]
        if (code := _OTHER_CODES.get(code, code)) not in known:
            raise OptionError(
                f"`language` must be one of {self.name}'s ({' '.join(sorted(known))}), not {language[:40]!r}"
            )
        if own not in (None, code):
            raise OptionError(f"`language` is {code}, but `model` is for {own}")
        return code

    def _scorer(self, language: str | None) -> SoundScorer:
        """Of the bundled recogniser for that language, or else of the English one."""
        name = language if language in bundled_models() else "en"
        with self._lock:
            if name not in self._scorers:
                self._scorers[name] = SoundScorer.of(Model.load(name), self._shares_encoder)
            return self._scorers[name]

    @property
    def _shares_encoder(self) -> bool:
        return self._whisper.published == "openai/whisper-base"

    def _for_language(self, language: str, entries: list[Entry] | None) -> SegmentTranscriber:
        if entries is None:
            with self._lock:
                if language not in self._transcribers:
                    self._transcribers[language] = self._for_language(language, self._entries)
                return self._transcribers[language]
        has_draft, scorer = bool(self._model) or language in bundled_models(), self._scorer(language)
        regressions = stored_regressions(self._whisper.network.width, language, has_draft)
        if has_draft:
            drafting = SoundScorer.of(self._model, shares_encoder=False) if self._model else scorer
            return ThreePassTranscriber(self._whisper, language, scorer, drafting, entries, regressions)
        letters = LetterAligner(self._scorer("any"))
        return SegmentTranscriber(self._whisper, language, scorer, Terms(entries, None), regressions, letters)


@dataclass
class Job:
    """One recording on its way through a transcriber, with what evaluation needs to know."""

    transcriber: Transcriber
    audio: Audio
    language: str | None = None
    own_words: Words | None = None
    jobs: int = 1
    duration: float = 0.0
    words: list[Word] = field(default_factory=list)
    score: float = 0.0
    third_pass_seconds: float = 0.0  # of processor time

    def passages(self) -> Iterator[tuple[Drafted, Passage]]:
        """Of each segment that may hold speech. Sets the language before the first."""
        owner, threads = self.transcriber, min(self.jobs, _MOST_THREADS)
        whisper, taps = owner._whisper, BUNDLED_TAPS * owner._shares_encoder
        self.language = given = owner._checked(self.language) if self.language else owner._language
        entries = None if self.own_words is None else read_entries(self.own_words)
        with open_source(self.audio) as source:
            converter = Converter(source.name, source.rate, SAMPLE_RATE)
            segments = cut_at_pauses(converter.convert_with_progress(source), SAMPLE_RATE, _LENGTHS)
            encoded = self._mapped(lambda segment: encode(whisper, taps, segment), segments, threads)
            if self.language is None:
                self.language, held = detect_language(encoded, whisper, owner._scorer(None))
                encoded = chain((held.pop(0) for _ in range(len(held))), encoded)
            if self.language is not None:
                transcriber = owner._for_language(self.language, entries)
                for drafted in self._mapped(transcriber.draft, encoded, threads):
                    started = time.thread_time()
                    passage = transcriber.transcribe(drafted, self.words[-_KEPT_WORDS:])
                    self.third_pass_seconds += time.thread_time() - started
                    if self.words and passage.words:
                        self.words[-1] = before(self.words[-1], passage.words[0])
                    self.words += passage.words
                    self.score += passage.score
                    yield drafted, passage
        self.duration, self.language = converter.duration, self.language if self.words else given

    def finished(self) -> Transcription:
        for _ in self.passages():
            pass
        return self.result

    def with_speakers(self, diarizer: Diarizer) -> Transcription:
        embeddings = []
        for drafted, passage in self.passages():
            frames, seconds = speaker_frames((segment := drafted.encoded.segment).samples)
            embeddings.append(summed_over(passage.words, frames, segment.start / SAMPLE_RATE, seconds))
        self.words = [word for turn in diarizer.turns(self.words, embeddings) for word in said_by(*turn)]
        return self.result

    @property
    def result(self) -> Transcription:
        """Once all the passages have been taken."""
        return Transcription(self.duration, (Hypothesis(tuple(self.words), self.score),), self.language)

    @staticmethod
    def _mapped(function: Callable[[Item], Outcome | None], items: Iterator[Item], jobs: int) -> Iterator[Outcome]:
        return (each for each in map_in_order(function, items, jobs) if each is not None)
