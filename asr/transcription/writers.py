"""Which writer takes which speech. The default checkpoints are downloaded only when a recording needs them."""

import logging
import threading
from collections.abc import Collection
from dataclasses import replace
from os import PathLike
from typing import Any

from ...base.cache import let_go
from ...base.errors import DownloadError
from ...lang.codes import NAMES
from ...neural.parakeet import loading as parakeet
from ...neural.whisper import loading as whisper
from ..model.folder import Model
from .listening import Heard
from .parakeet.writer import ParakeetWriter
from .passages import Passage, Request, Writer, mean_score
from .settings import SETTINGS
from .whisper.writer import WhisperWriter

Checkpoint = str | PathLike[str]

# The identifier has learnt these, and takes none of Parakeet's languages for them.
_DISTANT = ("fa", "ja", "ko", "ta", "th", "vi", "zh")

log = logging.getLogger(__name__)


class Checkpoints:
    """With neither name, both are the defaults. Whisper's alone means that it writes everything."""

    def __init__(self, parakeet_name: Checkpoint | None, whisper_name: Checkpoint | None) -> None:
        self._names = parakeet_name, whisper_name
        self.has_parakeet = parakeet_name is not None or whisper_name is None
        self._lock, self._loaded = threading.RLock(), dict[str, Any]()
        self._in_use = ""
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
        with self._lock:
            self._turn_to("parakeet")
            if self.has_parakeet and "parakeet" not in self._loaded:
                try:
                    self._loaded["parakeet"] = parakeet.Parakeet()
                except DownloadError as error:
                    self._loaded["parakeet"] = None if self._takes_cached_whisper(error) else error
            return self._or_failure("parakeet")

    def whisper(self) -> whisper.Whisper:
        with self._lock:
            self._turn_to("whisper")
            if "whisper" not in self._loaded:
                try:
                    self._loaded["whisper"] = whisper.Whisper(whisper.DEFAULT)
                except DownloadError as error:
                    if not self._takes_cached_whisper(error):
                        self._loaded["whisper"] = error
            return self._or_failure("whisper")

    def _turn_to(self, kind: str) -> None:
        """Only the checkpoint in use is kept in memory."""
        last, self._in_use = self._loaded.get(self._in_use) if kind != self._in_use else None, kind
        if last and not isinstance(last, DownloadError):
            let_go(last.network.arrays.values())

    def _takes_cached_whisper(self, error: DownloadError) -> bool:
        if size := whisper.best_cached_size():
            log.warning(f"{error.cause}; Whisper {size} is in the cache, and writes instead")
            self._loaded["whisper"] = whisper.Whisper(size)
        return bool(size)

    def _or_failure(self, kind: str) -> Any:
        """A download that has failed is not tried again for each segment."""
        if isinstance(found := self._loaded.get(kind), DownloadError):
            raise found
        return found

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
        self.checkpoints, self._model = checkpoints, model

    def write(self, heard: Heard, request: Request) -> Passage:
        own, allowed = self.checkpoints.parakeet_languages, request.languages or self.checkpoints.languages
        if not any(code in own for code in allowed):
            return self._second().write(heard, request)
        others, second = [code for code in allowed if code not in own], None
        if any(heard.cosines[code] > SETTINGS.sure_cosine for code in _DISTANT if code in others):
            second = self._second_opinion(heard, request)
            if second and second.words and second.language not in own:
                return second
        if (writer := self._first()) is None:
            return second or self._second().write(heard, request)
        first = writer.write(heard, request)
        if not (others and first.is_lost):
            return first
        if first.words and mean_score(first.words) > SETTINGS.fluent_score:
            request = replace(request, expected=first.language)
        second = second or self._second_opinion(heard, request)
        if second is None:
            return replace(first, foreign=[(heard.start, heard.end)])
        return second if second.words and second.language != first.language else first

    def _first(self) -> Writer | None:
        checkpoint = self.checkpoints.parakeet()
        return ParakeetWriter(checkpoint, self._model) if checkpoint else None

    def _second(self) -> Writer:
        return WhisperWriter(self.checkpoints.whisper(), self._model)

    def _second_opinion(self, heard: Heard, request: Request) -> Passage | None:
        try:
            return self._second().write(heard, request)
        except DownloadError:
            return None
