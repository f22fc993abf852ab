"""What the server tells Wyoming's clients that it has."""

from typing import Any

from wyoming.event import Event
from wyoming.info import AsrModel, AsrProgram, Attribution, Info, TtsProgram, TtsVoice, WakeModel, WakeProgram

from ... import __version__
from ..service import Service

PROGRAM = "syllavox"


def info(service: Service) -> Event:
    own, transcriber = service.recognizers.languages, service.transcriber(None)
    written = transcriber.languages if transcriber else []
    languages = sorted({*own.values(), *written})
    voices = [
        TtsVoice(**_artifact(name, name), languages=[language])
        for name in service.offered_voices
        if (language := service.voices[name].language)
    ]
    wake_language = next(iter(own.values()))
    wake_words = [
        WakeModel(**_artifact(name, phrase), languages=[wake_language], phrase=phrase)
        for name, phrase in service.wake_words.offered.items()
    ]
    program = _artifact(PROGRAM, "Syllavox")
    return Info(
        asr=[AsrProgram(**program, models=[AsrModel(**program, languages=languages)])],
        tts=[TtsProgram(**program, voices=voices, supports_synthesize_streaming=True)],
        wake=[WakeProgram(**program, models=wake_words)],
    ).event()


def _artifact(name: str, description: str) -> dict[str, Any]:
    credit = Attribution(name="Syllavox", url="")
    return {"name": name, "description": description, "attribution": credit, "installed": True, "version": __version__}
