"""The recognisers and voices that a server was started with, by the names that requests use."""

import logging
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, TypeVar

import numpy as np
from fastapi import Depends
from starlette.requests import HTTPConnection

from ..asr.punctuation.punctuator import punctuated_languages
from ..asr.recognizer import Recognizer
from ..asr.transcriber import Transcriber
from ..base.errors import DownloadError, SyllavoxError
from ..lang.codes import read_tag
from ..lang.scripts import language_by_script
from ..lang.zh.readings import has_tools
from ..lm.grammar import VoskPhrases
from ..synth.voice import Voice
from .errors import ApiError
from .recognizers import Recognizers
from .settings import Settings
from .voice_names import OPENAI_VOICES, with_other_voices
from .wake_words import WakeWords
from .workers import Workers

Item = TypeVar("Item")

_OPENAI_MODELS = ("whisper-1", "gpt-", "tts-")  # how their names begin, so that newer ones work too
OPENAI_SPEECH_MODEL = "tts-1"
_OPENAI_CUSTOM_VOICE = "voice_"

log = logging.getLogger(__name__)


class Service:
    """The first recogniser and the first voice are the defaults."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.limits, self.started = settings, settings.limits, int(time.time())
        self.recognizers = Recognizers(_named(settings.models), settings.encoder)
        self._transcribers = {} if settings.decode_only else self._loaded_transcribers()
        self.wake_words = WakeWords(self.recognizer(None), settings.wake_words)
        self.voices = {name: Voice(source) for name, source in _named(settings.voices).items()}
        # Live sound has its own threads, so that a long upload does not hold it up.
        self.workers, self.live_workers = Workers(settings.jobs), Workers(settings.jobs)

    def _loaded_transcribers(self) -> dict[str, Transcriber]:
        """By recogniser. The small bundled ones leave the language to the request or the recording.

        Any other drafts for the writer, or works alone if no writer has its language.
        """
        general = Transcriber(self.settings.whisper, parakeet=self.settings.parakeet)
        try:
            general.prepare()
        except DownloadError as error:
            log.warning(f"{error.cause}; the search serves alone, as with --decode-only, and makes more errors")
            return {}
        own = {name: each for name, each in self.recognizers.loaded.items() if each.name != each.language}
        return {name: general for name in ("", *self.recognizers) if name not in own} | {
            name: Transcriber(general, model=each) for name, each in own.items() if each.language in general.languages
        }

    @property
    def offered_voices(self) -> list[str]:
        """Those that can read text as the server is installed. Mandarin needs the extra `zh`."""
        return [name for name, voice in self.voices.items() if voice.language != "zh" or has_tools()]

    def warm_up(self) -> None:
        """Loads or compiles the kernels, which the first requests would otherwise wait for."""
        speech = Voice("en").speak("This is a test.")
        samples = np.append(speech.samples, np.zeros(speech.sample_rate, np.float32))
        for recognizer in self.recognizers.loaded.values():
            recognizer.decode((samples, speech.sample_rate), punctuate=can_punctuate(recognizer))
            recognizer.stream(speech.sample_rate).feed(samples)
        for transcriber in set(self._transcribers.values()):
            transcriber.transcribe((samples, speech.sample_rate))
            transcriber.stream(speech.sample_rate).feed(samples)

    def transcriber(self, name: str | None, languages: Sequence[str] = ()) -> Transcriber | None:
        """None if the search works alone. With no name of ours, a language chooses among the recognisers."""
        chosen = self.recognizer_name(name)
        if languages and name not in self.recognizers:
            chosen = next((each for each, own in self.recognizers.codes.items() if {own} == set(languages)), "")
        return self._transcribers.get(chosen)

    def recognizer(self, name: str | None, language: str | None = None) -> Recognizer:
        return self.recognizers[self.recognizer_name(name, language)]

    def recognizer_name(self, name: str | None, language: str | None = None) -> str:
        """Loads nothing."""
        code, choices = read_tag(language).code if language else "", self.recognizers.codes
        if name and (name in choices or not name.startswith(_OPENAI_MODELS)):
            choices = {name: _find(choices, name, "model")}
        if found := next((each for each, own in choices.items() if code in ("", own)), None):
            return found
        known = ", ".join(dict.fromkeys(choices.values()))
        raise ApiError(400, f"the language must be {known}, not {code[:40]!r}", "language")

    async def loaded_recognizer(self, name: str | None, language: str | None = None) -> Recognizer:
        """For the event loop, which must not wait while one is loaded."""
        chosen = self.recognizer_name(name, language)
        return self.recognizers.loaded.get(chosen) or await self.workers.run(lambda: self.recognizers[chosen])

    def with_phrases(self, recognizer: Recognizer, phrases: Iterable[str]) -> Recognizer:
        return Recognizer(recognizer, grammar=VoskPhrases(phrases))

    def voice(self, model: str | None, voice: str | None, text: str) -> Voice:
        """Either field may name one of ours, and `voice` wins. Otherwise it is the first for the text's script."""
        language, voices = language_by_script(text), self.voices.values()
        chosen = next((each for each in voices if each.language == language), next(iter(voices)))
        if language == "en" and next(iter(voices)).language not in ("ko", "zh"):
            chosen = next(iter(voices))  # many languages have Latin letters
        if model and (model in self.voices or not model.startswith(_OPENAI_MODELS)):
            chosen = _find(self.voices, model, "model")
        is_openai = voice and (voice.lower() in OPENAI_VOICES or voice.startswith(_OPENAI_CUSTOM_VOICE))
        if voice and (voice in self.voices or not is_openai):
            chosen = _find(self.voices, voice, "voice")
        is_ours = voice in self.voices or model in self.voices
        return with_other_voices(chosen, self.voices, None if is_ours else voice)


def openai_tasks(name: str) -> list[str]:
    """What the model of OpenAI's that has this name does."""
    marks = {"transcription": ("transcribe", "whisper"), "speech": ("tts",)} if name.startswith(_OPENAI_MODELS) else {}
    return [task for task, own in marks.items() if any(mark in name for mark in own)]


def can_punctuate(recognizer: Recognizer) -> bool:
    return recognizer.language in punctuated_languages()


def _named(sources: Iterable[str]) -> dict[str, str]:
    """A path goes by its last part, so that clients learn nothing of the server's folders."""
    named: dict[str, str] = {}
    for source in sources:
        if named.setdefault(name := Path(source).absolute().name, source) != source:
            raise SyllavoxError(f"{source}: has the same name as {named[name]}; rename one")
    return named


def _find(choices: Mapping[str, Item], name: str, param: str) -> Item:
    if name not in choices:
        message = f"unknown {param} {name[:80]!r}; this server has {', '.join(choices)}"
        raise ApiError(404 if param == "model" else 400, message, param, f"{param}_not_found")
    return choices[name]


async def _service_of(connection: HTTPConnection) -> Service:
    return connection.app.state.service


Served = Annotated[Service, Depends(_service_of)]
