"""The `Voice` class: text-to-speech with a loaded voice."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import soxr

from ..asr.model.pronunciations import read_variants
from ..base.errors import NothingToSayError, SyllavoxError
from ..base.spans import Span
from ..lang.language import Language
from .contexts import Labeller, Labels
from .documents import prose_paragraphs
from .excitation import Excitation
from .generation import Generator
from .hts import japanese
from .hts.labels import read_labels
from .hts.writing import label_lines
from .model import Sharpening, Units, VoiceModel
from .script import Control, read_script
from .speech import Speech, joined
from .vocoder import excitations, limited, vocode
from .voice_file import load_voice

Item = TypeVar("Item")
SentenceReader = Callable[[str, Callable[[str], None], list[Control]], Iterator[Item]]

RANGES = {"rate": (0.25, 4), "pitch": (-24, 24), "volume": (0, 10), "sample_rate": (8_000, 192_000)}

_MAX_WARNINGS = 10

log = logging.getLogger(__name__)


class Voice:
    """Turns text into speech. The same text gives the same samples, and threads may share a voice.

    Parameters
    ----------
    voice : voice name or path
        "en", "ko", "zh", a file that `train_voice` made, or an `.htsvoice`.
    excitation : {"pulse", "mixed", "two-band"}, optional
        The source of the sound. This and the next two override the voice's own.
    sharpening : {"gv", "postfilter", "none"}, optional
        What undoes the smoothing of the spectra: global variance, or a postfilter.
    units : {"initial-final", "syllable", "auto"}, optional
        For a voice with syllable models: phones, syllables, or a choice by how common the context is.
    lexicon : path, optional
        Pronunciations that come before the language's.

    Examples
    --------
    >>> speech = syllavox.Voice("en").speak("Hello there", rate=1.2)
    >>> speech.sample_rate, speech.words[0].text
    (16000, 'hello')
    """

    def __init__(
        self,
        voice: str | PathLike[str] | VoiceModel = "en",
        *,
        excitation: Excitation | None = None,
        sharpening: Sharpening | None = None,
        units: Units | None = None,
        lexicon: str | PathLike[str] | None = None,
    ) -> None:
        self._model = model = voice if isinstance(voice, VoiceModel) else load_voice(voice)
        self._name = "the voice" if isinstance(voice, VoiceModel) else str(voice)
        chosen: dict[str, Any] = {"excitation": excitation, "sharpening": sharpening, "units": units}
        try:
            self._style = replace(model.style, **{name: value for name, value in chosen.items() if value})
        except ValueError as error:
            raise SyllavoxError(str(error)) from error
        if self._style.excitation not in excitations(model):
            raise SyllavoxError(f"{self._name}: its excitations are {' and '.join(excitations(model))}")
        if self._style.units != "initial-final" and model.syllables is None:
            raise SyllavoxError(f"{self._name}: has no syllable models; train it with --units auto")
        self._labeller = labeller = model.labeller
        if lexicon and not isinstance(labeller, Labeller):
            raise SyllavoxError(f"{self._name}: takes no lexicon")
        if lexicon and isinstance(labeller, Labeller):
            variants = read_variants(Path(lexicon), labeller.phones, labeller.language)
            self._labeller = replace(labeller, language=labeller.language.with_dictionary(variants))

    @property
    def sample_rate(self) -> int:
        return self._model.sample_rate

    @property
    def language(self) -> str | None:
        """The code of the language whose text it reads; None for a voice that takes labels."""
        return self._labeller.language.code if isinstance(self._labeller, Labeller) else None

    def speak(
        self, text: str, *, rate: float = 1, pitch: float = 0, volume: float = 1, sample_rate: int | None = None
    ) -> Speech:
        """Speak a text of any length.

        Parameters
        ----------
        text : str
            Plain text, Markdown, HTML or SSML.
        rate : float
            A factor on the speed, from 0.25 to 4.
        pitch : float
            A shift in semitones, from -24 to 24.
        volume : float
            A factor on the amplitude, from 0 to 10.
        sample_rate : int, optional
            In Hz. The default is the voice's own.

        Returns
        -------
        Speech
        """
        return joined(list(self.stream(text, rate=rate, pitch=pitch, volume=volume, sample_rate=sample_rate)))

    def stream(
        self,
        text: str | Iterable[str],
        *,
        rate: float = 1,
        pitch: float = 0,
        volume: float = 1,
        sample_rate: int | None = None,
    ) -> Iterator[Speech]:
        """The same, a sentence at a time, in bounded memory. `text` may also be paragraphs, read as they are needed."""
        return self._render(self._labelled(text), rate, pitch, volume, sample_rate)

    def speak_labels(
        self,
        path: str | PathLike[str],
        *,
        rate: float = 1,
        pitch: float = 0,
        volume: float = 1,
        sample_rate: int | None = None,
    ) -> Speech:
        """Speak a file of HTS full-context labels, with an `.htsvoice` or a voice trained from labels."""
        if isinstance(self._labeller, Labeller):
            raise SyllavoxError(f"{self._name}: speaks text; labels need an .htsvoice or a voice trained from labels")
        labels = self._labeller.label(read_labels(Path(path)).labels)
        return next(self._render([labels], rate, pitch, volume, sample_rate))

    def labels(self, text: str | Iterable[str]) -> Iterator[list[str]]:
        """For each sentence, the full-context labels that this voice takes as an `.htsvoice`."""
        if isinstance(self._labeller, Labeller):
            return map(label_lines, self._labelled(text))
        return _each_sentence(text, None, self._japanese())

    def _japanese(self) -> SentenceReader[list[str]]:
        if isinstance(self._labeller, Labeller) or self._labeller.format != japanese.LABEL_FORMAT:
            raise SyllavoxError(f"{self._name}: has no front end for text; give it full-context labels with --labels")
        return lambda paragraph, skip, _: japanese.japanese_labels(paragraph, skip)

    def _labelled(self, text: str | Iterable[str]) -> Iterator[Labels]:
        labeller, phrasing = self._labeller, self._model.phrasing
        if not isinstance(labeller, Labeller):
            return map(labeller.label, self.labels(text))
        assert phrasing
        language = labeller.language
        sentences = _each_sentence(text, language, lambda prose, *rest: read_script(prose, language, *rest))
        return (labeller.label(phrasing.predict(sentence, labeller)) for sentence in sentences)

    def _render(
        self, sentences: Iterable[Labels], rate: float, pitch: float, volume: float, sample_rate: int | None
    ) -> Iterator[Speech]:
        model, target = self._model, self.sample_rate if sample_rate is None else sample_rate
        for name, value in zip(RANGES, (rate, pitch, volume, target), strict=True):
            if not RANGES[name][0] <= value <= RANGES[name][1]:
                raise SyllavoxError("{} must be from {} to {}".format(name, *RANGES[name]))
        style, elapsed = replace(self._style, rate=self._style.rate * rate), 0

        def render(labels: Labels) -> Speech:
            nonlocal elapsed
            with np.errstate(all="ignore"):
                generator = Generator(model, labels, style)
                samples = vocode(model, generator, style.excitation, pitch) * np.float32(volume)
            if not np.isfinite(samples).all():
                raise SyllavoxError(f"{self._name}: damaged (its filter overflows)")
            if target != model.sample_rate:
                samples = soxr.resample(samples, model.sample_rate, target)
            lengths = np.bincount(generator.states.units, generator.durations, len(labels.names)) * model.shift
            times = elapsed / target + np.append(0, np.cumsum(lengths)) / model.sample_rate
            elapsed += len(samples)
            return Speech(limited(samples), int(target), *_spans(labels, times.round(3).tolist()))

        return map(render, sentences)


def _each_sentence(text: str | Iterable[str], language: Language | None, read: SentenceReader[Item]) -> Iterator[Item]:
    """Warns of what cannot be said, and refuses a text with nothing else."""
    skipped, spoke = 0, False

    def skip(word: str) -> None:
        nonlocal skipped
        skipped += 1
        if skipped <= _MAX_WARNINGS:
            log.warning(f"skipped {word[:40]!r}, which this voice cannot say")

    for paragraph, controls in prose_paragraphs(text, language):
        for sentence in read(paragraph, skip, controls):
            spoke = True
            yield sentence
    if skipped > _MAX_WARNINGS:
        log.warning(f"skipped {skipped - _MAX_WARNINGS:,} more")
    if not spoke:
        raise NothingToSayError("the text holds no words that this voice can say")


def _spans(labels: Labels, times: list[float]) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
    """The words and the phones. A syllable model gives its time to its first label, and is shown as one phone."""
    words, phones = [], []
    for index, word in enumerate(labels.sentence):
        own = np.flatnonzero(labels.words == index)
        words.append(Span(word.text, times[own[0]], times[own[-1] + 1]))
    for unit in np.flatnonzero(~labels.pauses):
        if times[unit] < times[unit + 1]:
            phones.append(Span(labels.names[unit], times[unit], times[unit + 1]))
        else:
            phones[-1] = replace(phones[-1], text=f"{phones[-1].text} {labels.names[unit]}")
    return tuple(words), tuple(phones)
