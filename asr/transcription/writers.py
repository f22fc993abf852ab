"""Which writer takes which speech. The default checkpoints are downloaded only when a recording needs them."""

import logging
import threading
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple

from ...base.cache import let_go
from ...base.errors import DownloadError
from ...lang.codes import NAMES
from ...neural.parakeet import loading as parakeet
from ...neural.whisper import loading as whisper
from ..model.folder import Model
from .listening import Heard
from .lone_words import with_lone_word
from .parakeet.writer import ParakeetWriter
from .passages import Passage, Request, Writer, mean_confidence, mean_score
from .recognisers import drafter, let_go_of_lms
from .settings import SETTINGS
from .whisper.writer import WhisperWriter

Checkpoint = str | PathLike[str]

TRANSLATOR = "medium"

# The identifier has learnt these, and takes none of Parakeet's languages for them.
_DISTANT = ("fa", "ja", "ko", "ta", "th", "vi", "zh")
_RETRY_SECONDS = 60  # a failed download is not tried again for each segment, nor given up for the life of a server

log = logging.getLogger(__name__)


class _Failure(NamedTuple):
    message: str
    time: float


class Checkpoints:
    """With neither name, both are the defaults. Whisper's alone means that it writes everything."""

    def __init__(self, parakeet_name: Checkpoint | None, whisper_name: Checkpoint | None) -> None:
        self._names = parakeet_name, whisper_name
        self.has_parakeet = parakeet_name is not None or whisper_name is None
        self._turning, self._loaded = threading.Lock(), dict[str, Any]()
        # Loading one may take minutes, which those who use another must not wait for.
        self._loading = {kind: threading.Lock() for kind in ("parakeet", "whisper", "translator", "stand-in")}
        self._in_use, self._failures = "", dict[str, _Failure]()
        if parakeet_name is not None:
            self._loaded["parakeet"] = parakeet.Parakeet(parakeet_name)
        if whisper_name is not None:
            self._loaded["whisper"] = whisper.Whisper(whisper_name)

    @property
    def name(self) -> str:
        return str(self._names[not self.has_parakeet] or parakeet.DEFAULT)

    @property
    def parakeet_languages(self) -> Collection[str]:
        return self._loaded["parakeet"].languages if self._names[0] else parakeet.LANGUAGES * self.has_parakeet

    @property
    def languages(self) -> set[str]:
        return {*self.parakeet_languages, *(self._loaded["whisper"].vocabulary.languages if self._names[1] else NAMES)}

    def parakeet(self) -> parakeet.Parakeet | None:
        """None if Whisper has to stand in."""
        with self._loading["parakeet"]:
            found = self._default("parakeet", parakeet.Parakeet) if self.has_parakeet else None
            if found is None and "whisper" not in self._loaded and "parakeet" in self._failures:
                self._failures["whisper"] = self._failures["parakeet"]  # which spares a second wait for the network
            return found

    def translator(self) -> whisper.Whisper:
        """The Whisper that was named, or else one that was trained to translate. No other stands in."""
        if self._names[1] is not None:
            return self._turn_to("whisper")
        with self._loading["translator"]:
            if "translator" not in self._loaded:
                self._let_go()
                self._loaded["translator"] = whisper.Whisper(TRANSLATOR)
            return self._turn_to("translator")

    def whisper(self) -> whisper.Whisper:
        with self._loading["whisper"]:
            return self._default("whisper", lambda: whisper.Whisper(whisper.DEFAULT)) or self._turn_to("stand-in")

    @property
    def can_translate(self) -> bool:
        """Turbo and the distilled checkpoints have shallow decoders, which were trained on transcripts alone."""
        if self._names[1] is None:
            return True
        network, vocabulary = self._loaded["whisper"].network, self._loaded["whisper"].vocabulary
        is_deep = len(network.decoder) >= network.encoder_layers
        return is_deep and vocabulary.is_multilingual and vocabulary.translate is not None

    def _default(self, kind: str, load: Callable[[], Any]) -> Any:
        """None if it cannot be downloaded, and a Whisper from the cache stands in."""
        last = self._failures.get(kind)
        if kind not in self._loaded and not (last and time.monotonic() < last.time + _RETRY_SECONDS):
            self._let_go()  # loading touches the whole of a checkpoint
            try:
                self._loaded[kind] = load()
                let_go(self._loaded[kind].network.arrays.values())
            except DownloadError as error:
                self._failures[kind] = _Failure(str(error), time.monotonic())
                self._find_stand_in(error, is_news=last is None or last.message != str(error))
        if kind not in self._loaded and "stand-in" not in self._loaded:
            raise DownloadError(self._failures[kind].message)
        return self._turn_to(kind) if kind in self._loaded else None

    def _find_stand_in(self, error: DownloadError, is_news: bool) -> None:
        with self._loading["stand-in"]:
            if (is_first := "stand-in" not in self._loaded) and (size := whisper.best_cached_size()):
                self._loaded["stand-in"] = whisper.Whisper(size)
        if (found := self._loaded.get("stand-in")) and (is_first or is_news):
            log.warning(f"{error.cause}; Whisper {found.name} is in the cache, and writes instead")

    def _turn_to(self, kind: str) -> Any:
        """Only the checkpoint in use is kept in memory."""
        with self._turning:
            if kind != self._in_use:
                self._let_go()
            self._in_use = kind
        return self._loaded[kind]

    def _let_go(self) -> None:
        if last := self._loaded.get(self._in_use):
            let_go(last.network.arrays.values())
            let_go_of_lms()

    def __reduce__(self) -> tuple[Any, ...]:
        """A cluster's workers load their own, and have other working folders."""
        loaded = (
            self._loaded[kind] if name else None
            for kind, name in zip(("parakeet", "whisper"), self._names, strict=True)
        )
        return Checkpoints, tuple(each and each.source for each in loaded)


