"""Syllavox: speech recognition and synthesis with hidden Markov models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .base.errors import SyllavoxError
from .base.spans import Span

if TYPE_CHECKING:
    from .asr.recognizer import Recognizer
    from .asr.results import Alignment, Hypothesis, Result, Word
    from .asr.streaming import Stream, Update
    from .synth.speech import Speech
    from .synth.voice import Voice

__version__ = "0.1.0"
__all__ = [
    "Alignment",
    "Hypothesis",
    "Recognizer",
    "Result",
    "Span",
    "Speech",
    "Stream",
    "SyllavoxError",
    "Update",
    "Voice",
    "Word",
]

_HOMES = {
    "Alignment": ".asr.results",
    "Hypothesis": ".asr.results",
    "Recognizer": ".asr.recognizer",
    "Result": ".asr.results",
    "Stream": ".asr.streaming",
    "Update": ".asr.streaming",
    "Speech": ".synth.speech",
    "Voice": ".synth.voice",
    "Word": ".asr.results",
}


def __getattr__(name: str) -> Any:
    # Importing numba takes most of a second, which `syllavox --help` should not pay.
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
