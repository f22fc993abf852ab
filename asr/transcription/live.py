"""Writing live sound. The search finds each utterance's end, and the third pass writes it as it would a file.

The writer starts in the pause, before the endpoint is certain. A long utterance is written in overlapping pieces as it
goes on, so that little is left to do at its end.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...audio.pauses import AudioSegment
from ...lang.spacing import join_words
from ...neural.spectrogram import SAMPLE_RATE
from ..search.endpointing import Endpointer, Ongoing, Pace, Utterance
from ..search.hypotheses import Hypothesis, Outcome
from . import recognisers
from .cutting import heard_segments
from .drafting import Drafter
from .passages import Passage, PassageWord, between_neighbours
from .report import Report
from .seams import after_final, overlapped
from .settings import LIVE
from .third_pass import ThirdPass


@dataclass
class _Piece:
    """The last part of an utterance, as far as that has come."""

    whole: AudioSegment
    sound: AudioSegment  # which may begin before the whole, for context
    before: "_Piece | None" = None  # which is written, and overlaps it
    words: Sequence[PassageWord] | None = None  # of the whole, once it is written
    report: Report = field(default_factory=Report)  # likewise

    def holds_all_of(self, utterance: Utterance) -> bool:
        margin = LIVE.least_margin * SAMPLE_RATE
        has_start = bool(self.before) or self.whole.start <= utterance.segment.start + margin
        return has_start and utterance.speech_end + margin <= self.whole.end

    def with_earlier(self, own: Sequence[PassageWord]) -> Sequence[PassageWord] | None:
        """The words of the whole, from those of `sound`. None if some might be lost or doubled, as in a long number."""
        if self.before and self.before.words:
            return (words := overlapped(self.before.words, own)) and between_neighbours(words)
        if self.sound.start >= self.whole.start:
            return own
        start, margin = self.whole.start / SAMPLE_RATE, LIVE.least_margin
        if any(word.start < start - margin and word.end > start + margin for word in own):
            return None
        return [word for word in own if word.middle >= start] or None


class LiveWriter:
    """The stage of a transcriber's stream. Only the partial text depends on the machine's speed."""

    def __init__(self, stage: ThirdPass, name: str, pause: float) -> None:
        self._stage, self._name, self._request = stage, name, replace(stage.request, is_live=True)
        self.language = stage.language
        self._last_language = self._spoken_language = stage.language  # of the last final; of any text since
        self._last_words: Sequence[PassageWord] = ()
        self._last_sound: AudioSegment | None = None
        self._drafter = self._drafter_for(stage.language)
        self.endpointer = Endpointer(*self._drafter.online, Pace(pause, LIVE.step, LIVE.lull))
        self._begin_utterance()

    def _begin_utterance(self) -> None:
        self._settled: _Piece | None = None
        self._latest: _Piece | None = None
        self._is_in_lull = False
        self._partial, self._partial_due = "", 0.0

    def follow(self, ongoing: Ongoing) -> None:
        """Notes where a piece may end, and writes it if it is long."""
        utterance = ongoing.utterance
        self._is_in_lull = ongoing.is_in_lull
        if not (utterance and self._is_quick) or (self._latest and self._latest.holds_all_of(utterance)):
            return
        piece = self._piece(utterance)
        seconds = len(piece.sound.samples) / SAMPLE_RATE
        if ongoing.is_in_lull or seconds > LIVE.longest_piece:
            self._latest = piece
            if seconds > LIVE.piece:
                self._written(piece)
                self._settled = piece

    def work_ahead(self) -> None:
        if self._latest and self._is_in_lull:
            self._written(self._latest)

    def partial(self, ongoing: Ongoing, may_work: bool) -> str:
        """The search's in its own language, and else the writer's."""
        if may_work and ongoing.utterance and not (self._is_searched or ongoing.is_in_lull):
            sound = ongoing.utterance.segment
            if len(sound.samples) >= LIVE.first_partial * SAMPLE_RATE and sound.end >= self._partial_due:
                self._write_roughly(self._piece(ongoing.utterance))
        return ongoing.text if self._is_searched else self._partial

    def final(self, utterance: Utterance) -> Outcome:
        is_ready = self._latest and self._latest.holds_all_of(utterance)
        piece = self._latest if self._latest and is_ready else self._piece(utterance)
        # Where it was cut for its length, a piece may reach into the next utterance.
        words = [word for word in self._written(piece) if word.middle * SAMPLE_RATE < utterance.segment.end]
        piece.report.log_gaps(self._name)
        self._begin_utterance()
        if words:
            self._last_words = words = after_final(self._last_words, words)
            self._last_sound = utterance.segment
            self._last_language = self._spoken_language = words[-1].language
            self._drafter = self._drafter_for(self._last_language)
            self.endpointer.use(*self._drafter.online)
        best, starts = self._stage.finished(words)
        return Outcome([Hypothesis(tuple(best), 0.0)], starts)

    def _drafter_for(self, language: str | None) -> Drafter:
        """The language's own search if there is one. The English one tells speech from pauses in any."""
        model, vocabulary = self._stage.writers.model, self._request.vocabulary
        own = recognisers.drafter(language, model, vocabulary) if language else None
        if own and own.scorer.model.front_end.sample_rate == SAMPLE_RATE:
            return own
        english = recognisers.drafter("en", None, vocabulary)
        assert english
        return english

    @property
    def _is_searched(self) -> bool:
        return self._spoken_language == self._drafter.scorer.model.language

    @property
    def _quick_languages(self) -> tuple[str, ...]:
        return tuple(self._request.allowed(self._stage.writers.checkpoints.parakeet_languages))

    @property
    def _is_quick(self) -> bool:
        """Whisper is too slow to write anything twice."""
        return self._last_language in self._quick_languages if self._last_language else bool(self._quick_languages)

    def _piece(self, utterance: Utterance) -> _Piece:
        whole, overlap = utterance.segment, round(LIVE.overlap * SAMPLE_RATE)
        if self._settled:
            return _Piece(whole, whole.after(self._settled.whole.end - overlap), self._settled)
        if self._is_quick and self._last_sound and self._last_sound.end == whole.start:  # its sentence may go on
            context = self._last_sound.after(whole.start - overlap)
            return _Piece(whole, context._replace(samples=np.append(context.samples, whole.samples)))
        return _Piece(whole, whole)

    def _written(self, piece: _Piece) -> Sequence[PassageWord]:
        if piece.words is None:
            started = time.thread_time()
            own, piece.report = self._checked(piece.sound)
            piece.words = piece.with_earlier(own)
            if piece.words is None:
                piece.words, piece.report = self._checked(piece.whole)
            elif piece.before:
                piece.report = piece.before.report + piece.report
            self._show(piece.words, piece.whole.end, time.thread_time() - started)
        return piece.words

    def _checked(self, sound: AudioSegment) -> tuple[list[PassageWord], Report]:
        own = heard_segments(recognisers.listener(False), [sound.samples], 1, self.language is not None)
        request, words, report = replace(self._request, expected=self._last_language), list[PassageWord](), Report()
        for heard, passage, _ in self._stage.written((each.later_by(sound.start) for each in own), request):
            report.add(heard, passage)
            words += passage.words
        return words, report

    def _write_roughly(self, piece: _Piece) -> None:
        """Unchecked. A few words never bring in a second writer."""
        known = (self._last_language,) if self._last_language else self._request.languages
        languages = self._quick_languages if self._is_quick else known
        request = replace(self._request, languages=languages, expected=self._last_language)
        started, listener = time.thread_time(), recognisers.listener(False)
        heard = listener.heard(piece.sound, listener.scorer.scores(piece.sound.samples))
        passage = self._stage.writers.write(heard, request) if heard.speech_seconds else Passage()
        words = None if passage.is_lost else piece.with_earlier(passage.words)
        self._show(words or (), piece.whole.end, time.thread_time() - started)

    def _show(self, words: Sequence[PassageWord], now: int, cost: float) -> None:
        """They become the partial text. The next is due by the processor time that they took."""
        rest = cost / (LIVE.quick_share if self._is_quick else LIVE.slow_share)
        self._partial_due = now + max(rest, LIVE.partial_step) * SAMPLE_RATE
        if words:
            self._spoken_language = words[-1].language
            self._partial = join_words(word.word for word in self._stage.finished(words)[0])