class Writers:
    """Parakeet goes first, and Whisper takes what it cannot follow."""

    def __init__(self, checkpoints: Checkpoints, model: Model | None) -> None:
        self.checkpoints, self.model, self._has_warned = checkpoints, model, False

    def prepare(self, request: Request) -> None:
        """Loads the writer that goes first."""
        if request.translates:
            self.checkpoints.translator()
        elif not (request.allowed(self.checkpoints.parakeet_languages) and self._first()):
            self.checkpoints.whisper()

    def write(self, heard: Heard, request: Request) -> Passage:
        own, allowed = self.checkpoints.parakeet_languages, request.languages or self.checkpoints.languages
        if request.translates or not any(code in own for code in allowed):
            return self._second(heard, request)
        others, second = [code for code in allowed if code not in own], None
        if any(heard.cosines[code] > SETTINGS.sure_cosine for code in _DISTANT if code in others):
            second = self._second_opinion(heard, request)
            if second and second.words and second.language not in own:
                return second
        if (writer := self._first()) is None:
            return second or self._second(heard, request)
        first = writer.write(heard, request)
        is_english = "en" in allowed and request.expected in (None, "en")
        if request.is_live and is_english and (english := drafter("en", self.model, request.vocabulary)):
            first = with_lone_word(heard, first, english)
        if not (others and first.is_lost):
            return first
        if first.words and mean_score(first.words) > SETTINGS.fluent_score:
            request = replace(request, expected=first.language)
        second = second or self._second_opinion(heard, request)
        if second is None:
            return replace(first, foreign=[(heard.start, heard.end)])
        if not first.words and second.language in own and mean_confidence(second.words) < SETTINGS.guess_confidence:
            return first  # both doubt it, as with a sneeze or a dog
        return second if second.words and second.language != first.language else first

    def _first(self) -> Writer | None:
        checkpoint = self.checkpoints.parakeet()
        return ParakeetWriter(checkpoint, self.model) if checkpoint else None

    def _second(self, heard: Heard, request: Request) -> Passage:
        checkpoint = self.checkpoints.translator() if request.translates else self.checkpoints.whisper()
        if (own := checkpoint.vocabulary.own_language) and not request.languages:
            request = replace(request, languages=(own,))
        return WhisperWriter(checkpoint, self.model).write(heard, request)

    def _second_opinion(self, heard: Heard, request: Request) -> Passage | None:
        try:
            return self._second(heard, request)
        except DownloadError as error:
            if not self._has_warned:
                self._has_warned = True
                log.warning(error.cause)
            return None
