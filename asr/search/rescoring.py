"""Lattice rescoring: from the word trellis to a small word graph that carries the full n-gram.

Any word may follow any word that ends where it starts, so the graph holds sentences that pass 1
never joined. Its nodes are n-gram histories: every path through it has its exact LM score, and the
first pass's acoustic scores serve only to choose which arcs to keep.
"""

from typing import NamedTuple

import numpy as np

from ...base.kernels import allocating_kernel, as_int, inline_kernel
from ...lm.external import ExternalScorer, call_scorer
from ...lm.model import END, START, Trie, advance, shorten
from ..model.phones import SILENCE
from .first_pass import weights_of
from .prefix_tree import Weights
from .settings import SearchSettings
from .word_graph import WordGraph

# Noise makes everything look equally likely, so sizes are capped in proportion to `max_states`.
_STATES_PER_SURVIVOR = 400  # for word ends per frame, on average
_STATES_PER_HISTORY = 100  # for histories that go on from one frame
_STATES_PER_LINK = 500  # for links per frame, on average
_BUCKETS = 4_093
_ROUNDING = 0.1  # added to beams, so that the best path stays whole
_SAME_PLACE_FRAMES = 10  # a history met again this soon is the same node


class HistoryLattice(NamedTuple):
    """Points are (frame, history) pairs; point 0 is the start."""

    frames: np.ndarray
    histories: np.ndarray
    closing_scores: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    entries: np.ndarray
    lm_scores: np.ndarray  # weighted, with the penalty
    acoustic_scores: np.ndarray
    losses: np.ndarray  # how far the best path through a link lies below the best of all


def first_pass_entries(ends: np.ndarray, lm: Trie, settings: SearchSettings) -> list[int]:
    """The best sentence under the bigram. It ends with the last word that ended at all."""
    last = int(np.searchsorted(ends["end"], ends["end"][-1]))
    totals = ends["score"][last:] + settings.lm_weight * _closing_scores(ends[last:], lm)
    number, entries = last + int(totals.argmax()), []
    while number > 0:
        entries.append(int(ends["entry"][number]))
        number = ends["previous"][number]
    return entries[::-1]


