"""Expanding the word trellis by n-gram histories, so that every link carries its exact LM score.

An LM has met each sentence alone, but talk runs on. So a word after a pause may also begin a new sentence, as a
hidden event (Stolcke & Shriberg, 1996).
"""

from typing import NamedTuple

import numpy as np

from ...base.kernels import as_int, inline_kernel, kernel
from ...lm.external import ExternalScorer, call_scorer
from ...lm.model import END, START, Trie, advance, shorten
from .prefix_tree import Weights, score_outside_lm

WIDEST_BEAM = 1_000.0  # where the narrowing of an infinite beam starts

_POINT = np.dtype(
    [("frame", np.int32), ("history", np.int32), ("older", np.int32), ("forward", np.float64), ("closing", np.float64)],
    align=True,
)
_LINK = np.dtype(
    [("source", np.int32), ("target", np.int32), ("entry", np.int32), ("lm", np.float64), ("gain", np.float64)],
    align=True,
)
_BUCKETS = 4_093  # a prime, well above the points of a frame
_FIRST_LINKS_PER_END = 16  # nearly always enough; if not, the work is repeated with more
_NARROWING = 0.9  # small steps, since counting a frame's points is cheap
_MISSED_FRAME_SCORE = -3.0  # at best, so that skipping frames gains nothing
PAUSE_LOG_ODDS = 1.0  # that a pause gives to the end of a sentence; chosen on the dev sets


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


def expand_histories(
    ends: np.ndarray,
    lm: Trie,
    external: ExternalScorer,
    weights: Weights,
    beam: float,
    max_histories: int,
    slack: int,
    after_pause: np.ndarray,
) -> HistoryLattice:
    """`after_pause` tells for each of the ends whether its word may begin a new sentence."""
    frames, capacity, link_count = int(ends["end"][-1]), _FIRST_LINKS_PER_END * len(ends), -1
    while link_count < 0:
        points, links, capacity = np.empty(capacity + 1, _POINT), np.empty(capacity, _LINK), 4 * capacity
        points[0] = 0, START, 0, 0, 0
        starts, floors = np.minimum(np.arange(frames + 2, dtype=np.int32), 1), np.full(frames + 1, -np.inf)
        lattice = _Growing(points, links, starts, floors, np.zeros(_BUCKETS, np.int32))
        link_count = _add_links(ends, lm, external, weights, beam, max_histories, slack, after_pause, lattice)
    points, links = points[: starts[-1]], links[:link_count]
    onward, losses = np.where(points["frame"] == frames, points["closing"], -np.inf), np.empty(link_count)
    _fill_losses(points, links, (points["forward"] + onward).max(), onward, losses)
    of_points = (points[name] for name in ("frame", "history", "closing"))
    of_links = (links[name] for name in ("source", "target", "entry", "lm"))
    return HistoryLattice._make([*of_points, *of_links, links["gain"] - links["lm"], losses])


class _Growing(NamedTuple):
    points: np.ndarray
    links: np.ndarray
    starts: np.ndarray  # each frame's first point, and the total
    floors: np.ndarray  # per frame, the least score of a point that goes on
    newest: np.ndarray  # a hash table of the points by history, chained through `older`


@kernel
def _add_links(
    ends: np.ndarray,
    lm: Trie,
    external: ExternalScorer,
    weights: Weights,
    beam: float,
    max_histories: int,
    slack: int,
    after_pause: np.ndarray,
    lattice: _Growing,
) -> int:
    """Each word end follows every point at its start. Gives the number of links, or -1 if there is no room."""
    points, links, starts = lattice.points, lattice.links, lattice.starts
    count = number = 0
    for frame in range(1, len(starts) - 1):
        starts[frame + 1] = starts[frame]
        while number < len(ends) and ends[number].end == frame:
            end, may_begin = ends[number], after_pause[number]
            number += 1
            for source in range(starts[max(0, end.start - slack)], starts[min(frame, end.start + slack + 1)]):
                if points[source].forward < lattice.floors[points[source].frame]:
                    continue
                if count == len(links):
                    return -1
                link, before = links[count], as_int(points[source].history)
                link.source, link.entry, link.lm = source, end.entry, score_outside_lm(weights, end.entry)
                history = before
                if end.in_lm:
                    score, history = _follow(lm, external, before, as_int(end.history))
                    if may_begin and before != START:
                        anew, fresh_history = _follow(lm, external, as_int(START), as_int(end.history))
                        anew += PAUSE_LOG_ODDS + _follow(lm, external, before, as_int(END))[0]
                        if anew > score:
                            score, history = anew, fresh_history
                    link.lm = weights.lm * score + weights.word
                link.target = _point_of(lattice, frame, history)
                # A missed boundary is charged at the word's own rate.
                rate = min(_MISSED_FRAME_SCORE, end.acoustic / (end.end - end.start))
                link.gain = link.lm + end.acoustic + abs(points[source].frame - end.start) * rate
                points[link.target].forward = max(points[link.target].forward, points[source].forward + link.gain)
                count += 1
        lattice.floors[frame] = _floor(points, as_int(starts[frame]), as_int(starts[frame + 1]), beam, max_histories)
    for point in range(starts[len(starts) - 1]):
        points[point].closing = weights.lm * _follow(lm, external, as_int(points[point].history), as_int(END))[0]
    return count


@inline_kernel
def _point_of(lattice: _Growing, frame: int, history: int) -> int:
    """It is added if it is new. `frame` is the latest."""
    first, bucket = lattice.starts[frame], history % _BUCKETS
    number = lattice.newest[bucket]
    while number >= first and lattice.points[number].history != history:
        number = lattice.points[number].older
    if number < first:
        number = lattice.starts[frame + 1]
        point = lattice.points[number]
        point.frame, point.history, point.older, point.forward = frame, history, lattice.newest[bucket], -np.inf
        lattice.newest[bucket], lattice.starts[frame + 1] = number, number + 1
    return number


@inline_kernel
def _follow(lm: Trie, external: ExternalScorer, history: int, word: int) -> tuple[float, int]:
    if external.address:
        return call_scorer(external, history, word)
    score, following = advance(lm, history, word)
    backoff, following = shorten(lm, following)
    return score + backoff, following


@inline_kernel
def _floor(points: np.ndarray, first: int, end: int, beam: float, count: int) -> float:
    """Gives the score `beam` below the best point, or higher if more than `count` would pass."""
    best = -np.inf
    for index in range(first, end):
        best = max(best, points[index].forward)
    while end - first > count and beam > 1:
        inside = 0
        for index in range(first, end):
            inside += points[index].forward >= best - beam
        if inside <= count:
            break
        beam = _NARROWING * min(beam, WIDEST_BEAM)
    return best - beam


@kernel
def _fill_losses(points: np.ndarray, links: np.ndarray, best: float, onward: np.ndarray, losses: np.ndarray) -> None:
    """`onward` comes with the scores for ending at each point, and leaves with those of the best way to the end."""
    for number in range(len(links) - 1, -1, -1):
        link = links[number]
        rest = link.gain + onward[link.target]
        onward[link.source] = max(onward[link.source], rest)
        losses[number] = best - points[link.source].forward - rest
