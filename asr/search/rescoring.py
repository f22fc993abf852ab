"""Lattice rescoring: from the word trellis to a small word graph that carries the full n-gram.

Any word may follow any word that ends where it starts, so the graph holds sentences that pass 1
never joined. Its nodes are n-gram histories: every path through it has its exact LM score, and the
first pass's acoustic scores serve only to choose which arcs to keep.
"""

import numpy as np

from ...base.kernels import as_int, kernel
from ...lm.external import ExternalScorer
from ...lm.model import END, Trie, advance
from ..model.phones import SILENCE
from ..model.search_settings import SearchSettings
from .first_pass import trace_back, weights_of
from .histories import WIDEST_BEAM, HistoryLattice, expand_histories
from .prefix_tree import Weights, score_outside_lm
from .word_graph import WordGraph

# Noise makes everything look equally likely, so sizes are capped in proportion to `max_states`.
_STATES_PER_SURVIVOR = 400  # for word ends per frame, on average
_STATES_PER_HISTORY = 100  # for histories that go on from one frame
_STATES_PER_LINK = 500  # for links per frame, on average
_FEWEST_HISTORIES = 4  # so that a very narrow search still has rivals to rescore
_NARROWING = 0.8  # large steps, since each goes through the whole trellis
_ROUNDING = 0.1  # added to beams, so that the best path stays whole
_SAME_PLACE_FRAMES = 10  # a history met again this soon is the same node


def first_pass_entries(ends: np.ndarray, lm: Trie, settings: SearchSettings) -> list[int]:
    """The best sentence under the bigram. It ends with the last word that ended at all."""
    last = int(np.searchsorted(ends["end"], ends["end"][-1]))
    totals = ends["score"][last:] + settings.lm_weight * _closing_scores(ends[last:], lm)
    return trace_back(ends, last + int(totals.argmax()))["entry"].tolist()


def rescore(
    ends: np.ndarray, lm: Trie, external: ExternalScorer, settings: SearchSettings
) -> tuple[HistoryLattice, np.ndarray]:
    """Also gives the links that lie inside the beam."""
    budget, beam = int(ends["end"][-1]) * int(settings.max_states), settings.beam * settings.graph_beam_share
    survivors = _survivors(ends, lm, settings, budget // _STATES_PER_SURVIVOR)
    max_histories, slack = (
        max(_FEWEST_HISTORIES, int(settings.max_states) // _STATES_PER_HISTORY),
        int(settings.boundary_slack),
    )
    after_pause = _after_pause(survivors, int(settings.sentence_pause))
    lattice = expand_histories(survivors, lm, external, weights_of(settings), beam, max_histories, slack, after_pause)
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
        beam = _NARROWING * min(beam, WIDEST_BEAM)
    # Different previous words often lead to the same word in the same place; the best of those stays.
    survivors = survivors[np.argsort(-survivors["acoustic"], kind="stable")]
    return survivors[_distinct(survivors["entry"], survivors["start"], survivors["end"])]


def _after_pause(ends: np.ndarray, frames: int) -> np.ndarray:
    """Which words start where a silence of so many frames ends. None do if that is 0."""
    is_pause = (ends["entry"] == SILENCE) & (ends["end"] - ends["start"] >= frames) & (frames > 0)
    return np.isin(ends["start"], ends["end"][is_pause])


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


def _closing_scores(ends: np.ndarray, lm: Trie) -> np.ndarray:
    scores = np.empty(len(ends))
    _fill_closing_scores(ends, lm, scores)
    return scores


@kernel
def _fill_closing_scores(ends: np.ndarray, lm: Trie, scores: np.ndarray) -> None:
    for number in range(len(ends)):
        scores[number] = advance(lm, as_int(ends[number].history), END)[0]


def _inside_beam(ends: np.ndarray, lm: Trie, weights: Weights, beam: float) -> np.ndarray:
    """Which word ends lie on a whole path, under the bigram, that comes within `beam` of the best.

    New joins make the best total creep up on the way back, so each end meets the best found so far.
    """
    inside, firsts = np.zeros(len(ends), bool), np.full(ends["end"][-1] + 1, -1, np.int32)
    _mark_inside(ends, lm, weights, float(beam), inside, np.empty(len(ends)), firsts, np.empty(len(ends), np.int32))
    return inside


@kernel
def _mark_inside(
    ends: np.ndarray,
    lm: Trie,
    weights: Weights,
    beam: float,
    inside: np.ndarray,
    futures: np.ndarray,
    firsts: np.ndarray,
    nexts: np.ndarray,
) -> None:
    """`firsts` and `nexts` link the ends inside the beam by the frame at which their word starts."""
    last_frame = len(firsts) - 1
    best = -np.inf
    for number in range(len(ends) - 1, 0, -1):
        end = ends[number]
        future = weights.lm * advance(lm, end.history, END)[0] if end.end == last_frame else -np.inf
        following = firsts[end.end]
        while following >= 0:
            after = ends[following]
            if after.in_lm:
                gain = weights.lm * advance(lm, end.history, after.history)[0] + weights.word
                future = max(future, gain + after.acoustic + futures[following])
            elif after.history == end.history:
                future = max(future, score_outside_lm(weights, after.entry) + after.acoustic + futures[following])
            following = nexts[following]
        futures[number], best = future, max(best, end.score + future)
        if end.score + future >= best - beam - _ROUNDING:
            inside[number] = True
            nexts[number], firsts[end.start] = firsts[end.start], number