def rescore(
    ends: np.ndarray, lm: Trie, external: ExternalScorer, settings: SearchSettings
) -> tuple[HistoryLattice, np.ndarray]:
    """Also gives the links that lie inside the beam."""
    budget, beam = int(ends["end"][-1]) * int(settings.max_states), settings.beam * settings.graph_beam_share
    survivors = _survivors(ends, lm, settings, budget // _STATES_PER_SURVIVOR)
    max_histories, slack = max(4, int(settings.max_states) // _STATES_PER_HISTORY), int(settings.boundary_slack)
    lattice = _expand_histories(survivors, lm, external, weights_of(settings), beam, max_histories, slack)
    return lattice, _least(lattice.losses, beam, budget // _STATES_PER_LINK)


def build_word_graph(lattice: HistoryLattice, links: np.ndarray, settings: SearchSettings) -> WordGraph:
    frames, slack = int(lattice.frames[-1]), int(settings.boundary_slack)
    nodes, examples = _merge_points(lattice, links, min(frames, max(_SAME_PLACE_FRAMES, slack)))
    links = links[lattice.entries[links] != SILENCE]
    sources, targets, entries = nodes[lattice.sources[links]], nodes[lattice.targets[links]], lattice.entries[links]
    arcs = _distinct(targets, sources, entries)
    return WordGraph(
        sources[arcs],
        targets[arcs],
        entries[arcs],
        lattice.lm_scores[links[arcs]],
        int(nodes[0]),
        lattice.closing_scores[examples],
    )


def _survivors(ends: np.ndarray, lm: Trie, settings: SearchSettings, limit: int) -> np.ndarray:
    beam = settings.beam * settings.trellis_beam_share
    while len(survivors := ends[_inside_beam(ends, lm, weights_of(settings), beam)]) > limit and beam > 1:
        beam = 0.8 * min(beam, 1000.0)
    # Different previous words often lead to the same word in the same place; the best of those stays.
    survivors = survivors[np.argsort(-survivors["acoustic"], kind="stable")]
    return survivors[_distinct(survivors["entry"], survivors["start"], survivors["end"])]


def _merge_points(lattice: HistoryLattice, links: np.ndarray, gap: int) -> tuple[np.ndarray, np.ndarray]:
    """Points with one history become a node if they lie close, or have only silence between them.

    Gives the node of each point, and a point of each node.
    """
    pauses = links[lattice.entries[links] == SILENCE]
    reach = lattice.frames.astype(np.int64)
    np.maximum.at(reach, lattice.sources[pauses], lattice.frames[lattice.targets[pauses]])
    points = np.unique(np.concatenate([[0], lattice.sources[links], lattice.targets[links]]))
    points = points[np.lexsort((lattice.frames[points], lattice.histories[points]))]
    # The histories are laid end to end on one time line, far enough apart never to merge.
    offsets = np.cumsum(_changes(lattice.histories[points])) * (reach.max() + gap + 1)
    reached = np.maximum.accumulate(offsets + reach[points])
    apart = np.append(True, (offsets + lattice.frames[points])[1:] > reached[:-1] + gap)
    nodes = np.zeros(len(lattice.frames), np.int64)
    nodes[points] = np.cumsum(apart) - 1
    return nodes, points[apart]


def _distinct(*columns: np.ndarray) -> np.ndarray:
    """The first of each set of equal rows, sorted by the last column first."""
    order = np.lexsort(columns)
    return order[_changes(*(column[order] for column in columns))]


def _least(losses: np.ndarray, beam: float, count: int) -> np.ndarray:
    """The indices within `beam`, cut down to about `count`."""
    if len(losses) > count:
        beam = min(beam, np.partition(losses, count)[count])
    return np.flatnonzero(losses <= beam + _ROUNDING)


def _changes(*columns: np.ndarray) -> np.ndarray:
    """Which rows differ from the row before."""
    changes = np.ones(len(columns[0]), bool)
    changes[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return changes


@allocating_kernel
def _closing_scores(ends: np.ndarray, lm: Trie) -> np.ndarray:
    scores = np.empty(len(ends))
    for number in range(len(ends)):
        scores[number] = advance(lm, ends[number].history, END)[0]
    return scores


@allocating_kernel
def _inside_beam(ends: np.ndarray, lm: Trie, weights: Weights, beam: float) -> np.ndarray:
    """Which word ends lie on a whole path, under the bigram, that comes within `beam` of the best.

    New joins make the best total creep up on the way back, so each end meets the best found so far.
    """
    last_frame = ends[-1].end
    inside, futures = np.zeros(len(ends), np.bool_), np.empty(len(ends))
    # The ends inside the beam, linked by the frame at which their word starts.
    firsts, nexts = np.full(last_frame + 1, -1, np.int32), np.empty(len(ends), np.int32)
    best = -np.inf
    for number in range(len(ends) - 1, 0, -1):
        end = ends[number]
        future = weights.lm * advance(lm, end.history, END)[0] if end.end == last_frame else -np.inf
        following = firsts[end.end]
        while following >= 0:
            after = ends[following]
            if after.entry != SILENCE:
                gain = weights.lm * advance(lm, end.history, after.history)[0] + weights.word
                future = max(future, gain + after.acoustic + futures[following])
            elif after.history == end.history:
                future = max(future, weights.silence + after.acoustic + futures[following])
            following = nexts[following]
        futures[number], best = future, max(best, end.score + future)
        if end.score + future >= best - beam - _ROUNDING:
            inside[number] = True
            nexts[number], firsts[end.start] = firsts[end.start], number
    return inside


@inline_kernel
def _follow(lm: Trie, external: ExternalScorer, history: int, word: int) -> tuple[float, int]:
    if external.address:
        return call_scorer(external, history, word)
    score, following = advance(lm, history, word)
    backoff, following = shorten(lm, following)
    return score + backoff, following


@allocating_kernel
def _expand_histories(
    ends: np.ndarray, lm: Trie, external: ExternalScorer, weights: Weights, beam: float, max_histories: int, slack: int
) -> HistoryLattice:
    last_frame = ends[-1].end
    capacity = 16 * len(ends)
    while True:
        point_frames = np.zeros(capacity, np.int32)
        histories = np.full(capacity, START, np.int32)
        forward = np.zeros(capacity)
        sources = np.empty(capacity, np.int32)
        targets = np.empty(capacity, np.int32)
        entries = np.empty(capacity, np.int32)
        lm_scores, gains = np.empty(capacity), np.empty(capacity)
        starts, floors = np.zeros(last_frame + 2, np.int32), np.full(last_frame + 1, -np.inf)
        # A hash table of the points, by history.
        newest, older = np.zeros(_BUCKETS, np.int32), np.empty(capacity, np.int32)
        starts[1] = points = 1
        links = number = 0
        for frame in range(1, last_frame + 1):
            while number < len(ends) and ends[number].end == frame:
                end = ends[number]
                number += 1
                for source in range(starts[max(0, end.start - slack)], starts[min(frame, end.start + slack + 1)]):
                    if forward[source] < floors[point_frames[source]] or links + 1 == capacity:
                        continue
                    lm_score, history = weights.silence, as_int(histories[source])
                    if end.entry != SILENCE:
                        lm_score, history = _follow(lm, external, history, as_int(end.history))
                        lm_score = weights.lm * lm_score + weights.word
                    bucket = history % _BUCKETS
                    target = newest[bucket]
                    while target >= starts[frame] and histories[target] != history:
                        target = older[target]
                    if target < starts[frame]:
                        target, older[points], newest[bucket] = points, newest[bucket], points
                        point_frames[target], histories[target], forward[target] = frame, history, -np.inf
                        points += 1
                    # A missed boundary is charged at the word's own rate, so that skipping frames gains nothing.
                    missed = abs(point_frames[source] - end.start)
                    gains[links] = lm_score + end.acoustic + missed * min(-3.0, end.acoustic / (end.end - end.start))
                    sources[links] = source
                    targets[links] = target
                    entries[links] = end.entry
                    lm_scores[links] = lm_score
                    forward[target] = max(forward[target], forward[source] + gains[links])
                    links += 1
            starts[frame + 1] = points
            floors[frame] = _floor(forward, starts[frame], points, beam, max_histories)
        if links + 1 < capacity:
            break
        capacity *= 4
    closing, backward = np.empty(points), np.full(points, -np.inf)
    best = -np.inf
    for point in range(points):
        closing[point] = weights.lm * _follow(lm, external, as_int(histories[point]), as_int(END))[0]
        if point_frames[point] == last_frame:
            backward[point] = closing[point]
            best = max(best, forward[point] + closing[point])
    losses = np.empty(links)
    for link in range(links - 1, -1, -1):
        onward = gains[link] + backward[targets[link]]
        backward[sources[link]] = max(backward[sources[link]], onward)
        losses[link] = best - forward[sources[link]] - onward
    return HistoryLattice(
        point_frames[:points],
        histories[:points],
        closing,
        sources[:links],
        targets[:links],
        entries[:links],
        lm_scores[:links],
        gains[:links] - lm_scores[:links],
        losses,
    )


@inline_kernel
def _floor(scores: np.ndarray, first: int, end: int, beam: float, count: int) -> float:
    """`beam` below the best of the scores, or higher if more than `count` would pass."""
    best = -np.inf
    for index in range(first, end):
        best = max(best, scores[index])
    while end - first > count and beam > 1:
        inside = 0
        for index in range(first, end):
            inside += scores[index] >= best - beam
        if inside <= count:
            break
        beam = 0.9 * min(beam, 1000.0)
    return best - beam
