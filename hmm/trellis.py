"""Forward-backward and Viterbi: one beam-pruned recursion that either adds paths or keeps the best."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.kernels import inline_kernel, kernel
from .graph import StateGraph
from .scores import ScoreTable, score

_MIN_POSTERIOR = 1e-3
_FIRST_TOKENS_PER_FRAME = 256


class Tokens(NamedTuple):
    """The (frame, node) pairs inside the beam, frame by frame."""

    frame_starts: np.ndarray
    nodes: np.ndarray
    emissions: np.ndarray
    forward: np.ndarray  # includes the token's emission
    origins: np.ndarray  # the token before, on the best path; meaningless when paths are added


class Posteriors(NamedTuple):
    """Which states the frames belong to."""

    frames: np.ndarray
    states: np.ndarray
    weights: np.ndarray
    stays: np.ndarray  # the part of the weight that goes on to take the self-loop

    @classmethod
    def of_runs(cls, states: np.ndarray, durations: np.ndarray) -> "Posteriors":
        """A path that spends `durations[i]` frames in `states[i]`."""
        weights = np.ones(durations.sum(), np.float32)
        stays = weights.copy()
        stays[np.cumsum(durations) - 1] = 0
        return cls(
            np.arange(len(weights), dtype=np.int32), np.repeat(states.astype(np.int32), durations), weights, stays
        )


@dataclass(frozen=True)
class Trellis:
    graph: StateGraph
    tokens: Tokens
    adds_paths: bool

    @cached_property
    def _last_frame(self) -> slice:
        return slice(self.tokens.frame_starts[-2], self.tokens.frame_starts[-1])

    @cached_property
    def complete(self) -> bool:
        """Whether a path inside the beam can leave the graph after the last frame."""
        return bool(np.isfinite(self.graph.exit_scores[self.tokens.nodes[self._last_frame]]).any())

    @cached_property
    def exit_scores(self) -> np.ndarray:
        """Per token of the last frame. If none can leave, all may: the best partial path is then the result."""
        scores = self.graph.exit_scores[self.tokens.nodes[self._last_frame]]
        return scores if self.complete else np.zeros_like(scores)

    @cached_property
    def log_likelihood(self) -> float:
        totals = self.tokens.forward[self._last_frame] + self.exit_scores
        return float(np.logaddexp.reduce(totals) if self.adds_paths else totals.max())

    @cached_property
    def token_frames(self) -> np.ndarray:
        counts = np.diff(self.tokens.frame_starts)
        return np.repeat(np.arange(len(counts), dtype=np.int32), counts)

    @cached_property
    def backward(self) -> tuple[np.ndarray, np.ndarray]:
        """Per token, the score of what follows it: over all ways on, and over those that take the self-loop."""
        onward, looping = np.empty(len(self.tokens.nodes)), np.full(len(self.tokens.nodes), -np.inf)
        onward[self._last_frame] = self.exit_scores
        _backward(self.graph, self.tokens, self.adds_paths, onward, looping, np.full(len(self.graph.states), -np.inf))
        return onward, looping

    def best_path(self) -> np.ndarray:
        """The node of each frame."""
        last = self._last_frame.start + int(np.argmax(self.tokens.forward[self._last_frame] + self.exit_scores))
        path = np.empty(len(self.tokens.frame_starts) - 1, np.int32)
        _trace_back(self.tokens.nodes, self.tokens.origins, last, path)
        return path

    def posteriors(self) -> Posteriors:
        onward, looping = self.backward
        before = self.tokens.forward - self.log_likelihood
        likely = np.flatnonzero(before + onward > math.log(_MIN_POSTERIOR))
        weights, stays = (np.exp(before[likely] + after[likely]).astype(np.float32) for after in (onward, looping))
        return Posteriors(self.token_frames[likely], self.graph.states[self.tokens.nodes[likely]], weights, stays)


def viterbi(graph: StateGraph, table: ScoreTable, beam: float = math.inf) -> Trellis:
    """The best path to each node and frame, within `beam` of the frame's best."""
    return _run(graph, table, beam, adds_paths=False)


def forward_backward(graph: StateGraph, table: ScoreTable, beam: float = math.inf, scale: float = 1.0) -> Trellis:
    """The sum of all paths to each node and frame, within `beam` of the frame's best.

    Every score, and the beam, is first multiplied by `scale`.
    """
    scaled = {name: scale * getattr(graph, name) for name in graph._fields if name.endswith("_scores")}
    return _run(graph._replace(**scaled), table, scale * beam, adds_paths=True, scale=scale)


