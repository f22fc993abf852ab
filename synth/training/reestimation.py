"""Training unit models: re-estimation, and MDL trees for each stream and state."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np
from scipy.sparse import csr_array

from ...base.parallel import Jobs, local_threads, map_in_order
from ...base.progress import track
from ...base.ranges import starts_of
from ...base.workspace import Arrays, Workspace, digest
from ...hmm.streams import (
    TiedGaussians,
    description_length,
    moment_rows,
    pooled_variance,
    stream_log_likelihood,
    unit_leaves,
)
from ...hmm.tree_storage import forest_arrays, forest_of
from ...hmm.trees import Forest, Questions, grow_forest
from ...hmm.trellis import Posteriors
from ..model import BANDS, F0, MVF, SPECTRUM, UnitModels
from ..trajectories import WINDOWS
from .fitting import ALIGNING_STREAMS, fit, rows_of

DURATIONS = "durations"

_SHARD_SEQUENCES = 20
_SLACK_FRAMES = 15  # how far a unit may move in one iteration
_VARIANCE_FLOOR = 0.01  # of the variance of all frames
_DURATION_VARIANCE_FLOOR = 0.5
_PRIOR_FRAMES = 2.0
_MIN_LEAF_FRAMES, _MIN_LEAF_UNITS = 20, 8
# MDL takes frames to be independent. Those of the slowly moving streams are far from it.
_MDL_WEIGHTS = {SPECTRUM: 0.5, F0: 2.0, BANDS: 2.0, MVF: 4.0, DURATIONS: 1.0}
_MAX_LEAVES = 50_000
# Fine trees judge a split by a mel-cepstrum's first coefficients and their slopes, which tell sounds apart. Their
# leaves are small, and so lean harder on their parents.
_FINE_COEFFICIENTS, _FINE_MDL_WEIGHT, _FINE_PRIOR_FRAMES = 13, 0.7, 20.0

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class UnitSequence:
    """One recording as a row of units."""

    streams: Mapping[str, np.ndarray]
    contexts: np.ndarray
    unit_frames: np.ndarray  # a first guess: for each unit, or of shape (units, states)


@dataclass(frozen=True)
class Growth:
    """How to make the trees. A stream in `starts` grows on from that forest, unless it is `frozen`."""

    questions: Questions
    mdl_factor: float = 1.0
    starts: Mapping[str, Forest] = field(default_factory=dict)
    frozen: bool = False
    fine: bool = False  # the spectrum's, for letters, each of which has several sounds

    def is_fine(self, stream: str) -> bool:
        return self.fine and stream == SPECTRUM


def _is_multi_space(stream: str) -> bool:
    """Whether it has no value in unvoiced frames."""
    return stream not in (SPECTRUM, DURATIONS)


class UnitTrainer:
    """Holds the statistics of every state of every unit, so that trees can be grown at any point."""

    def __init__(self, sequences: Sequence[UnitSequence], states: int, jobs: Jobs, workspace: Workspace) -> None:
        self._workspace, self._key = workspace, workspace.key_of(sequences, states)  # a digest of all that has happened
        self._stored = {
            first: self._store(sequences[first : first + _SHARD_SEQUENCES])
            for first in range(0, len(sequences), _SHARD_SEQUENCES)
        }
        self._sequences, self._states, self._jobs = sequences, states, jobs
        self._contexts = np.vstack([sequence.contexts for sequence in sequences])
        self._starts = starts_of([len(sequence.contexts) for sequence in sequences])
        frames = np.concatenate([each.unit_frames for each in sequences]).astype(float)
        self._durations = (frames if frames.ndim == 2 else np.repeat(frames / states, states)).ravel()
        self._moments = {
            name: np.empty((len(self._durations), rows_of(sequences[0].streams, name).shape[1]))
            for name in sequences[0].streams
        }
        self._expect(None)
        self._floors = {
            name: np.maximum(_VARIANCE_FLOOR * pooled_variance(moments.sum(axis=0), _is_multi_space(name)), 1e-8)
            for name, moments in self._moments.items()
        } | {DURATIONS: np.full(states, _DURATION_VARIANCE_FLOOR)}

    def train(
        self, name: str, growth: Growth, iterations: int, *, every_stream: bool = False, slack: int = _SLACK_FRAMES
    ) -> UnitModels:
        """Grow trees on the statistics at hand, then re-estimate their leaves."""
        names = [*(self._moments if every_stream else ALIGNING_STREAMS), DURATIONS]

        def grow(stream: str) -> Forest:
            key = self._workspace.key_of(self._key, stream, growth)
            return forest_of(self._workspace.remembered(key, lambda: forest_arrays(self._grow(stream, growth))))

        grown = map_in_order(grow, names, local_threads(self._jobs))
        forests = dict(zip(names, track(grown, f"{name}: trees", len(names)), strict=True))
        leaves = {stream: unit_leaves(forest, self._contexts) for stream, forest in forests.items()}
        models = self._maximise(forests, leaves, growth)
        for iteration in track(range(iterations), name):
            per_frame = self._expect(models, slack)
            log.debug(f"{name} {iteration + 1}: {per_frame:.3f} per frame, {models.leaf_counts()}")
            models = self._maximise(forests, leaves, growth)
        return models

    def statistics(self, models: UnitModels | None) -> dict[str, np.ndarray]:
        """Each stream's moments for every state of every unit, as `models` align them; or as they were given."""
        if models:
            self._expect(models, _SLACK_FRAMES)
        return {name: self._items(name) for name in (*self._moments, DURATIONS)}

    def state_frames(self) -> list[np.ndarray]:
        """For each sequence, the frames of each unit and state."""
        expected = np.split(self._durations, self._starts[1:-1] * self._states)
        return [np.diff(np.rint(np.cumsum(each)).astype(int), prepend=0).reshape(-1, self._states) for each in expected]

    def _items(self, stream: str) -> np.ndarray:
        if stream == DURATIONS:
            return moment_rows(self._durations.reshape(-1, self._states), multi_space=False)
        return self._moments[stream]

    def _grow(self, stream: str, growth: Growth) -> Forest:
        if growth.frozen and stream in growth.starts:
            return growth.starts[stream]
        moments, trees = self._items(stream), 1 if stream == DURATIONS else self._states
        floor, multi_space, weight = self._floors[stream], _is_multi_space(stream), _MDL_WEIGHTS[stream]
        if growth.is_fine(stream):
            judged = np.arange(len(floor)).reshape(len(WINDOWS), -1)[:2, :_FINE_COEFFICIENTS].ravel()
            moments = moments.take([0, *(1 + judged), *(1 + len(floor) + judged)], axis=1)
            floor, weight = floor[judged], _FINE_MDL_WEIGHT
        return grow_forest(
            np.tile(np.arange(trees), len(self._contexts)),
            np.repeat(self._contexts.astype(np.int16), trees, axis=0),
            moments,
            growth.questions,
            stream_log_likelihood(floor, multi_space, weighs_spaces=stream == F0),
            start=growth.starts.get(stream) or Forest.of_stumps(trees),
            max_leaves=_MAX_LEAVES,
            min_frames=_MIN_LEAF_UNITS if stream == DURATIONS else _MIN_LEAF_FRAMES,
            min_gain=growth.mdl_factor * weight * description_length(len(floor), moments[:, 0].sum() / trees),
        )

    def _maximise(self, forests: Mapping[str, Forest], leaves: Mapping[str, np.ndarray], growth: Growth) -> UnitModels:
        tied = {
            name: TiedGaussians.estimate(
                forest,
                leaves[name],
                self._items(name),
                self._floors[name],
                _is_multi_space(name),
                _FINE_PRIOR_FRAMES if growth.is_fine(name) else _PRIOR_FRAMES,
            )
            for name, forest in forests.items()
        }
        return UnitModels(tied.pop(DURATIONS), tied)

    def _expect(self, models: UnitModels | None, slack: int = 0) -> float:
        """Renew the statistics; with no `models`, along the durations at hand. Gives the log likelihood per frame."""
        spans = [slice(*self._starts[index : index + 2] * self._states) for index in range(len(self._sequences))]
        edges = [np.rint(np.append(0, np.cumsum(self._durations[own]))).astype(int) for own in spans]
        for own, sequence in zip(edges, self._sequences, strict=True):
            own[-1] = len(sequence.streams[SPECTRUM])
        fits = self._fits(models, edges, slack) if models else repeat({})

        def renew(item: tuple[UnitSequence, slice, np.ndarray, Arrays]) -> tuple[float, int]:
            sequence, own, bounds, found = item
            runs = found or Posteriors.of_runs(np.arange(len(bounds) - 1), np.diff(bounds))._asdict()
            shares = csr_array((runs["weights"], (runs["states"], runs["frames"])), (len(bounds) - 1, bounds[-1]))
            shares = shares.multiply(1 / shares.sum(axis=0)).tocsr().astype(float)
            self._durations[own] = shares.sum(axis=1)
            for name in sequence.streams:
                self._moments[name][own] = shares @ rows_of(sequence.streams, name)
            return float(found.get("score", 0)), bounds[-1] * bool(found)

        items = zip(self._sequences, spans, edges, fits, strict=False)
        total, frames = np.sum(list(map_in_order(renew, items, local_threads(self._jobs))), axis=0)
        return float(total / max(frames, 1))

    def _fits(self, models: UnitModels, edges: Sequence[np.ndarray], slack: int) -> Iterator[Arrays]:
        workspace, states = self._workspace, self._states
        self._key = key = workspace.key_of(self._key, models, slack)

        def fit_shard(shard: tuple[int, Callable[[], Arrays], Sequence[np.ndarray]]) -> Arrays:
            first, recall, own_edges = shard

            def compute() -> Arrays:
                stored = zip(_parted(recall(), len(own_edges)), own_edges, strict=True)
                return _together(fit(models, each, each["contexts"], own[::states], slack) for each, own in stored)

            return workspace.remembered(digest(key, first), compute)

        shards = [(first, recall, edges[first : first + _SHARD_SEQUENCES]) for first, recall in self._stored.items()]
        for (*_, own_edges), found in zip(shards, map_in_order(fit_shard, shards, self._jobs), strict=True):
            yield from _parted(found, len(own_edges))

    def _store(self, sequences: Sequence[UnitSequence]) -> Callable[[], Arrays]:
        """Where a cluster's workers can read them."""
        arrays = _together(
            {name: each.streams[name] for name in ALIGNING_STREAMS} | {"contexts": each.contexts} for each in sequences
        )
        return self._workspace.spilled(self._workspace.key_of(arrays), arrays.copy)


def _together(parts: Iterable[Arrays]) -> Arrays:
    return {f"{number} {name}": array for number, part in enumerate(parts) for name, array in part.items()}


def _parted(arrays: Arrays, count: int) -> list[Arrays]:
    parts: list[Arrays] = [{} for _ in range(count)]
    for key, array in arrays.items():
        number, _, name = key.partition(" ")
        parts[int(number)][name] = array
    return parts
