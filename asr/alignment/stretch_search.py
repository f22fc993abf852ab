"""Aligning some words with some frames, where text may be unspoken and speech untranscribed.

Silence doubles as a filler model: at a cost, it may take the score of a frame's best state. A tag, and a
word that cannot be pronounced, are such a filler with a label.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.ranges import spread, starts_of
from ...hmm.scores import fixed_table, score_table, scores_of
from ...hmm.trellis import viterbi, widening
from ..model.folder import Model
from ..model.lexicon import Lexicon
from ..model.phones import SILENCE
from ..search.goodness_of_pronunciation import running_mean, with_filler
from ..search.word_graph import SILENCE_SCORE, Expansion, WordGraph, expand
from .anchors import Stretch
from .recording import Recording
from .spoken_text import SpokenText

_BEAMS = (200.0, 800.0, 4_000.0)
_WINDOW_SECONDS = 0.6
_FILLER_COST, _MARGIN_FILLER_COST = 0.8, 0.3
_UNKNOWN_COST = 0.7  # less than the filler's, or that would take an unknown word's sound
_TAG_BONUS = 0.05  # lets a tag take loud frames from silence
# A phone may last one frame. At a usual mean length that is dear, or a word that is not said would slip in anywhere.
_MEAN_PHONE_SECONDS, _ONE_FRAME_COSTS = (0.06, 0.08), (1.0, 3.5)
# Leaving words out costs as much as disagreeing for so long. Reduced words fit a little badly in every phone,
# so at one price for any number of phones, a run of them would be cheaper to leave out than to keep.
_SKIP_SECONDS, _SKIP_SECONDS_PER_PHONE, _MOST_SKIP_SECONDS = 0.12, 0.035, 0.8
_PHONE_SECONDS = (0.035, 0.25)  # the range of a speaker's mean
# A few words in a row may be said faster still. Any skip takes some stray speech from its neighbours.
_MOST_REDUCED_WORDS, _REDUCED_PHONE_SECONDS, _STRAY_SECONDS = 8, 0.015, 0.15
_MAX_SCORES = 20_000_000  # frames times states
# Words times seconds, which bounds the trellis. Where recognition agrees with nothing for longer, the text is not said.
_MAX_WORD_SECONDS = 5_000


class Phones(NamedTuple):
    """In spoken order, without silences. Times are frames. A word with no phones is one segment of silence."""

    words: np.ndarray  # each one's place in the text
    segments: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    costs: np.ndarray  # the mean over its frames

    @classmethod
    def joined(cls, parts: Sequence["Phones"]) -> "Phones":
        return cls(*(np.concatenate(own) for own in zip(NO_PHONES, *parts, strict=True)))


NO_PHONES = Phones._make([*np.empty((4, 0), int), np.empty(0)])


def doubts(recording: Recording, parts: Sequence[Phones], frames: range) -> np.ndarray:
    """Which of the frames disagree. Where speakers overlap, the better fit counts."""
    costs = np.full(len(frames), np.inf)
    for phones in parts:
        owners, own = spread(phones.starts.clip(frames.start, frames.stop), phones.ends.clip(frames.start, frames.stop))
        costs[own - frames.start] = np.minimum(costs[own - frames.start], phones.costs[owners])
    costs = np.where(np.isinf(costs), recording.silence_costs[frames.start : frames.stop], costs)
    return running_mean(costs, recording.frames_in(_WINDOW_SECONDS)) > 1 if frames else np.zeros(0, bool)


class StretchSearch:
    def __init__(self, model: Model, recording: Recording, lexicon: Lexicon, text: SpokenText) -> None:
        self._acoustic, self._recording, self._lexicon = model.acoustic, recording, lexicon
        self._segments = model.acoustic.tying.segments(lexicon)
        self._words = np.array([lexicon.word_ids.get(word, SILENCE) for word in text.words], int)
        self._is_tag = np.isin(np.arange(len(text.words)), list(text.tags))
        self._phone_counts = np.diff(lexicon.entry_starts)[lexicon.word_starts[self._words]]
        self._is_speech = recording.is_speech

    def fits(self, stretch: Stretch) -> bool:
        """Whether there is a frame for each phone."""
        return self._phone_counts[stretch.words.start : stretch.words.stop].sum() <= len(stretch.frames)

    def strict(self, stretch: Stretch, core: range) -> Phones | None:
        """All the words, if they fit without a doubt. Frames outside `core` may hold anything."""
        frames = stretch.frames
        is_small = len(stretch.words) * len(frames) * self._recording.frame_seconds <= 2 * _MAX_WORD_SECONDS
        filler = self._filler(frames, core, np.inf)
        found = (
            self._best_path(np.array(stretch.words, int), frames, filler) if self.fits(stretch) and is_small else None
        )
        inner = range(max(core.start, frames.start), min(core.stop, frames.stop))
        return None if found is None or doubts(self._recording, [found], inner).any() else found

    def with_room(self, stretches: Sequence[Stretch]) -> list[Stretch]:
        """Joined until every phone has a frame, and cut where one would be too large to search."""
        joined: list[Stretch] = []
        for stretch in stretches:
            joined.append(stretch)
            while len(joined) > 1 and not (self.fits(joined[-1]) and self.fits(joined[-2])):
                last, first = joined.pop(), joined.pop()
                joined.append(
                    Stretch(range(first.words.start, last.words.stop), range(first.frames.start, last.frames.stop))
                )
        return [part for stretch in joined for part in self._cut(stretch)]

    def _cut(self, stretch: Stretch) -> list[Stretch]:
        words, frames = stretch
        if len(words) < 2 or len(words) * len(frames) * self._recording.frame_seconds <= _MAX_WORD_SECONDS:
            return [stretch]
        counts, half = self._phone_counts[words.start : words.stop], len(words) // 2
        middle = int(len(frames) * counts[:half].sum() // counts.sum())
        return self._cut(Stretch(words[:half], frames[:middle])) + self._cut(Stretch(words[half:], frames[middle:]))

    def forced(self, stretch: Stretch, core: range) -> Phones:
        """All the words, however badly they fit."""
        filler = self._filler(stretch.frames, core, _FILLER_COST)
        return self._best_path(np.array(stretch.words, int), stretch.frames, filler, must_end=True) or NO_PHONES

    def lenient(self, stretch: Stretch, core: range) -> Phones:
        """Words are left out only where there is no speech of about their length, so hard speech keeps its text."""
        frames, places = stretch.frames, np.array(stretch.words, int)
        seconds = max(len(frames) * self._recording.frame_seconds, 1)
        if len(places) > 2 * (room := min(len(frames) // 4, int(_MAX_WORD_SECONDS / seconds) // 2) + 3):
            places = np.append(places[:room], places[-room:])
        filler = self._filler(frames, core, _FILLER_COST)
        found = self._best_path(places, frames, filler, may_skip=True) or NO_PHONES
        kept, firsts = np.unique(found.words, return_index=True)
        starts = [*found.starts[firsts].tolist(), frames.stop]
        ends = [frames.start, *found.ends[np.append(firsts[1:], len(found.words))[: len(kept)] - 1].tolist()]
        gaps, restored = pairwise([stretch.words.start - 1, *kept.tolist(), stretch.words.stop]), list[int]()
        for (before, after), start, end in zip(gaps, ends, starts, strict=True):
            phones = self._phone_counts[before + 1 : after].sum()
            seconds = self._is_speech[start:end].sum() * self._recording.frame_seconds
            if 0 < (count := after - before - 1) <= 2 * room and _could_be_said(count, phones, seconds):
                restored += range(before + 1, after)
                filler[start - frames.start : end - frames.start] = np.inf
        return (restored and self._best_path(np.union1d(kept, restored), frames, filler)) or found

    def _filler(self, frames: range, core: range, cost: float) -> np.ndarray:
        numbers = np.array(frames, int)
        costs = np.where((numbers < core.start) | (numbers >= core.stop), _MARGIN_FILLER_COST, cost)
        return np.where(self._recording.steady[numbers], 0, costs)

    def _best_path(
        self,
        places: np.ndarray,
        frames: range,
        filler: np.ndarray,
        may_skip: bool = False,
        must_end: bool = False,
    ) -> Phones | None:
        recording, own = self._recording, slice(frames.start, frames.stop)
        if not len(places):
            return NO_PHONES
        if not frames or len(frames) * min(20 * len(places), self._acoustic.emissions.state_count) > _MAX_SCORES:
            return None
        words = WordGraph.of_transcript(self._words[places], self._lexicon)
        second_score = -recording.cost_unit / recording.frame_seconds
        mean_seconds = self._is_speech[own].sum() * recording.frame_seconds / self._phone_counts[places].sum()
        expansion = expand(
            _with_skips(words, self._phone_counts[places], second_score) if may_skip else words,
            self._segments,
            self._acoustic.stay,
            SILENCE_SCORE,
            early_exit_score=-recording.cost_unit
            * float(np.interp(mean_seconds, _MEAN_PHONE_SECONDS, _ONE_FRAME_COSTS)),
        )
        is_spoken = expansion.unit_arcs < len(words.sources)
        unit_places = places[words.sources[expansion.unit_arcs * is_spoken]]
        scores, columns = self._scores(expansion, np.where(is_spoken, unit_places, -1), own, filler)
        graph = expansion.graph._replace(states=columns.astype(np.int32))
        slack = -2 * second_score * _MOST_SKIP_SECONDS * may_skip
        beams = [beam + slack for beam in _BEAMS] + [np.inf] * must_end
        if not (trellis := widening(viterbi, graph, fixed_table(scores), beams)):
            return None
        path = trellis.best_path()
        units, starts = expansion.visits(path)
        ends, spoken = np.append(starts[1:], len(path)), is_spoken[units]
        costs = np.maximum(recording.best_scores[own] - scores[np.arange(len(path)), columns[path]], 0)
        found = Phones(
            unit_places[units[spoken]],
            expansion.unit_segments[units[spoken]],
            frames.start + starts[spoken],
            frames.start + ends[spoken],
            (np.add.reduceat(costs, starts) / (ends - starts))[spoken] / recording.cost_unit,
        )
        if len(unheard := self._unheard_tags(found)):
            return self._best_path(np.setdiff1d(places, unheard), frames, filler, may_skip, must_end)
        return found

    def _unheard_tags(self, found: Phones) -> np.ndarray:
        """Those that have their least length and no pause beside them, and so only take from their neighbours."""
        is_least = found.ends - found.starts <= self._acoustic.tying.states_per_phone
        is_wedged = np.isin(found.starts, found.ends) & np.isin(found.ends, found.starts)
        return found.words[self._is_tag[found.words] & is_least & is_wedged]

    def _scores(
        self, expansion: Expansion, unit_places: np.ndarray, frames: slice, filler: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Gives a table, and each node's column of it. A pause has the place -1."""
        recording, unit = self._recording, self._recording.cost_unit
        states, columns = np.unique(expansion.graph.states, return_inverse=True)
        scores = scores_of(score_table(self._acoustic.emissions, recording.features[frames]), states)
        places = np.repeat(unit_places, expansion.states_per_phone)
        is_silence = np.repeat(expansion.unit_entries == SILENCE, expansion.states_per_phone)
        best, silent = recording.best_scores[frames], np.unique(columns[is_silence])
        unknown, pause, bonus = best - unit * _UNKNOWN_COST, scores[:, silent].max(axis=1), unit * _TAG_BONUS
        has_sound = recording.is_loud[frames] | self._is_speech[frames]
        tag = np.where(has_sound, np.maximum(unknown, pause) + bonus, pause - bonus)
        if (has_no_phones := is_silence & (places >= 0)).any():
            scores[:, silent] = pause[:, None]  # a network hears the onset of a pause only after speech
        columns = np.where(has_no_phones, len(states) + self._is_tag[places], columns)
        return np.column_stack([with_filler(scores, silent, best - unit * filler), unknown, tag]), columns


