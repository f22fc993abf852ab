"""Choosing the recogniser for a recording whose language the user has not given."""

import re
from collections.abc import Collection
from functools import cache
from pathlib import Path

from ..asr.model.folder import Model
from ..asr.model.language_check import CHECKED_LANGUAGES, within
from ..asr.model.language_identification import language_cosines, language_network
from ..asr.recognizer import loaded_model, without_language_check
from ..audio.files import Excerpt, load_sound
from ..lang.scripts import language_by_script
from ..neural.spectrogram import SAMPLE_RATE
from .service import Service

_JUDGED_SECONDS, _LEAST_SECONDS = 15, 0.5  # of speech
_SEARCHED_SECONDS = 300
_LEAST_COSINE = 0.3  # below it, the speech is in none of the server's languages
_KANA = re.compile("[\u3041-\u30ff]")


def can_detect(service: Service) -> bool:
    """Not if it could pass over a recogniser of the user's own, whose language cannot be told."""
    return bool(service.transcriber(None)) or set(service.recognizers.languages.values()) <= CHECKED_LANGUAGES.keys()


def language_to_decode(service: Service, sound: Path, offered: Collection[str]) -> str | None:
    """One of the `offered`; or None for the first, whose recogniser then warns if the speech is in another."""
    can_tell = len(set(offered)) > 1 and set(offered) <= CHECKED_LANGUAGES.keys()
    if not (can_tell and (cosines := _cosines(service, sound))):
        return None
    return nearest if cosines[nearest := max(offered, key=cosines.__getitem__)] >= _LEAST_COSINE else None


def language_to_align(service: Service, sound: Path, text: str) -> str | None:
    """The script tells Korean and Chinese. Many languages have Latin letters, so there the sound decides."""
    if (by_script := language_by_script(text)) != "en":
        return None if _KANA.search(text) else by_script
    cosines = _cosines(service, sound)
    return "en" if not cosines or cosines["en"] >= CHECKED_LANGUAGES["en"][1] else None


def model_to_align(service: Service, name: str | None, language: str | None) -> Model:
    """A language with no recogniser here is aligned by its letters."""
    if name in service.recognizers:
        return loaded_model(service.recognizer(name), None)
    if language in service.recognizers.languages.values():
        return loaded_model(service.recognizer(None, language), None)
    return _model_of_letters()


@cache
def _model_of_letters() -> Model:
    (model := Model.load("any")).front_end.prepare()
    return model


def _cosines(service: Service, sound: Path) -> dict[str, float]:
    """Of the first speech, which a recogniser finds, so that opening music has no say. Empty if there is none."""
    spans = list[tuple[float, float]]()
    for part in without_language_check(service.recognizer(None)).decode_in_parts(sound):
        spans = [(word.start, word.end) for word in part.words]
        if sum(end - start for start, end in spans) >= _JUDGED_SECONDS or part.duration >= _SEARCHED_SECONDS:
            break
    if not spans:
        return {}
    samples = load_sound(Excerpt(sound, 0, spans[-1][1]), SAMPLE_RATE).samples
    speech = samples[within(spans, 0, 1 / SAMPLE_RATE, len(samples))]
    if len(speech) < _LEAST_SECONDS * SAMPLE_RATE:
        return {}
    return language_cosines(language_network().features(speech[: _JUDGED_SECONDS * SAMPLE_RATE]).sum(axis=0))
