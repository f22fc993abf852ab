"""Recognition of sound as it arrives."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..audio.endpoints import STEPS_PER_SECOND, Endpointer
from ..audio.files import Converter, as_columns, at_full_scale
from ..audio.pauses import AudioSegment
from ..audio.pcm_bytes import PcmBytes
from ..base.errors import SyllavoxError
from .punctuation.punctuator import Punctuator
from .results import Hypothesis, Result, Word
from .search.segment_decoder import NARROW_WARNING, SegmentDecoder

_NAME = "live sound"
_CONTEXT_SECONDS = 8  # of earlier utterances, which steady the normalisation of a short one
_PARTIAL_STEPS = 40
_PARTIAL_GROWTH = 1.15  # each partial result starts afresh, so they thin out as an utterance grows

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Update:
    """A partial update replaces the one before it. A final one closes its utterance, and has its words."""

    final: bool
    text: str
    words: tuple[Word, ...] = ()


class Stream:
    """Made by `Recognizer.stream`. The sizes of the chunks make no difference to the final text."""

    def __init__(
        self, decoder: SegmentDecoder, rate: int, partials: bool, punctuator: Punctuator | None = None
    ) -> None:
        self._decoder, self._partials, self._punctuator = decoder, partials, punctuator
        model_rate = decoder.front_end.sample_rate
        self._converter, self._endpointer = Converter(_NAME, rate, model_rate), Endpointer(model_rate)
        self._block = int(rate) // STEPS_PER_SECOND
        self._pcm, self._waiting = PcmBytes(_NAME), np.empty((0, 1), np.float32)
        self._converted = self._context = np.empty(0, np.float32)
        self._words: list[Word] = []
        self._spoken: list[Word] = []  # the same, before punctuation
        self._score, self._next_partial, self._partial, self._finished = 0.0, 0.0, "", False

    @property
    def result(self) -> Result:
        """All the final words so far."""
        return Result(self._converter.duration, (Hypothesis(tuple(self._words), self._score),))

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
        return updates + list(self._guess())

    def finish(self) -> list[Update]:
        """Decode what is left."""
        if self._finished:
            return []
        self._finished = True
        updates = list(self._listen(self._converter.convert(self._waiting, last=True)))
        held = self._endpointer.held()
        updates += self._close(AudioSegment(held.start, np.append(held.samples, self._converted)), is_last=True)
        if self._punctuator and self._words:
            self._words[-1] = self._punctuator.closed(self._words[-1])
        return updates

    def _listen(self, samples: np.ndarray) -> Iterator[Update]:
        self._converted, step = np.append(self._converted, samples), self._endpointer.step
        while len(self._converted) >= step:
            segment, self._converted = self._endpointer.push(self._converted[:step]), self._converted[step:]
            if segment:
                yield from self._close(segment)

    def _close(self, segment: AudioSegment, is_last: bool = False) -> Iterator[Update]:
        outcome = self._decoder.decode(segment, 1, self._context)
        best = outcome.hypotheses[0]
        if best.words and outcome.narrow and not self._words:
            log.warning(f"{_NAME}: {NARROW_WARNING}")
        if punctuator := self._punctuator:
            opens = not self._words or punctuator.ends_sentence(self._words[-1])
            written = punctuator.written(best.words, self._spoken, opens, closes=is_last)
            self._spoken += best.words
            best = Hypothesis(written, best.score)
        if best.words:
            self._context = np.append(self._context, segment.samples)[
                -_CONTEXT_SECONDS * self._decoder.front_end.sample_rate :
            ]
            self._words += best.words
            self._score += best.score
        if best.words or self._partial:
            yield Update(True, best.text, best.words)
        self._next_partial, self._partial = 0, ""

    def _guess(self) -> Iterator[Update]:
        steps = self._endpointer.spoken_steps
        if self._partials and steps > self._next_partial:
            self._next_partial = max(steps + _PARTIAL_STEPS, steps * _PARTIAL_GROWTH)
            text = self._decoder.guess(self._endpointer.held().samples, self._context)
            if text != self._partial:
                self._partial = text
                yield Update(False, text)
