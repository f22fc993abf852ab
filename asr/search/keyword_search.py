"""Finding phrases among decoded words, and in live sound as soon as they end (wake word detection).

Live detection is a cascade. Pass 1 follows the sound, and any word end that could close a phrase is a cue. The last
seconds are then decoded as a file would be, which gives the verdict and its confidence.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise, product

import numpy as np

from ...audio.pauses import AudioSegment
from ...lang import Language
from ...lang.spacing import join_words, split_by_character
from ...lang.units import join_units, parse_unit
from .decoder import Decoder
from .endpointing import check_pause
from .first_pass import FirstPass, trace_back
from .hypotheses import Word
from .recent_sound import RecentSound
from .segment_decoder import SegmentDecoder
from .segmentation import scored

# In seconds.
_LONGEST_PAUSE = 1.5  # between the words of a phrase
_STEP = 0.25  # between two looks at the word ends
_LEAD = 0.5  # before new sound, since the scores of a short first block are too rough
_LONGEST_SEARCH, _OVERLAP = 25.0, 1.0  # in talk without a pause, pass 1 starts afresh a little back
_CHECKED_SOUND, _CHECKED_FOR_A_WORD = 2.0, 0.5
_FOLLOWING_SOUND = 0.12  # after a phrase, which shows that it is not the start of a longer word
_RECENT = 1.0  # a phrase that ended earlier lies too near the cut start of the checked sound
_HELD = 8.0  # besides the checked sound; it steadies the level

_CUE_BEAM = 3.0  # below a frame's best word end, in units of the LM weight


@dataclass(frozen=True)
class Keyword:
    """A phrase that was heard, in its spoken form. Times are seconds, and `confidence` runs from 0 to 1."""

    phrase: str
    start: float
    end: float
    confidence: float


class Phrases:
    def __init__(self, spoken: Iterable[str], language: Language, threshold: float) -> None:
        self._language, self.threshold = language, threshold
        self._phrases = {tuple(split_by_character(phrase)) for phrase in spoken}
        self.longest = max(map(len, self._phrases))
        self._last_words = {phrase[-1] for phrase in self._phrases}
        self._cues = set(map(_later_half, self._phrases))

    def among(self, words: Sequence[Word]) -> Iterator[Keyword]:
        return (found for found in self.candidates(words) if found.confidence >= self.threshold)

    def candidates(self, words: Sequence[Word]) -> Iterator[Keyword]:
        words = [part for word in words for part in _by_character(word)]
        for first in range(len(words)):
            for run in (words[first:end] for end in range(first + 1, min(first + self.longest, len(words)) + 1)):
                if len(run) > 1 and run[-1].start - run[-2].end > _LONGEST_PAUSE:
                    break
                said = [word.word for word in run]
                if phrase := next((form for form in self._forms(said) if form in self._phrases), None):
                    confidence = round(float(np.mean([word.confidence for word in run])), 3)
                    yield Keyword(join_words(phrase), run[0].start, run[-1].end, confidence)

    def may_end_with(self, unit: str) -> bool:
        """A quick test of a word or subword of the lexicon."""
        said = _spoken_parts([unit])
        if parse_unit(unit).continues:
            pairs = product(self._last_words, said)
            return any(word[-1] in part or (word,) in self._forms([word + part]) for word, part in pairs)
        return any(form[0] in self._last_words for part in said for form in self._forms([part]))

    def has_cue(self, units: Sequence[str]) -> bool:
        """Whether the last unit closes the later half of a phrase. Pass 1 is too rough to ask for all of it."""
        said = _spoken_parts(units)
        ends = range(len(said) - len(_spoken_parts(units[-1:])) + 1, len(said) + 1)
        runs = (said[first:end] for end in ends for first in range(max(end - self.longest, 0), end))
        return any(form in self._cues for run in runs for form in self._forms(run))

    def _forms(self, said: Sequence[str]) -> list[tuple[str, ...]]:
        return [(*said[:-1], last) for last in (said[-1], *self._language.without_particles(said[-1]))]


def _later_half(phrase: tuple[str, ...]) -> tuple[str, ...]:
    """The fewest last words that have half of its letters."""
    letters = list(accumulate(map(len, reversed(phrase))))
    return phrase[-next(count for count, own in enumerate(letters, 1) if 2 * own >= letters[-1]) :]


def _spoken_parts(units: Sequence[str]) -> list[str]:
    return [part for word, _ in join_units(units) for part in split_by_character(word)]


def _by_character(word: Word) -> list[Word]:
    """Chinese has no fixed cut into words, so a phrase may begin or end inside one."""
    parts = split_by_character(word.word)
    times = np.linspace(word.start, word.end, len(parts) + 1).round(3).tolist()
    return [Word(part, *span, word.confidence) for part, span in zip(parts, pairwise(times), strict=True)]


class KeywordListener:
    """It looks at the sound at times that depend on the sound alone, so the sizes of the chunks make no difference."""

    def __init__(self, decoder: SegmentDecoder, phrases: Phrases, pause: float) -> None:
        assert isinstance(decoder.search, Decoder)
        check_pause(pause)
        self._decoder, self._search, self._scorer = decoder, decoder.search, decoder.scorer
        self._phrases, self._pause, self._sound = phrases, pause, RecentSound(decoder.scorer.sample_rate)
        self._checked = self._sound.samples(_CHECKED_SOUND + _CHECKED_FOR_A_WORD * phrases.longest)
        self._first_pass: FirstPass | None = None
        self._closing_entries, self._reported = dict[int, bool](), dict[str, Keyword]()
        self._hears_speech, self._unfinished = False, dict[str, float]()  # the confidences of phrases that may go on
        # Samples, counted from the start of the stream.
        self._scored = 0  # the end of what the scorer has had
        self._due = self._sound.samples(_LEAD + _STEP)

    def push(self, samples: np.ndarray) -> Iterator[Keyword]:
        self._sound.add(samples)
        while self._sound.end >= (now := self._due):
            self._due = now + self._sound.samples(_STEP)
            if self._hears_cue(now) or self._unfinished:
                yield from self._check(now, _FOLLOWING_SOUND)
            self._sound.drop_before(now - self._checked - self._sound.samples(_HELD))

    def finish(self) -> Iterator[Keyword]:
        self._stop(self._sound.end)
        return self._check(self._sound.end, 0)

    def _hears_cue(self, now: int) -> bool:
        if not self._hears_speech and self._sound.is_steady_before(now):
            self._stop(now - self._sound.samples(_LEAD))
            return False
        if self._first_pass is None:
            self._first_pass = self._search.start(self._search.settings.for_a_quick_pass())
            context = self._sound.between(self._scored - self._sound.samples(_HELD), self._scored)
            self._accept = self._scorer.stream(context)
        first_pass, scores, self._scored = self._first_pass, self._accept(self._sound.between(self._scored, now)), now
        if not len(scores):
            return False
        first_pass.advance(scores)
        has_cue = self._has_cue(first_pass.word_ends, first_pass.frames - len(scores))
        (words, is_in_word), frame = first_pass.best_path(), self._scorer.frame_seconds
        may_go_on = len(words) > 0 and (first_pass.frames - words["end"][-1]) * frame < self._pause
        self._hears_speech = is_in_word or may_go_on
        if first_pass.frames * frame > _LONGEST_SEARCH:
            self._stop(now - self._sound.samples(_OVERLAP))
        elif len(words) and not self._hears_speech:
            self._stop(now - self._sound.samples(_LEAD))
        return has_cue

    def _has_cue(self, ends: np.ndarray, since: int) -> bool:
        first = max(int(np.searchsorted(ends["end"], since)), 1)
        new, best = ends[first:], np.full(ends["end"][-1] + 1, -np.inf)
        np.maximum.at(best, new["end"], new["score"])
        is_near = new["score"] >= best[new["end"]] - _CUE_BEAM * self._search.settings.lm_weight
        near = (first + np.flatnonzero(is_near)).tolist()
        closing = (number for number in near if self._may_close(ends["entry"][number]))
        return any(self._phrases.has_cue(self._search.words_of(trace_back(ends, last)["entry"])) for last in closing)

    def _may_close(self, entry: int) -> bool:
        if entry not in self._closing_entries:
            self._closing_entries[entry] = any(map(self._phrases.may_end_with, self._search.words_of([entry])))
        return self._closing_entries[entry]

    def _check(self, now: int, following: float) -> Iterator[Keyword]:
        start, seconds = max(now - self._checked, 0), now / self._scorer.sample_rate
        sound, context = self._sound.between(start, now), self._sound.between(start - self._sound.samples(_HELD), start)
        words = self._decoder.decode(scored(self._scorer, AudioSegment(start, sound), context), 1).hypotheses[0].words
        earlier, self._unfinished = self._unfinished, {}
        for found in self._phrases.candidates(words):
            last = self._reported.get(found.phrase)
            if found.end < seconds - _RECENT or (last and (found.start + found.end) / 2 < last.end):
                continue
            # The stump of the next word casts doubt on the phrase, but need only show that it has ended.
            if (confidence := max(found.confidence, earlier.get(found.phrase, 0))) < self._phrases.threshold:
                continue
            if found.end > seconds - following:
                self._unfinished[found.phrase], self._due = confidence, now + self._sound.samples(following)
            else:
                self._reported[found.phrase] = found
                yield replace(found, confidence=confidence)

    def _stop(self, place: int) -> None:
        """The next search begins at `place`."""
        if self._first_pass and self._first_pass.frames:
            self._search.finish(self._first_pass)
        self._first_pass, self._scored = None, max(place, 0)