def widening(
    search: Callable[[StateGraph, ScoreTable, float], Trellis],
    graph: StateGraph,
    table: ScoreTable,
    beams: Sequence[float],
    floor: float = -math.inf,
) -> Trellis | None:
    """With the first of the `beams` that keeps a path to the end, and a log likelihood above `floor`."""
    trellises = (search(graph, table, beam) for beam in beams)
    return next((trellis for trellis in trellises if trellis.complete and trellis.log_likelihood > floor), None)


def _run(graph: StateGraph, table: ScoreTable, beam: float, adds_paths: bool, scale: float = 1.0) -> Trellis:
    if table.frame_count == 0:
        raise ValueError("a trellis needs at least one frame")
    width = len(graph.states) if math.isinf(beam) else _FIRST_TOKENS_PER_FRAME
    while True:
        capacity, starts = table.frame_count * width, np.full(table.frame_count + 1, -1, np.int64)
        tokens = Tokens(starts, *(np.empty(capacity, kind) for kind in (np.int32, np.float32, np.float64, np.int32)))
        sources, reached = np.empty((2, len(graph.states)), np.int32)
        _forward(
            graph, table, float(beam), adds_paths, float(scale), tokens, graph.entry_scores.copy(), sources, reached
        )
        if (used := starts[-1]) >= 0:
            return Trellis(graph, Tokens(starts, *(each[:used] for each in tokens[1:])), adds_paths)
        width *= 4


@inline_kernel
def _combine(a: float, b: float, adds_paths: bool) -> float:
    high, low = max(a, b), min(a, b)
    return high + math.log1p(math.exp(low - high)) if adds_paths and low > high - 16 else high


@kernel
def _forward(
    graph: StateGraph,
    table: ScoreTable,
    beam: float,
    adds_paths: bool,
    scale: float,
    tokens: Tokens,
    arriving: np.ndarray,
    sources: np.ndarray,
    reached: np.ndarray,
) -> None:
    """Fills `tokens`, whose last frame start stays -1 if they are too few. The last three arrays are per node."""
    starts, nodes, emissions, forward, origins = tokens
    count = used = 0
    for node in range(len(arriving)):
        if arriving[node] > -np.inf:
            reached[count], sources[node] = node, -1
            count += 1
    starts[0] = 0
    for frame in range(table.frame_count):
        if used + count > len(nodes):
            break
        best = -np.inf
        for index in range(count):
            node = reached[index]
            best = max(best, arriving[node] + scale * score(table, frame, graph.states[node]))
        floor = best - beam
        for index in range(count):
            node = reached[index]
            emission = scale * score(table, frame, graph.states[node])
            if arriving[node] + emission >= floor:
                nodes[used], origins[used] = node, sources[node]
                emissions[used], forward[used] = emission, arriving[node] + emission
                used += 1
            arriving[node] = -np.inf
        starts[frame + 1], count = used, 0
        for token in range(starts[frame], used):
            node = nodes[token]
            for arc in range(graph.arc_starts[node] - 1, graph.arc_starts[node + 1]):
                loops = arc < graph.arc_starts[node]
                target = node if loops else graph.arc_targets[arc]
                value = forward[token] + (graph.stay_scores[node] if loops else graph.arc_scores[arc])
                if value > (-np.inf if loops else floor):
                    if arriving[target] == -np.inf:
                        reached[count] = target
                        count += 1
                    if value > arriving[target]:
                        sources[target] = token
                    arriving[target] = _combine(arriving[target], value, adds_paths)


@kernel
def _backward(
    graph: StateGraph, tokens: Tokens, adds_paths: bool, onward: np.ndarray, looping: np.ndarray, ahead: np.ndarray
) -> None:
    starts = tokens.frame_starts
    for frame in range(len(starts) - 3, -1, -1):
        for token in range(starts[frame + 1], starts[frame + 2]):
            ahead[tokens.nodes[token]] = tokens.emissions[token] + onward[token]
        for token in range(starts[frame], starts[frame + 1]):
            node = tokens.nodes[token]
            total = looping[token] = graph.stay_scores[node] + ahead[node]
            for arc in range(graph.arc_starts[node], graph.arc_starts[node + 1]):
                total = _combine(total, graph.arc_scores[arc] + ahead[graph.arc_targets[arc]], adds_paths)
            onward[token] = total
        for token in range(starts[frame + 1], starts[frame + 2]):
            ahead[tokens.nodes[token]] = -np.inf


@kernel
def _trace_back(nodes: np.ndarray, origins: np.ndarray, token: int, path: np.ndarray) -> None:
    for frame in range(len(path) - 1, -1, -1):
        path[frame] = nodes[token]
        token = origins[token]
