"""A second pass over phones that are already found: the mean of each boundary's posterior, between frames too.

A hybrid's Gaussians take part, since their frames are 10 ms long. Gaussians are first fitted to the speaker by fMLLR.
A phone's states are pooled over all contexts, since a triphone also learns the sound of its neighbours, and drifts.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from ...audio.front_end import FrontEnd
from ...base.ranges import starts_of
from ...hmm.graph import Links, link_units
from ...hmm.scores import fixed_table, score_table, scores_of
from ...hmm.transforms import apply_affine
from ...hmm.trellis import Posteriors, forward_backward
from ..model.acoustic import AcousticModel
from ..model.adaptation import adapter_for
from ..model.lexicon import Lexicon
from ..model.phones import SILENCE, neighbours
from ..model.syllables import SyllableTying

# Chosen on a dev set. Neighbouring frames repeat each other's evidence, so a second of scores weighs only this much.
_WEIGHT_OF_A_SECOND = 4.5
_REACH_SECONDS, _EARLY_EXIT_SCORE, _BEAM, _NEVER = 0.05, -8.0, 1_500.0, -1e4
_NETWORK_SCALE = 0.2  # which brings a network's scores back to about log likelihoods, for pooling
_MARGIN_SECONDS = 0.2  # of a long pause, that go with the words beside it
_CHUNK_PHONES, _ADAPTATION_CHUNKS = 120, 60


def pooled_scores(scores: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Gives the log of the mean likelihood of each group of columns."""
    sizes = np.bincount(groups)
    grouped, starts = scores[:, np.argsort(groups, kind="stable")], starts_of(sizes)[:-1]
    best = np.maximum.reduceat(grouped, starts, axis=1)
    totals = np.add.reduceat(np.exp(grouped - np.repeat(best, sizes, axis=1)), starts, axis=1)
    return best + np.log(totals / sizes, dtype=np.float32)


@dataclass(frozen=True)
class BoundaryPass:
    """For a sequence of lexicon segments, with silence for each pause."""

    front_end: FrontEnd
    acoustic: AcousticModel
    features: np.ndarray
    states: np.ndarray  # (segments, states per phone)
    times: np.ndarray  # of the first pass: each segment's start, and the end
    is_pause: np.ndarray
    transform: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        front_end: FrontEnd,
        acoustic: AcousticModel,
        features: np.ndarray,
        lexicon: Lexicon,
        segments: np.ndarray,
        times: np.ndarray,
    ) -> "BoundaryPass":
        tied, phones = acoustic.tying.segments(lexicon), acoustic.tying.phones.symbol_phones[lexicon.symbols[segments]]
        states = tied.hmm_states[tied.hmms(segments, *neighbours(phones))]
        return cls(front_end, acoustic, features, states, times, segments == SILENCE)

    def adapted(self) -> "BoundaryPass":
        if self.acoustic.is_hybrid:
            return self
        adapter, parts = adapter_for(self.acoustic), []
        for own, frames in islice(self._chunks(), _ADAPTATION_CHUNKS):
            found, nodes = self._posteriors(own, frames, pooled=False), np.zeros(frames.stop - frames.start, int)
            likeliest_last = np.argsort(found.weights)
            nodes[found.frames[likeliest_last]] = found.states[likeliest_last]
            parts.append(adapter.statistics(self._features(frames), self.states[own].ravel()[nodes]))
        return replace(self, transform=adapter.transform(parts))

    def expected_times(self) -> np.ndarray:
        times = self.times.copy()
        for own, frames in self._chunks():
            found = self._posteriors(own, frames, pooled=True)
            shares = found.weights / np.bincount(found.frames, found.weights)[found.frames]
            lengths = np.bincount(found.states // self.states.shape[1], shares, own.stop - own.start)
            times[own.start + 1 : own.stop] = self._seconds(frames.start + np.cumsum(lengths)[:-1])
        return times

    def _seconds(self, frames: np.ndarray) -> np.ndarray:
        """A frame's edge lies half a window after its first sample, less half a shift."""
        return (frames - 0.5) * self.front_end.shift_seconds + self.front_end.window_seconds / 2

    def _chunks(self) -> Iterator[tuple[slice, slice]]:
        """Gives segments and their frames. Neighbours share a segment, and each takes its own end of it."""
        times, count = self.times, len(self.states)
        long_pauses = np.flatnonzero(self.is_pause & (np.diff(times) > _MARGIN_SECONDS))
        for start, end in pairwise(np.union1d(long_pauses, [0, count - 1]).tolist()):
            for first in range(start, end, _CHUNK_PHONES):
                last = min(first + _CHUNK_PHONES, end)
                span = (
                    max(times[first], times[first + 1] - _MARGIN_SECONDS),
                    min(times[last + 1], times[last] + _MARGIN_SECONDS),
                )
                edges = ((np.array(span) - self._seconds(np.zeros(2))) / self.front_end.shift_seconds).round()
                frames = slice(*edges.clip(0, len(self.features)).astype(int).tolist())
                if frames.stop - frames.start > last - first:
                    yield slice(first, last + 1), frames

    def _features(self, frames: slice) -> np.ndarray:
        features = self.features[frames].astype(np.float32)
        return features if self.transform is None else apply_affine(self.transform, features)

    def _scores(self, states: np.ndarray, frames: slice, pooled: bool) -> np.ndarray:
        table, tying = score_table(self.acoustic.emissions, self._features(frames)), self.acoustic.tying
        if not pooled or isinstance(tying, SyllableTying):
            distinct, columns = np.unique(states, return_inverse=True)
            return scores_of(table, distinct)[:, columns]
        trees, scale = tying.forest.leaf_trees(), _NETWORK_SCALE if self.acoustic.is_hybrid else 1
        scores = scores_of(table, np.arange(len(trees), dtype=np.int32))
        return pooled_scores(scale * scores, trees)[:, trees[states]] / scale

    def _posteriors(self, own: slice, frames: slice, pooled: bool) -> Posteriors:
        """Their states are the chunk's nodes."""
        states, times = self.states[own], self.times[own.start : own.stop + 1]
        scores = self._scores(states.ravel(), frames, pooled)
        centres = self._seconds(np.arange(frames.start, frames.stop) + 0.5)[:, None]
        is_near = (centres >= times[:-1] - _REACH_SECONDS) & (centres <= times[1:] + _REACH_SECONDS)
        scores[~np.repeat(is_near, states.shape[1], axis=1)] += _NEVER
        units = np.arange(len(states))
        entries = np.where(units == 0, 0, -np.inf)
        graph = link_units(
            np.arange(states.size).reshape(states.shape),
            Links(units[:-1], units[1:], np.zeros(len(units) - 1)),
            entries,
            entries[::-1],
            self.acoustic.stay[states].ravel(),
            _EARLY_EXIT_SCORE,
        )
        table, scale = fixed_table(scores), _WEIGHT_OF_A_SECOND * self.front_end.shift_seconds
        trellis = forward_backward(graph, table, _BEAM, scale)
        return (trellis if trellis.complete else forward_backward(graph, table, scale=scale)).posteriors()
