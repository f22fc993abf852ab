"""The two ways to turn sound into text, by a writer or by the search alone, and which of them a request gets."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..asr.model.pronouncer import Pronouncer
from ..asr.recognizer import Recognizer, loaded_model
from ..asr.results import Result, Transcription
from ..asr.streaming import Stream
from ..asr.transcriber import Transcriber
from ..audio.files import Audio
from ..base.errors import DownloadError, SyllavoxError
from ..base.progress import interruptible
from ..lang.codes import read_tag
from .errors import ApiError, check_length
from .languages import language_to_decode
from .service import Service, can_punctuate
from .settings import Limits

_WHOLE_SECONDS = 60  # a shorter file is decoded in about a second, so streaming it would gain nothing
_CLAUSE_END = re.compile(r"[\n;，、；。]|[,:](?!\d)|[.?!](?:\s|$)")
_LONGEST_TERM = 3  # words

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Decoding:
    recognizer: Recognizer
    punctuate: bool

    def whole(self, sound: Audio, **options: Any) -> Transcription:
        """The `options` are those for speakers and channels."""
        return self._as_transcription(self.recognizer.decode(sound, punctuate=self.punctuate, **options))

    def in_parts(self, path: Path, seconds: float) -> Iterator[Transcription]:
        if seconds <= _WHOLE_SECONDS:
            yield self.whole(path)
        else:
            yield from map(self._as_transcription, self.recognizer.decode_in_parts(path, punctuate=self.punctuate))

    def stream(self, rate: int, pause: float, partials: bool = True) -> Stream:
        return self.recognizer.stream(rate, partials=partials, punctuate=self.punctuate, pause=pause)

    def _as_transcription(self, result: Result) -> Transcription:
        return Transcription(result.duration, result.nbest, result.language, result.segments)


@dataclass(frozen=True)
class Transcribing:
    transcriber: Transcriber
    languages: Sequence[str]
    terms: Sequence[str] | None
    translate: bool = False

    def whole(self, sound: Audio, **options: Any) -> Transcription:
        return self.transcriber.transcribe(sound, **self._options, **options)

    def in_parts(self, path: Path, seconds: float) -> Iterator[Transcription]:
        return self.transcriber.transcribe_in_parts(path, **self._options)

    def stream(self, rate: int, pause: float, partials: bool = True) -> Stream:
        return self.transcriber.stream(rate, partials=partials, pause=pause, language=self.languages, words=self.terms)

    @property
    def _options(self) -> dict[str, Any]:
        return {"language": self.languages, "words": self.terms, "translate": self.translate}


Hearing = Decoding | Transcribing


@dataclass(frozen=True)
class Wishes:
    """What a client asks for."""

    model: str | None = None
    languages: Sequence[str] = ()
    terms: Sequence[str] = ()
    prompt: str = ""  # which only a writer heeds
    punctuate: bool = True  # a writer always does

    @classmethod
    def of_fields(
        cls,
        limits: Limits,
        model: str | None,
        language: str | None = None,
        languages: Sequence[str] | None = None,
        keywords: Sequence[str] | None = None,
        prompt: str | None = None,
    ) -> "Wishes":
        """From those of OpenAI's API."""
        if language and languages:
            raise ApiError(400, "give either language or languages", "languages")
        check_length(prompt or "", limits.prompt_characters, "the prompt", "prompt")
        check_length("".join(keywords or ()), limits.prompt_characters, "the list of keywords", "keywords")
        terms = [term for term in keywords or () if any(map(str.isalnum, term))]
        return cls(model, [language] if language else languages or (), terms, prompt or "")

    @property
    def codes(self) -> list[str]:
        return [read_tag(each).code for each in self.languages]


def hearing_for(service: Service, wishes: Wishes, warnings: list[str], sound: Path | None = None) -> Hearing:
    """It may load models, so it is not for the event loop."""
    if transcriber := _transcriber_for(service, wishes, warnings):
        return _transcribing(transcriber, wishes)
    return decoding_for(service, wishes, warnings, sound)


def decoding_for(service: Service, wishes: Wishes, warnings: list[str], sound: Path | None = None) -> Decoding:
    """With no `sound` to choose by, it takes the first of several languages."""
    own = service.recognizers.codes
    choices = [own[wishes.model]] if wishes.model in own else list(own.values())
    offered = [code for code in wishes.codes if code in choices]
    found = language_to_decode(service, sound, offered) if sound else None
    recognizer = service.recognizer(wishes.model, found or next(iter(offered or wishes.codes), None))
    if terms := _sayable(wishes.terms, recognizer, warnings):
        recognizer = Recognizer(recognizer, words=terms)
    return Decoding(recognizer, wishes.punctuate and can_punctuate(recognizer))


def translating(service: Service, wishes: Wishes) -> Transcribing:
    if not (transcriber := service.transcriber(wishes.model, wishes.codes)):
        raise ApiError(400, "this server has only the search, which cannot translate")
    return _transcribing(transcriber, wishes, translate=True)


def _transcribing(transcriber: Transcriber, wishes: Wishes, translate: bool = False) -> Transcribing:
    return Transcribing(transcriber, wishes.languages, [*wishes.terms, *terms_in(wishes.prompt)] or None, translate)


def _transcriber_for(service: Service, wishes: Wishes, warnings: list[str]) -> Transcriber | None:
    """None also if no writer for the language can be had, and a recogniser can stand in."""
    if not ((transcriber := service.transcriber(wishes.model, wishes.codes)) and wishes.languages):
        return transcriber
    has_recognizers = set(wishes.codes) <= set(service.recognizers.codes.values())
    if has_recognizers and not set(wishes.codes) <= set(transcriber.languages):
        return None
    try:
        Transcriber(transcriber, language=wishes.languages).prepare()
    except DownloadError as error:
        if not has_recognizers:
            raise
        warnings.append(f"{error.cause}; the search writes instead, with more errors")
        log.warning(warnings[-1])
        return None
    return transcriber


def _sayable(terms: Sequence[str], recognizer: Recognizer, warnings: list[str]) -> list[str]:
    """Clients keep one list for every language, so a term of another is no reason to refuse."""
    if not terms:
        return []
    pronouncer, kept = Pronouncer(loaded_model(recognizer, None)), []
    for term in interruptible(terms):
        spelling = term.partition("\t")[0]  # a factor may follow
        try:
            kept += [term] * bool(pronouncer.spell(spelling, spelling))
        except SyllavoxError:
            warnings.append(f"your word “{spelling[:40]}” cannot be pronounced in this language, and is not used")
    return kept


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
