"""The page's slow work, which reports how far it has come."""

import base64
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import UploadFile
from pydantic import Field

from ...asr.model.pronouncer import Pronouncer
from ...asr.recognizer import Recognizer, loaded_model
from ...asr.results import Transcription
from ...asr.speakers.clustering import MAX_SPEAKERS
from ...audio.files import channel_count
from ...base.errors import NothingToSayError, SyllavoxError
from ...base.progress import interruptible, reporting_to
from ...base.warnings import collected_warnings
from ...corpora.transcripts import read_transcript
from ...corpora.utterance import recording_name
from ...lang.scripts import language_by_script
from ..encoding import RATE, encoded
from ..hearing import Decoding, Hearing, Transcribing
from ..service import Service, can_punctuate
from ..uploads import checked_seconds, name_of, noting_warnings, saved
from .document import Document
from .languages import language_to_align, language_to_decode, model_to_align
from .word_times import WrittenAligner

Event = dict[str, Any]
Speakers = Annotated[int, Field(ge=0, le=MAX_SPEAKERS)] | Literal["channels"]

_MOST_CHANNELS = 8
_BETWEEN_TERMS = re.compile(r"[\n;，、；]|,(?!\d)")
_SKIPPED = re.compile(r"""skipped (['"])(.+)\1""")


@dataclass(frozen=True)
class Job:
    """Each method gives its last event, and passes the earlier ones to `report`."""

    service: Service
    report: Callable[[Event], None]
    warnings: list[str] = field(default_factory=list)

    def transcribe(
        self, file: UploadFile, model: str | None, language: str | None, speakers: Speakers, words: str
    ) -> Event:
        """With 0 `speakers`, their number is found."""
        with self._sound(file) as (path, seconds):
            hearing = self._hearing(path, model, language, words)
            with noting_warnings(path, self.warnings):
                if speakers == "channels":
                    result = self._by_channel(hearing, path)
                elif speakers == 1:
                    result = self._as_it_is_heard(hearing, path, seconds)
                else:
                    with self._stage("transcribing"):
                        result = hearing.whole(path, True, speakers or None)
        return self._done(Document.of(result), model, is_given=bool(model or language))

    def align(self, file: UploadFile, text: UploadFile, model: str | None, language: str | None) -> Event:
        with saved(text) as text_path, self._sound(file) as (path, _), noting_warnings(text_path, self.warnings):
            transcript = read_transcript(text_path, recording_name(name_of(file)))
            is_given = bool(model or language)
            if model:
                language = self.service.recognizer(model).language
            language = language or language_to_align(self.service, path, transcript.text)
            aligner = WrittenAligner(model_to_align(self.service, model, language))
            with self._stage("aligning"), noting_warnings(path, self.warnings):
                return self._done(aligner.document(path, transcript, language, self.warnings), model, is_given)

    def speak(self, text: str, name: str | None) -> Event:
        voice, seconds = self.service.voice(None, name, text), 0.0

        def blocks() -> Iterator[Any]:
            nonlocal seconds
            for speech in voice.stream(text, sample_rate=RATE):
                self.report({"seconds": (seconds := seconds + len(speech.samples) / RATE)})
                yield speech.samples

        with collected_warnings() as records:
            try:
                for chunk in encoded(interruptible(blocks()), "mp3"):
                    self.report({"audio": base64.b64encode(chunk).decode()})
            except NothingToSayError as error:
                raise SyllavoxError(f"{error}{self.advice(text, voice.language)}") from error
        said = dict.fromkeys(record.getMessage() for record in records if ".synth." in record.name)
        advice = (self.advice(found[2], voice.language) if (found := _SKIPPED.match(each)) else "" for each in said)
        return {"warnings": [each + own for each, own in zip(said, advice, strict=True)]}

    def advice(self, unsaid: str, tried: str | None) -> str:
        """Names the voice that has its script."""
        voices, language = self.service.voices, language_by_script(unsaid)
        if language == tried or (language == "en" and not re.search("[A-Za-z]", unsaid)):
            return ""
        if name := next((name for name in self.service.offered_voices if voices[name].language == language), None):
            return f"; the voice {name} can"
        needs_extra = any(voice.language == language for voice in voices.values())
        return f"; the voice {language} can, once the server has " + (
            f'the extra "{language}"' if needs_extra else f"--voice {language}"
        )

    @contextmanager
    def _sound(self, file: UploadFile) -> Iterator[tuple[Path, float]]:
        self.report({"stage": "reading"})
        with saved(file) as path:
            yield path, checked_seconds(path, self.service.limits.seconds, self.warnings)

    @contextmanager
    def _stage(self, stage: str, channels: int = 1) -> Iterator[None]:
        started = 0

        def progress(description: str, done: int, total: int | None) -> None:
            nonlocal started
            if total and description.startswith("minutes of"):
                started += done == 0  # each channel is read from its start
                self.report({"stage": stage, "share": (started - 1 + done / total) / max(channels, started)})

        self.report({"stage": stage})
        with reporting_to(progress):
            yield

    def _hearing(self, path: Path, model: str | None, language: str | None, words: str) -> Hearing:
        terms = [term.strip() for term in _BETWEEN_TERMS.split(words) if any(map(str.isalnum, term))]
        if transcriber := self.service.transcriber(model):
            return Transcribing(transcriber, language, terms or None)
        if not (model or language):
            language = language_to_decode(self.service, path)
        recognizer = self.service.recognizer(model, language)
        if terms := self._sayable(terms, recognizer):
            recognizer = Recognizer(recognizer, words=terms)
        return Decoding(recognizer, can_punctuate(recognizer))

    def _sayable(self, terms: list[str], recognizer: Recognizer) -> list[str]:
        """The page keeps one list for every language, so a term of another is no reason to refuse."""
        pronouncer, kept = Pronouncer(loaded_model(recognizer, None)), []
        for term in interruptible(terms):
            try:
                kept += [term] * bool(pronouncer.spell(term, term))
            except SyllavoxError:
                self.warnings.append(f"your word “{term[:40]}” cannot be pronounced in this language, and is not used")
        return kept

    def _as_it_is_heard(self, hearing: Hearing, path: Path, seconds: float) -> Transcription:
        sent = 0
        with self._stage("transcribing"):
            for part in hearing.in_parts(path, seconds):
                self.report({"words": list(map(asdict, part.words[sent:]))})
                sent = len(part.words)
        return part

    def _by_channel(self, hearing: Hearing, path: Path) -> Transcription:
        if not 2 <= (count := channel_count(path)) <= _MOST_CHANNELS:
            cause = "has only one channel" if count < 2 else f"has over {_MOST_CHANNELS} channels"
            raise SyllavoxError(f"{path}: {cause}; set Speakers to Detect")
        with self._stage("transcribing", count):
            return hearing.whole(path, True, channels="each")

    def _done(self, document: Document, model: str | None, is_given: bool) -> Event:
        is_doubted = any(warning.startswith("the language") for warning in self.warnings)
        is_detected = bool(document.paragraphs) and not (is_given or is_doubted)
        return document.model_dump() | {"model": model, "isDetected": is_detected, "warnings": self.warnings}
