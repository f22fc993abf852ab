"""Recognition of sound as it arrives."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..audio.files import Converter, as_columns, at_full_scale
from ..audio.pcm_bytes import PcmBytes
from ..base.errors import SyllavoxError
from ..lang.spacing import join_words
from ..lang.units import join_units
from ..lm.grammar.intents import Intent
from .model.language_check import LanguageCheck
from .punctuation.punctuator import Punctuator, RunningText
from .results import Result
from .search.endpointing import Endpointer, Utterance
from .search.hypotheses import Word
from .search.segment_decoder import NARROW_WARNING, SegmentDecoder
from .search.segmentation import scored
from .search.wrong_language import warns_of_language

_NAME = "live sound"
_BLOCKS_PER_SECOND = 25  # mixing and resampling go by blocks of one size, whatever the chunks are

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Update:
    """A partial update replaces the one before it. A final one closes its utterance, with its words and any intent."""

    final: bool
    text: str
    words: tuple[Word, ...] = ()
    intents: tuple[Intent, ...] = ()


class Stream:
    """Made by `Recognizer.stream`. The sizes of the chunks make no difference to the final text."""

    def __init__(
        self,
        decoder: SegmentDecoder,
        language: str,
        rate: int,
        partials: bool,
        punctuator: Punctuator | None,
        pause: float,
    ) -> None:
        self._decoder, self._partials, self._text = decoder, partials, RunningText(punctuator)
        self._language = language
        self._converter = Converter(_NAME, rate, decoder.scorer.sample_rate)
        self._endpointer = Endpointer(decoder.scorer, decoder.search.online, pause)
        self._block, self._pcm, self._waiting = (
            int(rate) // _BLOCKS_PER_SECOND,
            PcmBytes(_NAME),
            np.empty((0, 1), np.float32),
        )
        self._shows_partial = self._finished = self._has_warned = False

    @property
    def result(self) -> Result:
        """All the final words so far."""
        return Result(self._converter.duration, (self._text.hypothesis,), self._language)

    def feed(self, chunk: np.ndarray | bytes) -> list[Update]:
        """Samples shaped (frames,) or (frames, channels), or the bytes of 16-bit little-endian samples."""
        if self._finished:
            raise SyllavoxError(f"{_NAME}: has been finished")
        if isinstance(chunk, bytes | bytearray | memoryview):
            chunk = self._pcm.samples(bytes(chunk))
        samples = np.asarray(chunk)
        # A short chunk has fewer frames than channels, and must not be taken for a transposed one.
        columns = at_full_scale(samples) if samples.ndim == 2 else as_columns(samples)
        if len(self._waiting) and columns.shape[1] != self._waiting.shape[1]:
            raise SyllavoxError(f"{_NAME}: the number of channels changed")
        waiting = np.concatenate([self._waiting, columns]) if len(self._waiting) else columns
        whole = len(waiting) - len(waiting) % self._block
        self._waiting, updates = waiting[whole:], list[Update]()
        for start in range(0, whole, self._block):
            updates += self._listen(self._converter.convert(waiting[start : start + self._block]))
        return updates

    def finish(self) -> list[Update]:
        """Decode what is left."""
        if self._finished:
            return []
        self._finished = True
        updates = list(self._listen(self._converter.convert(self._waiting, last=True)))
        return updates + list(self._close(self._endpointer.rest(), is_last=True))

    def _listen(self, samples: np.ndarray) -> Iterator[Update]:
        for event in self._endpointer.push(samples):
            if isinstance(event, Utterance):
                yield from self._close(event)
            elif self._partials and (event or self._shows_partial):
                self._shows_partial = bool(event)
                yield Update(False, join_words(word for word, _ in join_units(event)))

    def _close(self, utterance: Utterance, is_last: bool = False) -> Iterator[Update]:
        """The utterance is decoded again as a file would be, with scores that know all of it."""
        outcome = self._decoder.decode(scored(self._decoder.scorer, *utterance), 1)
        if outcome.hypotheses[0].words and outcome.narrow and not self._text.words:
            log.warning(f"{_NAME}: {NARROW_WARNING}")
        if not self._has_warned:
            (sound, _), rate = utterance, self._decoder.scorer.sample_rate
            (check := LanguageCheck(self._decoder.language, rate, sound.start / rate)).add(sound.samples)
            self._has_warned = warns_of_language(check, _NAME, [outcome])
        best = self._text.add(outcome.hypotheses[0], is_last)
        if best.words or self._shows_partial:
            yield Update(True, best.text, best.words, best.intents)
        self._shows_partial = False
