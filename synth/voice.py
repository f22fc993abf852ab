"""Speaking: the interface that programs use."""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import soxr

from ..asr.lexicon import read_variants
from ..base.errors import NothingToSayError, SyllavoxError
from .contexts import Labels
from .excitation import Excitation
from .generation import Generator
from .model import Sharpening, VoiceModel
from .script import Sentence, read_script
from .speech import Span, Speech, joined
from .vocoder import limited, vocode
from .voice_file import load_voice

RANGES = {"rate": (0.25, 4), "pitch": (-24, 24), "volume": (0, 10), "sample_rate": (8_000, 192_000)}

_MAX_WARNINGS = 10
_BLANK_LINE = re.compile(r"\n\s*\n")

log = logging.getLogger(__name__)


class Voice:
    """Turns text into speech. The same text gives the same samples, and threads may share a voice.

    `voice` is a bundled language code or a voice file. `excitation` and `sharpening` override the
    voice's own, and `lexicon` is a file of pronunciations that come first.
    """

    def __init__(
        self,
        voice: str | PathLike[str] | VoiceModel = "en",
        *,
        excitation: Excitation | None = None,
        sharpening: Sharpening | None = None,
        lexicon: str | PathLike[str] | None = None,
    ) -> None:
        self._model = model = voice if isinstance(voice, VoiceModel) else load_voice(voice)
        try:
            self._style = replace(
                model.style,
                excitation=excitation or model.style.excitation,
                sharpening=sharpening or model.style.sharpening,
            )
        except ValueError as error:
            raise SyllavoxError(str(error)) from error
        self._language = model.labeller.language
        if lexicon:
            variants = read_variants(Path(lexicon), model.labeller.phones, self._language)
            self._language = self._language.with_dictionary(variants)

    @property
    def sample_rate(self) -> int:
        return self._model.sample_rate

    def speak(
        self, text: str, *, rate: float = 1, pitch: float = 0, volume: float = 1, sample_rate: int | None = None
    ) -> Speech:
        """`rate` and `volume` are factors, and `pitch` is in semitones."""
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
        sample_rate = self.sample_rate if sample_rate is None else sample_rate
        for name, value in zip(RANGES, (rate, pitch, volume, sample_rate), strict=True):
            if not RANGES[name][0] <= value <= RANGES[name][1]:
                raise SyllavoxError("{} must be from {} to {}".format(name, *RANGES[name]))
        return self._render(self._labelled(text), rate, pitch, volume, int(sample_rate))

    def _labelled(self, text: str | Iterable[str]) -> Iterator[tuple[Sentence, Labels]]:
        labeller, skipped, spoke = self._model.labeller, 0, False

        def skip(word: str) -> None:
            nonlocal skipped
            skipped += 1
            if skipped <= _MAX_WARNINGS:
                log.warning(f"skipped {word[:40]!r}, which this voice cannot say")

        for paragraph in _BLANK_LINE.split(text) if isinstance(text, str) else text:
            for written in read_script(paragraph, self._language, skip):
                sentence, spoke = self._model.phrasing.predict(written, labeller), True
                yield sentence, labeller.label(sentence)
        if skipped > _MAX_WARNINGS:
            log.warning(f"skipped {skipped - _MAX_WARNINGS:,} more")
        if not spoke:
            raise NothingToSayError("the text holds no words that this voice can say")

    def _render(
        self, sentences: Iterable[tuple[Sentence, Labels]], rate: float, pitch: float, volume: float, sample_rate: int
    ) -> Iterator[Speech]:
        model, style, elapsed = self._model, replace(self._style, rate=self._style.rate * rate), 0
        for sentence, labels in sentences:
            generator = Generator(model, labels, style)
            samples = vocode(model, generator, style.excitation, pitch) * np.float32(volume)
            if not np.isfinite(samples).all():
                raise SyllavoxError("the voice is damaged: its filter overflows")
            if sample_rate != model.sample_rate:
                samples = soxr.resample(samples, model.sample_rate, sample_rate)
            frames = np.bincount(generator.states.units, generator.durations, len(labels.names))
            times = elapsed / sample_rate + np.append(0, np.cumsum(frames)) * model.shift / model.sample_rate
            yield Speech(limited(samples), sample_rate, *_spans(sentence, labels, times.round(3).tolist()))
            elapsed += len(samples)


def _spans(sentence: Sentence, labels: Labels, times: list[float]) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
    units = [np.flatnonzero(labels.words == index) for index in range(len(sentence))]
    return (
        tuple(Span(word.text, times[own[0]], times[own[-1] + 1]) for word, own in zip(sentence, units, strict=True)),
        tuple(Span(labels.names[unit], times[unit], times[unit + 1]) for unit in np.flatnonzero(~labels.pauses)),
    )
