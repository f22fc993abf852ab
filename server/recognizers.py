"""A server's recognisers by name, of which the bundled ones are loaded on first use."""

import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

from ..asr.recognizer import Recognizer
from ..lang.codes import read_tag

_LANGUAGES = ("en", "ko", "zh")  # whose bundled recognisers go by their codes


class Recognizers(Mapping[str, Recognizer]):
    """The default and the user's own are loaded at once, so that a fault in them stops the server from starting."""

    def __init__(self, sources: Mapping[str, str], encoder: Path | None) -> None:
        self._sources, self._encoder, self._lock = sources, encoder, threading.Lock()
        self.loaded: dict[str, Recognizer] = {}
        self.languages = {
            name: source if place and source in _LANGUAGES else self[name].language
            for place, (name, source) in enumerate(sources.items())
        }
        self.codes = {name: read_tag(language).code for name, language in self.languages.items()}  # pt for pt-BR

    def __getitem__(self, name: str) -> Recognizer:
        """It may take a second or two, so this is not for the event loop."""
        if name not in self.loaded:
            with self._lock:
                if name not in self.loaded:
                    self.loaded[name] = Recognizer(self._sources[name], encoder=self._encoder)
        return self.loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)
