"""The page's slow work, which reports how far it has come."""

import base64
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import UploadFile
from pydantic import Field

from ...asr.results import Transcription
from ...asr.speakers.clustering import MAX_SPEAKERS
from ...audio.files import channel_count
from ...base.errors import NothingToSayError, SyllavoxError
from ...base.progress import interruptible, reporting_to
from ...base.warnings import collected_warnings
from ...base.word_lists import typed_entries
from ...corpora.transcripts import read_transcript
from ...corpora.utterance import recording_name
from ...lang.scripts import language_by_script
from ..encoding import encoded, rate_for
from ..hearing import Hearing, Wishes, hearing_for, translating
from ..languages import can_detect, language_to_align, model_to_align
from ..service import Service
from ..uploads import checked_seconds, name_of, noting_warnings, saved
from .document import Document
from .word_times import WrittenAligner

Event = dict[str, Any]
Speakers = Annotated[int, Field(ge=0, le=MAX_SPEAKERS)] | Literal["channels"]

_MOST_CHANNELS = 8
_AT_A_LINE = re.compile(r"your words:(\d.*)")
_SKIPPED = re.compile(r"""skipped (['"])(.+)\1""")


@dataclass(frozen=True)
class Job:
    """Each method gives its last event, and passes the earlier ones to `report`."""

    service: Service
    report: Callable[[Event], None]
    warnings: list[str] = field(default_factory=list)

    def transcribe(
        self, file: UploadFile, model: str | None, language: str | None, speakers: Speakers, words: str, translate: bool
    ) -> Event:
        """With 0 `speakers`, their number is found."""
        with self._sound(file) as (path, seconds):
            hearing = self._hearing(path, Wishes(model, [language] if language else [], self._terms(words)), translate)
            with noting_warnings(path, self.warnings):
                if speakers == "channels":
                    result = self._by_channel(hearing, path)
                elif speakers == 1:
                    result = self._as_it_is_heard(hearing, path, seconds)
                else:
                    with self._stage("transcribing"):
                        result = hearing.whole(path, speakers=True, speaker_count=speakers or None)
        return self._done(Document.of(result, translate), model, is_given=bool(model or language))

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
        rate = rate_for(voice.sample_rate)

        def blocks() -> Iterator[Any]:
            nonlocal seconds
            for speech in voice.stream(text, sample_rate=rate):
                self.report({"seconds": (seconds := seconds + len(speech.samples) / rate)})
                yield speech.samples

        with collected_warnings() as records:
            try:
                for chunk in encoded(interruptible(blocks()), "mp3", rate):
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

    def _terms(self, words: str) -> list[str]:
        """Each with its factor."""
        if not any(map(str.isalnum, words)):
            return []
        with collected_warnings() as records:
            entries, terms = typed_entries(words.splitlines(), "your words"), []
        notes = (_AT_A_LINE.match(record.getMessage()) for record in records)
        self.warnings.extend(f"your words, line {found[1]}" for found in notes if found)
        for entry in entries:
            # The box asks for commas, so they part the terms of any line, unless it is in quotation marks.
            is_whole = entry.text.replace(" ", "").isalnum() or f'"{entry.text}"' in words
            parts = [entry] if is_whole else typed_entries([entry.text], entry.place)
            terms += [f"{part.spelling}\t{entry.factor}" for part in parts if any(map(str.isalnum, part.text))]
        return terms

    def _hearing(self, path: Path, wishes: Wishes, translate: bool) -> Hearing:
        service = self.service
        if translate:
            return translating(service, wishes)
        if not (wishes.model or wishes.languages or service.transcriber(None)) and can_detect(service):
            wishes = replace(wishes, languages=list(service.recognizers.languages.values()))
        return hearing_for(service, wishes, self.warnings, path)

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
            return hearing.whole(path, speakers=True, channels="each")

    def _done(self, document: Document, model: str | None, is_given: bool) -> Event:
        is_doubted = any(warning.startswith("the language") for warning in self.warnings)
        is_detected = bool(document.paragraphs) and not (is_given or is_doubted)
        return document.model_dump(by_alias=True) | {
            "model": model,
            "isDetected": is_detected,
            "warnings": self.warnings,
        }
