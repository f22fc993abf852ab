"""Telling the user what a transcript may lack."""

import logging
from dataclasses import dataclass, field

from ...base.errors import PARTLY_FAILED
from ...base.times import clock_times
from ...lang.codes import NAMES
from .checking import unwritten
from .listening import Heard
from .passages import Passage
from .settings import SETTINGS

log = logging.getLogger(__name__)


@dataclass
class Report:
    """For one recording."""

    _missed: list[tuple[float, float]] = field(default_factory=list)
    _foreign: list[tuple[float, float]] = field(default_factory=list)
    _languages: list[tuple[float, str]] = field(default_factory=list)  # of each segment, after its chance

    def add(self, heard: Heard, passage: Passage) -> None:
        self._foreign += passage.foreign
        for start, end in unwritten(heard, passage):
            if not any(first < end and start < last for first, last in passage.foreign):
                self._missed.append((start, end))
        if passage.language:
            self._languages.append((passage.language_chance, passage.language))

    def __add__(self, later: "Report") -> "Report":
        return Report(self._missed + later._missed, self._foreign + later._foreign, self._languages + later._languages)

    def log(self, name: str) -> None:
        self.log_gaps(name)
        if not self._foreign and self._languages and (surest := max(self._languages))[0] < SETTINGS.sure_language:
            log.warning(f"{name}: the language is in doubt; if it is not {NAMES.get(surest[1], surest[1])}, give it")

    def log_gaps(self, name: str) -> None:
        if self._missed:
            log.warning(f"{name}: no text was found for the speech at {clock_times(self._missed)}")
        if self._foreign:
            log.warning(
                f"{name}: the speech at {clock_times(self._foreign)} seems to be in a language that needs Whisper, "
                "which cannot be downloaded; any text there is probably wrong",
                extra=PARTLY_FAILED,
            )
