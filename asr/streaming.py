"""Recognition of sound as it arrives."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..audio.chunks import Chunks
from ..lm.grammar.intents import Intent
from .model.language_check import LanguageCheck
from .punctuation.punctuator import Punctuator, RunningText
from .results import Result
from .search.endpointing import Endpointer, Ongoing, Pace, Utterance
from .search.hypotheses import Outcome, Word
from .search.segment_decoder import NARROW_WARNING, SegmentDecoder
from .search.segmentation import scored
from .search.wrong_language import warns_of_language
from .segments import main_language, segments_of

NAME = "live sound"

_RECENT_BLOCKS = 25  # at the end of a chunk; partial text for earlier ones is out of date, and worth no work

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Update:
    """What a `Stream` gives.

    Attributes
    ----------
    final : bool
        A partial update replaces the one before it. A final one closes its utterance, and alone has more than text.
    text : str
    words : tuple of Word
    intents : tuple of Intent
        Under a grammar with rules.
    language : str or None
        The code of the one that most of its words are in.
    """

    final: bool
    text: str
    words: tuple[Word, ...] = ()
    intents: tuple[Intent, ...] = ()
    language: str | None = None


class LiveStage(Protocol):
    """Gives the text of the utterances that its endpointer finds."""

    endpointer: Endpointer
    language: str | None  # that of all the speech, if it is known beforehand

    def follow(self, ongoing: Ongoing) -> None:
        """Is told of every look at the sound."""

    def partial(self, ongoing: Ongoing, may_work: bool) -> str:
        """Unless it `may_work`, it gives what it has."""

    def work_ahead(self) -> None:
        """May use a spare moment, but that changes no final text."""

    def final(self, utterance: Utterance) -> Outcome: ...


class LiveSearch:
    """The stage of a recogniser's stream."""

    def __init__(self, decoder: SegmentDecoder, language: str, pause: float) -> None:
        self._decoder, self._has_words, self._has_warned = decoder, False, False
        self.language: str | None = language
        self.endpointer = Endpointer(decoder.scorer, decoder.search.online, Pace(pause))

    def follow(self, ongoing: Ongoing) -> None:
        pass

    def partial(self, ongoing: Ongoing, may_work: bool) -> str:
        return ongoing.text

    def work_ahead(self) -> None:
        pass

    def final(self, utterance: Utterance) -> Outcome:
        """The utterance is decoded again as a file would be, with scores that know all of it."""
        sound, rate = utterance.segment, self._decoder.scorer.sample_rate
        outcome = self._decoder.decode(scored(self._decoder.scorer, sound, utterance.context), 1)
        if outcome.hypotheses[0].words and outcome.narrow and not self._has_words:
            log.warning(f"{NAME}: {NARROW_WARNING}")
        self._has_words |= bool(outcome.hypotheses[0].words)
        if not self._has_warned:
            (check := LanguageCheck(self._decoder.language, rate, sound.start / rate)).add(sound.samples)
            self._has_warned = warns_of_language(check, NAME, [outcome])
        return outcome


class Stream:
    """Made by `Recognizer.stream` and `Transcriber.stream`. The chunks' sizes make no difference to the final text.

    Attributes
    ----------
    partials : bool
        Whether it gives partial updates.
    is_behind : bool
        Set this while sound is piling up. The stream then gives no partial updates, and does no work ahead.
    """

    def __init__(
        self,
        stage: LiveStage,
        rate: int,
        partials: bool,
        punctuator: Punctuator | None = None,
        kind: type[Result] = Result,
    ) -> None:
        self.partials, self.is_behind = partials, False
        self._stage, self._text, self._kind = stage, RunningText(punctuator), kind
        self._chunks = Chunks(NAME, rate, stage.endpointer.sample_rate)
        self._starts: list[tuple[float, str | None]] = []  # of the segments, with their languages
        self._shows_partial = False

    @property
    def result(self) -> Result:
        """All the final words so far."""
        segments = segments_of(self._text.words, self._starts)
        language = main_language(segments) or self._stage.language
        return self._kind(self._chunks.duration, (self._text.hypothesis,), language, segments)

    def feed(self, chunk: np.ndarray | bytes) -> list[Update]:
        """Samples shaped (frames,) or (frames, channels), or the bytes of 16-bit little-endian samples."""
        blocks, updates = self._chunks.blocks(chunk), list[Update]()
        for place, block in enumerate(blocks):
            updates += self._listen(block, is_recent=len(blocks) - place <= _RECENT_BLOCKS)
        if not self.is_behind:
            self._stage.work_ahead()
        return updates

    def flush(self) -> list[Update]:
        """End the utterance that is going on now, and give its final update. More sound may follow."""
        return [] if self._chunks.is_finished else self._end_with(self._chunks.rest())

    def finish(self) -> list[Update]:
        """As `flush`, at the end of the sound."""
        return [] if self._chunks.is_finished else self._end_with(self._chunks.last_block())

    def _end_with(self, samples: np.ndarray) -> list[Update]:
        updates = list(self._listen(samples, is_recent=False))
        return updates + list(self._final(self._stage.endpointer.rest(), self._chunks.is_finished))

    def _listen(self, samples: np.ndarray, is_recent: bool) -> Iterator[Update]:
        for event in self._stage.endpointer.push(samples):
            if isinstance(event, Utterance):
                yield from self._final(event)
                continue
            self._stage.follow(event)
            if self.partials and not self.is_behind:
                if (text := self._stage.partial(event, may_work=is_recent)) or self._shows_partial:
                    yield Update(False, text)
                self._shows_partial = bool(text)

    def _final(self, utterance: Utterance, is_last: bool = False) -> Iterator[Update]:
        outcome = self._stage.final(utterance)
        starts = [(time, language or self._stage.language) for time, language in outcome.starts]
        best = self._text.add(outcome.hypotheses[0], is_last)
        self._starts += starts
        if best.words or self._shows_partial:
            yield Update(True, best.text, best.words, best.intents, main_language(segments_of(best.words, starts)))
        self._shows_partial = False
