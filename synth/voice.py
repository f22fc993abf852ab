"""The `Voice` class: text-to-speech with a loaded voice."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import starmap
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
import soxr

from ..asr.model.pronunciations import read_variants
from ..base.errors import MarkupError, SyllavoxError
from ..base.spans import Span
from .contexts import Labeller, Labels
from .documents import prose_paragraphs
from .excitation import Excitation
from .generation import Generator
from .hts import japanese
from .hts.labels import read_labels
from .hts.writing import label_lines
from .model import Sharpening, Units, VoiceModel
from .passages import Omissions, spoken_sentences
from .speakers import Speaker, Speakers
from .speech import Speech, joined
from .vocoder import excitations, limited, vocode
from .voice_file import load_voice

RANGES = {"rate": (0.25, 4), "pitch": (-24, 24), "volume": (0, 10), "sample_rate": (8_000, 192_000)}
MAX_HELD_CHARACTERS = 1_000_000  # whose sound takes about 4 GB


class Voice:
    """Turns text into speech. The same text gives the same samples, and threads may share a voice.

    Parameters
    ----------
    voice : voice name or path
        "en", "en-male", "ko", "zh", "de", a file that `train_voice` made, an `.htsvoice`, or a loaded `Voice`.
    excitation : {"pulse", "mixed", "two-band"}, optional
        The source of the sound. This and the next two override the voice's own.
    sharpening : {"gv", "postfilter", "none"}, optional
        What undoes the smoothing of the spectra: global variance, or a postfilter.
    units : {"initial-final", "syllable", "auto"}, optional
        For a voice with syllable models: phones, syllables, or a choice by how common the context is.
    lexicon : path, optional
        Pronunciations that come before the language's.
    other_voices : list or dict of voices, optional
        They come before the bundled ones for text of their languages. SSML's `<voice>` can name them, by
        their keys or their files' names.
    one_voice : bool
        Do not hand text of another language to that language's voice.

    Examples
    --------
    >>> speech = syllavox.Voice("en").speak("Hello there", rate=1.2)
    >>> speech.sample_rate, speech.words[0].text
    (16000, 'hello')
    """

    def __init__(
        self,
        voice: "str | PathLike[str] | VoiceModel | Voice" = "en",
        *,
        excitation: Excitation | None = None,
        sharpening: Sharpening | None = None,
        units: Units | None = None,
        lexicon: str | PathLike[str] | None = None,
        other_voices: "Iterable[str | PathLike[str] | Voice] | Mapping[str, str | PathLike[str] | Voice]" = (),
        one_voice: bool = False,
    ) -> None:
        own = _speaker_of(voice)
        name, model, labeller = own.name, own.model, own.labeller
        chosen: dict[str, Any] = {"excitation": excitation, "sharpening": sharpening, "units": units}
        try:
            style = replace(own.style, **{option: value for option, value in chosen.items() if value})
        except ValueError as error:
            raise SyllavoxError(str(error)) from error
        if style.excitation not in excitations(model):
            raise SyllavoxError(f"{name}: its excitations are {' and '.join(excitations(model))}")
        if style.units != "initial-final" and model.syllables is None:
            raise SyllavoxError(f"{name}: has no syllable models; train it with --units auto")
        if lexicon and not isinstance(labeller, Labeller):
            raise SyllavoxError(f"{name}: takes no lexicon")
        if lexicon and isinstance(labeller, Labeller):
            variants = read_variants(Path(lexicon), labeller.phones, labeller.language)
            labeller = replace(labeller, language=labeller.language.with_dictionary(variants))
        self._own = Speaker(name, model, labeller, style)
        self._speakers = Speakers(self._own, _by_name(other_voices), not one_voice)

    @property
    def sample_rate(self) -> int:
        return self._own.model.sample_rate

    @property
    def language(self) -> str | None:
        """The code of the language whose text it reads; None for a voice that takes labels."""
        return self._own.language.code if self._own.language else None

    @property
    def gender(self) -> str:
        """Either "male" or "female", judged by its pitch alone."""
        return self._own.gender

    def speak(
        self, text: str, *, rate: float = 1, pitch: float = 0, volume: float = 1, sample_rate: int | None = None
    ) -> Speech:
        """Speak a text of up to a million characters. `stream` takes ten million.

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
        if isinstance(text, str) and len(text) > MAX_HELD_CHARACTERS:
            raise SyllavoxError(f"the text: has over {MAX_HELD_CHARACTERS:,} characters, too many to hold; use stream")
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
        return self._render(self._labelled(text, self._speakers), rate, pitch, volume, sample_rate)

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
        own = self._own
        if isinstance(own.labeller, Labeller):
            raise SyllavoxError(f"{own.name}: speaks text; labels need an .htsvoice or a voice trained from labels")
        labels = own.labeller.label(read_labels(Path(path)).labels)
        return next(self._render([(own, labels)], rate, pitch, volume, sample_rate))

    def labels(self, text: str | Iterable[str]) -> Iterator[list[str]]:
        """For each sentence, the full-context labels that this voice takes as an `.htsvoice`."""
        own = self._own
        if isinstance(own.labeller, Labeller):
            return (self._own_lines(*each) for each in self._labelled(text, Speakers(own, {}, follows_language=False)))
        if own.labeller.format != japanese.LABEL_FORMAT:
            raise SyllavoxError(f"{own.name}: has no front end for text; give it full-context labels with --labels")
        return self._japanese(text)

    def _own_lines(self, speaker: Speaker, labels: Labels) -> list[str]:
        if speaker is not self._own:
            raise MarkupError(f"SSML: labels are for one voice, and the text changes to {speaker.name}")
        return label_lines(labels)

    def _japanese(self, text: str | Iterable[str]) -> Iterator[list[str]]:
        omissions, has_spoken = Omissions(), False
        for (passage,) in prose_paragraphs(text, self._speakers):
            for sentence in japanese.japanese_labels(passage.text, omissions.add):
                has_spoken = True
                yield sentence
        omissions.close(has_spoken)

    def _labelled(self, text: str | Iterable[str], speakers: Speakers) -> Iterator[tuple[Speaker, Labels]]:
        if not isinstance(labeller := self._own.labeller, Labeller):
            return ((self._own, labeller.label(each)) for each in self.labels(text))
        sentences = spoken_sentences(prose_paragraphs(text, speakers), speakers)
        return ((speaker, speaker.label(sentence)) for speaker, sentence in sentences)

    def _render(
        self,
        sentences: Iterable[tuple[Speaker, Labels]],
        rate: float,
        pitch: float,
        volume: float,
        sample_rate: int | None,
    ) -> Iterator[Speech]:
        target, elapsed = self.sample_rate if sample_rate is None else sample_rate, 0
        for name, value in zip(RANGES, (rate, pitch, volume, target), strict=True):
            if not RANGES[name][0] <= value <= RANGES[name][1]:
                raise SyllavoxError("{} must be from {} to {}".format(name, *RANGES[name]))

        def render(speaker: Speaker, labels: Labels) -> Speech:
            nonlocal elapsed
            model, style = speaker.model, replace(speaker.style, rate=speaker.style.rate * rate)
            with np.errstate(all="ignore"):
                generator = Generator(model, labels, style)
                samples = vocode(model, generator, style.excitation, pitch) * np.float32(volume)
            if not np.isfinite(samples).all():
                raise SyllavoxError(f"{speaker.name}: damaged (its filter overflows)")
            if target != model.sample_rate:
                samples = soxr.resample(samples, model.sample_rate, target)
            lengths = np.bincount(generator.states.units, generator.durations, len(labels.names)) * model.shift
            times = elapsed / target + np.append(0, np.cumsum(lengths)) / model.sample_rate
            elapsed += len(samples)
            return Speech(limited(samples), int(target), *_spans(labels, times.round(3).tolist()))

        return starmap(render, sentences)


def _speaker_of(voice: str | PathLike[str] | VoiceModel | Voice) -> Speaker:
    if isinstance(voice, Voice):
        return voice._own
    name, model = ("the voice", voice) if isinstance(voice, VoiceModel) else (fspath(voice), load_voice(voice))
    return Speaker(name, model, model.labeller, model.style)


def _by_name(voices: Iterable[Any]) -> dict[str, Speaker]:
    """A file goes by its name, with or without the extension."""
    if isinstance(voices, Mapping):
        named = {name: _speaker_of(each) for name, each in voices.items()}
    else:
        speakers = map(_speaker_of, [voices] if isinstance(voices, str | PathLike | Voice) else voices)
        named = {name: each for each in speakers for name in (Path(each.name).stem, Path(each.name).name)}
    for speaker in named.values():
        if speaker.language is None:
            raise SyllavoxError(f"{speaker.name}: speaks labels, so it cannot take a part of another voice's text")
    return named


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
