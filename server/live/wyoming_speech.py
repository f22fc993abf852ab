"""Speech for Wyoming's clients, from text that may still be coming."""

import re
from collections.abc import Iterator

from pydantic import BaseModel
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event

from ...audio.writing import as_integers
from ...lang import get_language
from ..encoding import RATE, rate_for
from ..errors import ApiError, check_length
from ..service import Service
from ..speech import spoken_blocks

_CHUNK_BYTES = 4_096
_TRIED_ENDS = 3  # each costs a reading of the whole text
_POSSIBLE_END = re.compile(r"""[.?!]+["'”’)]*\s+|[。？！]+[”’」）]*|\n\s*\n""")


class VoiceChoice(BaseModel):
    name: str | None = None
    language: str | None = None


class Synthesize(BaseModel):
    text: str = ""
    voice: VoiceChoice | None = None


class Speaking:
    """Text may come in any pieces. Each sentence is spoken as soon as it is whole."""

    def __init__(self, service: Service, choice: VoiceChoice | None) -> None:
        self._service = service
        self._name = (choice.name or _voice_for(service, choice.language)) if choice else None
        self._text, self._has_started, self._rate = "", False, RATE

    def add(self, text: str, is_last: bool) -> Iterator[Event]:
        self._text += text
        check_length(self._text, self._service.limits.spoken_characters, "the text", "text")
        voice = self._service.voice(None, self._name, self._text)
        end = len(self._text) if is_last else _end_of_sentences(self._text, voice.language or "en")
        whole, self._text = self._text[:end], self._text[end:]
        if not self._has_started:
            self._rate = rate_for(voice.sample_rate)
        for block in spoken_blocks(voice, whole, self._rate) if whole.strip() else ():
            yield from self._start()
            data = as_integers(block).astype("<i2").tobytes()
            for first in range(0, len(data), _CHUNK_BYTES):
                yield AudioChunk(self._rate, 2, 1, data[first : first + _CHUNK_BYTES]).event()
        if is_last:
            yield from self._start()
            yield AudioStop().event()

    def _start(self) -> Iterator[Event]:
        if not self._has_started:
            self._has_started = True
            yield AudioStart(self._rate, 2, 1).event()


def _voice_for(service: Service, language: str | None) -> str | None:
    code = re.split("[-_]", (language or "").lower())[0]
    found = next((name for name in service.offered_voices if service.voices[name].language == code), None)
    if language and not found:
        raise ApiError(400, f"this server has no voice for {language[:40]!r}", "voice")
    return found


def _end_of_sentences(text: str, language: str) -> int:
    """The language's own rules tell a full stop from that of "Dr.". Markup is only read whole."""
    if text.lstrip().startswith("<"):
        return 0
    sentences = get_language(language).sentences
    for found in reversed(list(_POSSIBLE_END.finditer(text))[-_TRIED_ENDS:]):
        before, after = text[: found.end()], text[found.end() :].strip() or "The"
        if "." not in found[0] or len(list(sentences(before + after))) > len(list(sentences(before))):
            return found.end()
    return 0
