"""The two ways to turn an uploaded file into text, each giving it whole or as it grows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..asr.recognizer import Recognizer
from ..asr.results import Result, Transcription
from ..asr.transcriber import Transcriber
from ..audio.channels import Channels
from ..audio.files import Audio

_WHOLE_SECONDS = 60  # a shorter file is decoded in about a second, so streaming it would gain nothing
_CLAUSE_END = re.compile(r"[\n;，、；。]|[,:](?!\d)|[.?!](?:\s|$)")
_LONGEST_TERM = 3  # words


@dataclass(frozen=True)
class Decoding:
    recognizer: Recognizer
    punctuate: bool

    def whole(
        self, sound: Audio, speakers: bool = False, speaker_count: int | None = None, channels: Channels = "auto"
    ) -> Transcription:
        result = self.recognizer.decode(
            sound, punctuate=self.punctuate, speakers=speakers, speaker_count=speaker_count, channels=channels
        )
        return self._as_transcription(result)

    def in_parts(self, path: Path, seconds: float) -> Iterator[Transcription]:
        if seconds <= _WHOLE_SECONDS:
            yield self.whole(path)
        else:
            yield from map(self._as_transcription, self.recognizer.decode_in_parts(path, punctuate=self.punctuate))

    def _as_transcription(self, result: Result) -> Transcription:
        return Transcription(result.duration, result.nbest, result.language, result.segments)


@dataclass(frozen=True)
class Transcribing:
    transcriber: Transcriber
    language: str | None
    terms: list[str] | None

    def whole(
        self, sound: Audio, speakers: bool = False, speaker_count: int | None = None, channels: Channels = "auto"
    ) -> Transcription:
        return self.transcriber.transcribe(
            sound,
            language=self.language,
            words=self.terms,
            speakers=speakers,
            speaker_count=speaker_count,
            channels=channels,
        )

    def in_parts(self, path: Path, seconds: float) -> Iterator[Transcription]:
        return self.transcriber.transcribe_in_parts(path, language=self.language, words=self.terms)


Hearing = Decoding | Transcribing


def terms_in(prompt: str) -> list[str]:
    """The items of a list. Clients also send sentences, and of those only the names count."""
    clauses = [words for clause in _CLAUSE_END.split(prompt) if (words := clause.strip(" #").split())]
    is_list, terms = all(len(words) <= _LONGEST_TERM for words in clauses), list[str]()
    for words in clauses:
        if is_list:
            terms.append(" ".join(words))
        else:
            names = (word for place, word in enumerate(words) if word[place == 0 :] != word[place == 0 :].lower())
            terms += (name.strip("\"'()") for name in names if name.partition("'")[0] != "I")
    return [term for term in terms if any(map(str.isalnum, term))]
