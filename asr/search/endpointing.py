"""Endpointing: the search follows live sound, and its best path says when an utterance has ended.

The rules are those of Kaldi's online decoder: enough silence after a word, less in a long utterance, and a longest one.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ...audio.pauses import AudioSegment
from ...base.errors import SyllavoxError
from ...lang.spacing import join_words
from ...lang.units import join_units
from ..model.acoustic import StateScores
from ..model.scorer import NO_SOUND, Scorer
from .recent_sound import JUDGED_SECONDS, RecentSound

DEFAULT_PAUSE, PAUSE_RANGE = 0.5, (0.1, 10)

# In seconds.
_LEAST_STEP = 0.04  # between two looks at the best path
_SEARCHED_LEAD, _DECODED_LEAD = 0.25, 0.6  # before new sound, for the search; before the first word, for the result
_TAIL = 0.35  # after the last word
_WORDLESS = 2.0  # the search starts afresh after this, so that noise does not pile up
_LONG_UTTERANCE, _SHORT_PAUSE, _LONGEST_UTTERANCE = 20.0, 0.2, 30.0
_CONTEXT = 8.0  # of earlier utterances, which steady the normalisation of a short one


def check_pause(pause: float) -> None:
    if not PAUSE_RANGE[0] <= pause <= PAUSE_RANGE[1]:
        raise SyllavoxError("pause must be from {} to {} seconds, not {}".format(*PAUSE_RANGE, pause))


class Heard(NamedTuple):
    """What the best path holds so far."""

    words: list[str]
    spans: np.ndarray  # the first and end frame of each piece of speech
    goes_on: bool  # speech after the last span


class OnlineSearch(Protocol):
    def advance(self, scores: StateScores) -> Heard: ...

    def close(self) -> None: ...


class Pace(NamedTuple):
    """In seconds."""

    pause: float  # of silence, which ends an utterance
    step: float = 0.4  # at most, between two looks at the best path
    lull: float = np.inf  # of silence, which is reported at once, since the pause may well follow


class Utterance(NamedTuple):
    segment: AudioSegment
    context: np.ndarray
    speech_end: int  # the sample of the stream after which it holds no speech


class Ongoing(NamedTuple):
    """The utterance that is going on, as far as it has come."""

    words: list[str]
    utterance: Utterance | None  # None before any speech
    is_in_lull: bool = False

    @property
    def text(self) -> str:
        return join_words(word for word, _ in join_units(self.words))


class Endpointer:
    """It looks at the sound at times that depend on the sound alone, so the sizes of the chunks make no difference."""

    def __init__(self, scorer: Scorer, start_search: Callable[[], OnlineSearch], pace: Pace) -> None:
        check_pause(pace.pause)
        self._scorer, self._start_search, self._pace = scorer, start_search, pace
        self._sound, self._context = RecentSound(scorer.sample_rate), NO_SOUND
        self._search: OnlineSearch | None = None
        # Samples, counted from the start of the stream.
        self._origin = self._scored = self._searched = 0  # of the search's first frame, its input's end and its own
        self._first_word: int | None = None
        self._due = self._sound.samples(JUDGED_SECONDS)

    @property
    def sample_rate(self) -> int:
        return self._scorer.sample_rate

    def use(self, scorer: Scorer, start_search: Callable[[], OnlineSearch]) -> None:
        """Another model of the same rate, just after an utterance has ended."""
        self._scorer, self._start_search = scorer, start_search

    def push(self, samples: np.ndarray) -> Iterator[Utterance | Ongoing]:
        """Gives each utterance that has ended, and in between the one that is going on."""
        self._sound.add(samples)
        while self._sound.end >= (now := self._due):
            self._due = now + self._sound.samples(self._pace.step)
            yield from self._look(now)

    def rest(self) -> Utterance:
        return self._ended(self._sound.end)

    def _look(self, now: int) -> Iterator[Utterance | Ongoing]:
        if self._first_word is None and self._sound.is_steady_before(now):
            self._stop(now)
            return
        if self._search is None:
            self._search, self._accept = self._start_search(), self._scorer.stream(self._context)
            self._origin = self._searched = self._scored = max(self._origin, self._sound.start)
        scores, self._scored = self._accept(self._sound.between(self._scored, now)), now
        if not len(scores):
            return
        heard, frame = self._search.advance(scores), self._scorer.frame_samples
        self._searched += len(scores) * frame
        spans, length = self._origin + heard.spans * frame, self._searched - self._origin
        self._first_word = int(spans[0, 0]) if len(spans) else self._origin if heard.goes_on else None
        if length >= self._sound.samples(_LONGEST_UTTERANCE):
            yield self._ended(self._widest_gap(spans))
        elif heard.goes_on:
            yield Ongoing(heard.words, self._utterance(now, now))
        elif len(spans):
            yield self._in_silence(heard.words, int(spans[-1, 1]), now)
        else:
            if length >= self._sound.samples(_WORDLESS):
                self._stop(self._searched)
            yield Ongoing(heard.words, None)

    def _in_silence(self, words: list[str], speech_end: int, now: int) -> Utterance | Ongoing:
        is_long = self._searched - self._origin > self._sound.samples(_LONG_UTTERANCE)
        pause, silence = (
            min(self._pace.pause, _SHORT_PAUSE) if is_long else self._pace.pause,
            self._searched - speech_end,
        )
        if silence >= self._sound.samples(pause):
            return self._ended(speech_end + min(self._sound.samples(_TAIL), silence), speech_end)
        is_in_lull = silence >= self._pace.lull * self.sample_rate
        missing = self._sound.samples(pause if is_in_lull else min(pause, self._pace.lull)) - silence
        self._due = min(self._due, now + max(missing, self._sound.samples(_LEAST_STEP)))
        return Ongoing(words, self._utterance(now, speech_end), is_in_lull)

    def _widest_gap(self, spans: np.ndarray) -> int:
        """Gives the middle of one among the last words."""
        late = spans[spans[:, 1] > self._searched - self._sound.samples(_WORDLESS)]
        if len(late) < 2:
            return int(late[0, 1]) if len(late) else self._searched
        before = int((late[1:, 0] - late[:-1, 1]).argmax())
        return int(late[before, 1] + late[before + 1, 0]) // 2

    def _utterance(self, end: int, speech_end: int) -> Utterance:
        first = 0 if self._first_word is None else self._first_word - self._sound.samples(_DECODED_LEAD)
        return Utterance(
            AudioSegment(max(first, self._sound.start), self._sound.between(first, end)), self._context, speech_end
        )

    def _ended(self, end: int, speech_end: int | None = None) -> Utterance:
        utterance = self._utterance(end, speech_end or end)
        self._context = np.append(self._context, utterance.segment.samples)[-self._sound.samples(_CONTEXT) :]
        self._sound.drop_before(end)
        self._stop(end)
        return utterance

    def _stop(self, place: int) -> None:
        """The next search begins a little before `place`."""
        if self._search:
            self._search.close()
        self._search, self._first_word, self._origin = None, None, place - self._sound.samples(_SEARCHED_LEAD)
        self._sound.drop_before(place - self._sound.samples(JUDGED_SECONDS))
