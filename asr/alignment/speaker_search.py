"""Finding one sequence of turns in a recording, by the transcript's times if they hold and otherwise by its text."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...audio.pauses import MAX_SEGMENT_SECONDS
from ...base.parallel import map_in_order
from ...base.progress import track
from ...lm.kneser_ney import estimate
from ...lm.tokens import tokenize
from ..model.folder import Model
from ..model.lexicon import Lexicon
from ..search.decoder import Decoder
from ..search.second_pass import DecodedWord
from .anchors import Stretch, find_stretches
from .recording import Recording
from .spoken_text import SpokenText, SpokenTurn
from .stretch_search import Phones, StretchSearch

_MARGIN_SECONDS = 0.5  # around a turn's own times
_TRUST_AMONG_OTHERS = 1.5


class SpeakerSearch:
    def __init__(
        self, model: Model, recording: Recording, lexicon: Lexicon, text: SpokenText, all_words: bool, jobs: int
    ) -> None:
        self._model, self._recording, self._lexicon, self._words = model, recording, lexicon, text.words
        self._search, self._all_words, self._jobs = StretchSearch(model, recording, lexicon, text), all_words, jobs
        self._whole = Stretch(range(len(text.words)), range(len(recording.features)))

    @property
    def fits(self) -> bool:
        return self._search.fits(self._whole)

    def phones(self, turns: Sequence[SpokenTurn], among_others: bool) -> Phones:
        """Among other speakers, the text alone could find a short turn in their speech, so the times count for more."""
        if all(each.turn.start is None for each in turns):
            return self._within(self._whole, self._whole.frames)
        timed = Phones.joined([self._within(*run) for run in self._timed_runs(turns)])
        merit = self._sure_words(timed) * (_TRUST_AMONG_OTHERS if among_others else 1)
        if self._all_words and len(np.unique(timed.words)) < len(self._words):
            merit = -1
        if merit >= len(self._words):
            return timed
        untimed = self._within(self._whole, self._whole.frames)
        return timed if merit >= self._sure_words(untimed) else untimed

    def _sure_words(self, phones: Phones) -> int:
        lengths = phones.ends - phones.starts
        return int((np.bincount(phones.words, lengths * (1 - phones.costs)) > 0).sum())

    def _timed_runs(self, turns: Sequence[SpokenTurn]) -> Iterator[tuple[Stretch, range]]:
        """Turns that follow closely are aligned together. Each run comes with its own frames, inside its margins."""
        recording, runs, total = self._recording, list[tuple[int, float, float]](), len(self._whole.frames)
        for turn, words in (each for each in turns if each.words):
            end = recording.duration if turn.end is None else turn.end
            if runs and (turn.start is None or turn.start < runs[-1][2] + 2 * _MARGIN_SECONDS):
                runs[-1] = (*runs[-1][:2], max(end, runs[-1][2]))
            else:
                runs.append((words.start, turn.start or 0, end))
        for (first, start, end), stop in zip(runs, [*(run[0] for run in runs[1:]), len(self._words)], strict=False):
            times = (start - _MARGIN_SECONDS, start, end, end + _MARGIN_SECONDS)
            frames = [min(max(recording.frames_in(time), 0), total) for time in times]
            yield Stretch(range(first, stop), range(frames[0], frames[3])), range(*frames[1:3])

    def _within(self, whole: Stretch, core: range) -> Phones:
        search, seconds = self._search, self._recording.frame_seconds
        if len(whole.frames) * seconds <= MAX_SEGMENT_SECONDS and (found := search.strict(whole, core)):
            return found
        first = bisect_left(self._heard, whole.frames.start, key=lambda word: word.start)
        heard = self._heard[first : bisect_right(self._heard, whole.frames.stop, key=lambda word: word.end)]
        stretches = find_stretches(self._words, heard, whole, seconds)
        stretches = search.with_room(stretches) if self._all_words else stretches
        doubtful = search.forced if self._all_words else search.lenient
        parts = map_in_order(lambda each: search.strict(each, core) or doubtful(each, core), stretches, self._jobs)
        return Phones.joined(list(track(parts, "aligning", len(stretches))))

    @cached_property
    def _heard(self) -> list[DecodedWord]:
        """With an LM of the text itself. That hears the text in any speech, so a word that fits badly is left blank."""
        model, recording = self._model, self._recording
        decoder = Decoder(model.acoustic, self._lexicon, estimate(tokenize([list(self._words)])), model.search)
        spans = [
            (start, end) for start, end in pairwise(recording.segment_edges) if not recording.steady[start:end].all()
        ]
        scores = model.acoustic.scores(recording.features)
        decodings = map_in_order(lambda span: decoder.judged_words(scores[slice(*span)]), spans, self._jobs)
        return [
            DecodedWord(each.word * (cost <= recording.cost_unit), start + each.start, start + each.end, each.share)
            for decoding, (start, _) in zip(track(decodings, "listening", len(spans)), spans, strict=True)
            for each, cost in decoding
        ]
