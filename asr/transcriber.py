"""The `Transcriber` class: written text from real recordings, by a large network that the search checks and times."""

from collections.abc import Iterator, Sequence
from copy import copy
from os import PathLike
from pathlib import Path
from typing import cast

from ..audio.channels import Channels
from ..audio.files import Audio, part_of
from ..base.errors import OptionError, SyllavoxError
from ..lang.codes import LanguageTag, read_tag
from ..lm.arpa import read_arpa
from ..lm.external import is_kenlm_binary
from ..lm.model import NgramModel
from ..neural.whisper.loading import is_whisper_size
from . import pipeline
from .model.folder import Model
from .pipeline import Passes, Task
from .recognizer import Recognizer, loaded_model
from .results import Transcription
from .search.added_words import Words, read_entries
from .search.endpointing import DEFAULT_PAUSE
from .segments import Segment
from .speakers.diarizer import Diarizer
from .streaming import NAME, Stream
from .transcription.live import LiveWriter
from .transcription.passages import Request
from .transcription.third_pass import ThirdPass
from .transcription.vocabulary import OwnVocabulary
from .transcription.writers import Checkpoints, Writers

Languages = str | Sequence[str]


class Transcriber:
    """Turns recordings into written text. One instance may work in several threads at once.

    By default Parakeet writes its 25 languages, and Whisper large-v3-turbo the others. Each is downloaded when a
    recording first needs it.

    Parameters
    ----------
    whisper : size, name or folder, optional
        "base", "small", "turbo", a checkpoint's name on Hugging Face, or a folder. Without `parakeet`, it writes
        every language. Another transcriber lends its loaded checkpoints.
    parakeet : name or folder, optional
        The Parakeet checkpoint.
    language : str or list of str, optional
        A code or a name, such as "de" or "German"; or a shortlist, such as "en,es". By default each segment's is found.
    model : model name or folder, optional
        The recogniser that drafts and aligns, whose language is then the default. Else the bundled one is used.
    words : path or list of str, optional
        Terms to favour, in the spelling that they should have.
    lm : path, optional
        An ARPA file, whose words and phrases Parakeet favours.
    encoder : path, optional
        As for `Recognizer`.
    fillers : bool
        Keep "uh", "um" and stammered repeats, which are otherwise left out.

    Examples
    --------
    >>> result = syllavox.Transcriber().transcribe("examples/hello.wav")
    >>> result.language, result.words[0].word
    ('en', 'Hello')
    """

    def __init__(
        self,
        whisper: "str | PathLike[str] | Transcriber | None" = None,
        *,
        parakeet: str | PathLike[str] | None = None,
        language: Languages | None = None,
        model: str | PathLike[str] | Model | Recognizer | None = None,
        words: Words | None = None,
        lm: str | PathLike[str] | None = None,
        encoder: str | PathLike[str] | None = None,
        fillers: bool = False,
    ) -> None:
        if isinstance(model, str) and is_whisper_size(model) and not (Path(model) / "model.json").exists():
            raise OptionError(f"`model` names a recogniser; for Whisper {model}, give `whisper`")
        entries = [] if words is None else read_entries(words)
        self._vocabulary, self._fillers = OwnVocabulary(entries, None if lm is None else _read_lm(Path(lm))), fillers
        self._model = None if model is None else loaded_model(model, encoder)
        self._checkpoints: Checkpoints = (
            whisper._checkpoints if isinstance(whisper, Transcriber) else Checkpoints(parakeet, whisper)
        )
        if lm is not None:
            self._require_parakeet("lm")
        if self._model:
            self._model.front_end.prepare()
        self._tags = self._read_tags(language)

    @property
    def name(self) -> str:
        """The first checkpoint's size, name or folder."""
        return self._checkpoints.name

    @property
    def languages(self) -> list[str]:
        """The codes of those that it can write."""
        return sorted(self._checkpoints.languages)

    def transcribe(
        self,
        audio: Audio,
        *,
        language: Languages | None = None,
        words: Words | None = None,
        translate: bool = False,
        nbest: int = 1,
        jobs: int = 1,
        speakers: bool = False,
        speaker_count: int | None = None,
        speaker_samples: str | PathLike[str] | None = None,
        channels: Channels = "auto",
        start: float = 0,
        end: float | None = None,
        track: int | None = None,
        channel: int | None = None,
    ) -> Transcription:
        """Transcribe sound of up to 100 hours.

        Parameters
        ----------
        audio : path, bytes, file object, array, or (samples, rate)
            As for `Recognizer.decode`.
        language, words : optional
            For this recording, in place of the transcriber's own.
        translate : bool
            Give English text, by the transcriber's `whisper` or else by Whisper medium. Each segment has its own times
            and the language that is spoken. Its words merely share that time.
        nbest : int
            How many different texts to find, up to 1,000. They differ only where Parakeet writes.
        jobs : int
            Threads that share a long recording.
        speakers, speaker_count, speaker_samples : optional
            Label each word with its `speaker`, as in `Recognizer.decode`.
        channels, start, end, track, channel : optional
            As for `Recognizer.decode`.

        Returns
        -------
        Transcription
        """
        if nbest > 1:
            self._require_parakeet("nbest")
            if translate:
                raise OptionError("`nbest` is not for `translate`")
        task = Task(nbest, jobs, Diarizer.if_wanted(speakers, speaker_count, speaker_samples), channels=channels)
        stage, part = self._stage(language, words, translate), part_of(audio, start, end, track, channel)
        return cast(Transcription, pipeline.run(stage, part, task, Transcription).result)

    def segments(
        self,
        audio: Audio,
        *,
        language: Languages | None = None,
        words: Words | None = None,
        translate: bool = False,
        channels: Channels = "auto",
        start: float = 0,
        end: float | None = None,
        track: int | None = None,
        channel: int | None = None,
    ) -> Iterator[Segment]:
        """Give those of `transcribe` one at a time. The sound is read only as they are taken.

        The arguments are as for `transcribe`.
        """
        part = part_of(audio, start, end, track, channel)
        return pipeline.lazy_segments(self._stage(language, words, translate), part, Task(channels=channels))

    def transcribe_in_parts(
        self, audio: Audio, *, language: Languages | None = None, words: Words | None = None, translate: bool = False
    ) -> Iterator[Transcription]:
        """Transcribe a long recording bit by bit. Each result has the words so far, and the last is the whole."""
        parts = pipeline.in_parts(self._stage(language, words, translate), audio, Task(), Transcription)
        return cast(Iterator[Transcription], parts)

    def stream(
        self,
        rate: int = 16_000,
        *,
        partials: bool = True,
        pause: float = DEFAULT_PAUSE,
        language: Languages | None = None,
        words: Words | None = None,
    ) -> Stream:
        """Start transcribing live sound.

        Parameters
        ----------
        rate, partials, pause
            As for `Recognizer.stream`.
        language, words : optional
            For this stream, in place of the transcriber's own.

        Returns
        -------
        Stream
        """
        return Stream(LiveWriter(self._stage(language, words), NAME, pause), rate, partials, kind=Transcription)

    def prepare(self, *, translate: bool = False) -> None:
        """Download and load now what the first words would otherwise wait for."""
        self._stage(translate=translate).prepare()

    def _stage(
        self, language: Languages | None = None, words: Words | None = None, translate: bool = False
    ) -> ThirdPass:
        if translate and not self._checkpoints.can_translate:
            raise OptionError("that `whisper` was not trained to translate; leave it out, or give medium or small")
        tags = self._read_tags(language) if language else self._tags
        vocabulary = self._vocabulary if words is None else OwnVocabulary(read_entries(words), self._vocabulary.lm)
        request = Request(vocabulary, tuple(dict.fromkeys(tag.code for tag in tags)), translates=translate)
        conversion = next((tag.conversion for tag in tags if tag.conversion), None)
        return ThirdPass(Writers(self._checkpoints, self._model), request, self._fillers, conversion)

    def _read_tags(self, language: Languages | None) -> list[LanguageTag]:
        """None at all if the language is to be detected."""
        known = self._checkpoints.languages
        own = self._model.language if self._model and self._model.language in known else None
        names = [
            each for each in (language.split(",") if isinstance(language, str) else language or ()) if each.strip()
        ]
        if not names or [name.strip().lower() for name in names] == ["auto"]:
            return [LanguageTag(code) for code in ([own] if own else known if len(known) == 1 else ())]
        for name, tag in zip(names, tags := list(map(read_tag, names)), strict=True):
            if tag.code not in known:
                raise OptionError(f"`language` must be one of {' '.join(sorted(known))}, not {name[:40]!r}")
            if own not in (None, tag.code):
                raise OptionError(f"`language` is {tag.code}, but `model` is for {own}")
        return tags

    def _require_parakeet(self, option: str) -> None:
        if not self._checkpoints.has_parakeet:
            raise OptionError(f"`{option}` is for Parakeet, so not for `whisper` alone")


def quick_languages(transcriber: Transcriber) -> list[str]:
    """Parakeet's, which need no second checkpoint."""
    return sorted(transcriber._checkpoints.parakeet_languages)


def with_numbers_as_said(transcriber: Transcriber) -> Transcriber:
    """For labels, since "1995" does not tell how it was read."""
    own = copy(transcriber)
    own._vocabulary = OwnVocabulary(own._vocabulary.entries, own._vocabulary.lm, has_figures=False)
    return own


def transcription_passes(transcriber: Transcriber, audio: Audio) -> Passes:
    return pipeline.run(transcriber._stage(), audio, Task(), Transcription)


def _read_lm(path: Path) -> NgramModel:
    if is_kenlm_binary(path):
        raise SyllavoxError(f"{path}: a KenLM binary is only for `syllavox decode`; give its ARPA file")
    return read_arpa(path)
