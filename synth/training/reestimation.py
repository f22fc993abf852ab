"""Training unit models: forward-backward with explicit durations, and MDL trees for each stream and state."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from ...base.parallel import map_in_order
from ...base.progress import track
from ...base.ranges import starts_of
from ...hmm.durations import timed_chain
from ...hmm.scores import fixed_table
from ...hmm.streams import (
    TiedGaussians,
    description_length,
    moment_rows,
    pooled_variance,
    stream_log_likelihood,
    unit_leaves,
)
from ...hmm.trees import Forest, Questions, grow_forest
from ...hmm.trellis import Posteriors, forward_backward
from ..model import BANDS, F0, MVF, SPECTRUM, UnitModels
from ..trajectories import with_dynamics

DURATIONS = "durations"

_ALIGNING_STREAMS = (SPECTRUM, F0)
_BEAMS = (300.0, 2_000.0)
_SLACK_FRAMES = 15  # how far a unit may move in one iteration
_OUT_OF_REACH = 1e8  # what a frame costs beyond that
_VARIANCE_FLOOR = 0.01  # of the variance of all frames
_DURATION_VARIANCE_FLOOR = 0.5
_PRIOR_FRAMES = 2.0
_MIN_LEAF_FRAMES, _MIN_LEAF_UNITS = 20, 8
# MDL takes frames to be independent. Those of the slowly moving streams are far from it.
_MDL_WEIGHTS = {SPECTRUM: 0.5, F0: 2.0, BANDS: 2.0, MVF: 4.0, DURATIONS: 1.0}
_MAX_LEAVES = 50_000

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Passage:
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


def _is_multi_space(stream: str) -> bool:
    """Whether it has no value in unvoiced frames."""
    return stream not in (SPECTRUM, DURATIONS)


class UnitTrainer:
    """Holds the statistics of every state of every unit, so that trees can be grown at any point."""

    def __init__(self, passages: Sequence[Passage], states: int, jobs: int) -> None:
        self._passages, self._states, self._jobs = passages, states, jobs
        self._contexts = np.vstack([passage.contexts for passage in passages])
        self._starts = starts_of([len(passage.contexts) for passage in passages])
        frames = np.concatenate([each.unit_frames for each in passages]).astype(float)
        self._durations = (frames if frames.ndim == 2 else np.repeat(frames / states, states)).ravel()
        self._moments = {
            name: np.empty((len(self._durations), self._rows(passages[0], name).shape[1]))
            for name in passages[0].streams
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
        names = [*(self._moments if every_stream else _ALIGNING_STREAMS), DURATIONS]
        grown = map_in_order(lambda stream: self._grow(stream, growth), names, self._jobs)
        forests = dict(zip(names, track(grown, f"{name}: trees", len(names)), strict=True))
        leaves = {stream: unit_leaves(forest, self._contexts) for stream, forest in forests.items()}
        models = self._maximise(forests, leaves)
        for iteration in track(range(iterations), name):
            per_frame = self._expect(models, slack)
            log.debug(f"{name} {iteration + 1}: {per_frame:.3f} per frame, {models.leaf_counts()}")
            models = self._maximise(forests, leaves)
        return models

    def state_frames(self) -> list[np.ndarray]:
        """For each passage, the frames of each unit and state."""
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
        floor, multi_space = self._floors[stream], _is_multi_space(stream)
        return grow_forest(
            np.tile(np.arange(trees), len(self._contexts)),
            np.repeat(self._contexts.astype(np.int16), trees, axis=0),
            moments,
            growth.questions,
            stream_log_likelihood(floor, multi_space, weighs_spaces=stream == F0),
            start=growth.starts.get(stream) or Forest.of_stumps(trees),
            max_leaves=_MAX_LEAVES,
            min_frames=_MIN_LEAF_UNITS if stream == DURATIONS else _MIN_LEAF_FRAMES,
            min_gain=growth.mdl_factor
            * _MDL_WEIGHTS[stream]
            * description_length(len(floor), moments[:, 0].sum() / trees),
        )

    def _maximise(self, forests: Mapping[str, Forest], leaves: Mapping[str, np.ndarray]) -> UnitModels:
        tied = {
            name: TiedGaussians.estimate(
                forest, leaves[name], self._items(name), self._floors[name], _is_multi_space(name), _PRIOR_FRAMES
            )
            for name, forest in forests.items()
        }
        return UnitModels(tied.pop(DURATIONS), tied)

    @staticmethod
    def _rows(passage: Passage, stream: str) -> np.ndarray:
        return moment_rows(with_dynamics(passage.streams[stream]), _is_multi_space(stream))

    def _expect(self, models: UnitModels | None, slack: int = 0) -> float:
        """Renew the statistics; with no `models`, along the durations at hand. Gives the log likelihood per frame."""

        def renew(index: int) -> tuple[float, int]:
            passage, own = self._passages[index], slice(*self._starts[index : index + 2] * self._states)
            rows = {name: self._rows(passage, name) for name in passage.streams}
            edges = np.rint(np.append(0, np.cumsum(self._durations[own]))).astype(int)
            edges[-1] = frames = len(rows[SPECTRUM])
            found = self._posteriors(models, passage, rows, edges[:: self._states], slack) if models else None
            posteriors, log_likelihood = found or (Posteriors.of_runs(np.arange(len(edges) - 1), np.diff(edges)), 0.0)
            shares = csr_array((posteriors.weights, (posteriors.states, posteriors.frames)), (len(edges) - 1, frames))
            shares = shares.multiply(1 / shares.sum(axis=0)).tocsr().astype(float)
            self._durations[own] = shares.sum(axis=1)
            for name, values in rows.items():
                self._moments[name][own] = shares @ values
            return log_likelihood, frames * bool(found)

        total, frames = np.sum(list(map_in_order(renew, range(len(self._passages)), self._jobs)), axis=0)
        return float(total / max(frames, 1))

    def _posteriors(
        self, models: UnitModels, passage: Passage, rows: Mapping[str, np.ndarray], unit_edges: np.ndarray, slack: int
    ) -> tuple[Posteriors, float] | None:
        streams = [models.streams[name] for name in _ALIGNING_STREAMS]
        weights = np.hstack([tied.score_rows(tied.leaves(passage.contexts)) for tied in streams]).astype(np.float32)
        observed = np.hstack([rows[name] for name in _ALIGNING_STREAMS])
        scores = np.full((len(observed), len(weights)), -_OUT_OF_REACH, np.float32)
        for unit in range(len(passage.contexts)):
            near = slice(max(unit_edges[unit] - slack, 0), unit_edges[unit + 1] + slack)
            states = slice(unit * self._states, (unit + 1) * self._states)
            scores[near, states] = observed[near] @ weights[states].T
        timing = models.durations.leaves(passage.contexts)
        graph = timed_chain(models.durations.means[timing].ravel(), models.durations.variances[timing].ravel())
        table = fixed_table(scores)
        for beam in _BEAMS:
            trellis = forward_backward(graph, table, beam)
            if trellis.complete and trellis.log_likelihood > -_OUT_OF_REACH / 2:
                return trellis.posteriors(), trellis.log_likelihood
        return None