def _could_be_said(words: int, phones: int, seconds: float) -> bool:
    least, most = (mean * phones for mean in _PHONE_SECONDS)
    if words <= _MOST_REDUCED_WORDS:
        least = min(least, _STRAY_SECONDS + _REDUCED_PHONE_SECONDS * phones)
    return least <= seconds <= most


def _with_skips(words: WordGraph, phone_counts: np.ndarray, second_score: float) -> WordGraph:
    """Silences that pass over a few words, over a power of two, or over all before or after a node.

    `second_score` is that of disagreeing for a second.
    """
    last = len(words.final_scores) - 1
    lengths = {*range(1, 9), *(1 << power for power in range(last.bit_length()))}
    pairs = {(node, node + length) for length in lengths for node in range(last - length + 1)}
    sources, targets = np.array(
        sorted(pairs | {(0, node + 1) for node in range(last)} | {(node, last) for node in range(last)})
    ).T
    phones = starts_of(phone_counts)
    seconds = _SKIP_SECONDS + _SKIP_SECONDS_PER_PHONE * (phones[targets] - phones[sources])
    return replace(
        words,
        sources=np.append(words.sources, sources),
        targets=np.append(words.targets, targets),
        entries=np.append(words.entries, np.full(len(sources), SILENCE)),
        scores=np.append(words.scores, second_score * np.minimum(seconds, _MOST_SKIP_SECONDS)),
    )
