"""A loaded voice with its settings, and the choice of another where the text asks for one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from ..lang.language import Language
from .contexts import Labeller, Labels
from .hts.labels import LabelQuestions
from .model import Style, VoiceModel
from .script import Sentence
from .voice_file import bundled_voices, load_voice

_HIGHEST_MALE_HERTZ = 160


@dataclass(frozen=True, eq=False)
class Speaker:
    name: str
    model: VoiceModel
    labeller: Labeller | LabelQuestions  # with the user's lexicon
    style: Style

    @property
    def language(self) -> Language | None:
        return self.labeller.language if isinstance(self.labeller, Labeller) else None

    @cached_property
    def hertz(self) -> float:
        return float(np.exp(self.model.usual_log_f0()))

    @property
    def gender(self) -> str:
        """As SSML names it, judged by the pitch."""
        return "male" if self.hertz < _HIGHEST_MALE_HERTZ else "female"

    def label(self, sentence: Sentence) -> Labels:
        assert isinstance(self.labeller, Labeller) and self.model.phrasing
        return self.labeller.label(self.model.phrasing.predict(sentence, self.labeller))

    def speaks(self, tag: str) -> bool:
        return self.language is not None and _primary(self.language.code) == _primary(tag)


def _primary(tag: str) -> str:
    code = tag.lower().replace("_", "-").partition("-")[0]
    return "zh" if code == "cmn" else code


@cache
def _bundled(name: str) -> Speaker:
    model = load_voice(name)
    return Speaker(name, model, model.labeller, model.style)


@dataclass(frozen=True)
class Speakers:
    """The voices that one text may use. A text can name only these and the bundled ones, and never a file."""

    main: Speaker
    others: Mapping[str, Speaker]
    follows_language: bool = True

    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.others, *bundled_voices()]))

    def named(self, name: str) -> Speaker | None:
        if name in (self.main.name, Path(self.main.name).name, Path(self.main.name).stem) and name not in self.others:
            return self.main
        return self.others.get(name) or (self._bundled(name) if name in bundled_voices() else None)

    def of(self, tag: str, gender: str | None = None) -> Speaker | None:
        """The first that speaks this language, and has this gender if any has."""
        own = [each for each in (self.main, *self.others.values()) if each.speaks(tag)]
        if not any(gender in (None, each.gender) for each in own):
            own += [self._bundled(name) for name in bundled_voices() if _primary(name) == _primary(tag)]
        return next((each for each in own if gender in (None, each.gender)), next(iter(own), None))

    def _bundled(self, name: str) -> Speaker:
        """It shares the lexicon of a main voice of its language."""
        speaker, language = _bundled(name), self.main.language
        if language and language.dictionary and speaker.speaks(language.code):
            assert isinstance(speaker.labeller, Labeller)
            return replace(speaker, labeller=replace(speaker.labeller, language=language))
        return speaker
