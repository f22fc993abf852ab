"""The kernels of pass 1: token passing through the prefix trees, with beam and max-active pruning.

A frame is a step of the search, counted from the start of the utterance. A row is a place in a chunk's table of scores.
All scores are relative to the best state of their frame, so float32 suffices for any length.
States are pruned by their rank, which counts the frame's own score several times, since the next frames will be much
like it (temporal acoustic look-ahead; Nolden, Schlüter & Ney, 2011).
"""

from typing import NamedTuple

import numpy as np

from ...base.kernels import as_float32, as_index, as_int, inline_kernel, inner_kernel, kernel
from ...base.simd import LANES
from ...hmm.scores import ScoreTable, forget, score, score_outputs, score_states
from ...lm.model import ROOT, START, Trie
from ..model.phones import SILENCE, STATES_PER_PHONE
from .prefix_tree import Network, Trees, Weights, grow, has_room, plant

WORD_END = np.dtype(
    [
        ("entry", np.int32),
        ("history", np.int32),  # the last LM word
        ("start", np.int32),
        ("end", np.int32),  # the frame after its last
        ("previous", np.int32),  # word end 0 stands for the start of the utterance
        ("score", np.float32),
        ("acoustic", np.float32),
        ("in_lm", np.bool_),  # silence and hesitations are not, and pass on the history before them
    ],
    align=True,
)
# One HMM of a branch, alive. First phones have one for each left context that changes the HMM.
# A shorter HMM takes the last places, so that every HMM is left from the same one.
_INSTANCE = np.dtype(
    [
        ("scores", np.float32, STATES_PER_PHONE),
        ("ranks", np.float32, STATES_PER_PHONE),
        ("origins", np.int32, STATES_PER_PHONE),  # the word end that the path came from
        ("columns", np.int32, STATES_PER_PHONE),
        ("branch", np.int32),
        ("hmm", np.int32),
        ("sibling", np.int32),  # the next instance of the same branch
    ]
)
# A path about to enter the children of a branch. Its score includes that branch's look-ahead.
_DEPARTURE = np.dtype([("branch", np.int32), ("origin", np.int32), ("left", np.int32), ("score", np.float32)])
# And one that comes into a child's first state inside the beam.
_ARRIVAL = np.dtype(
    [("branch", np.int32), ("hmm", np.int32), ("origin", np.int32), ("score", np.float32), ("rank", np.float32)]
)

# Where the search stands between two chunks. `first_end` is the first word end that has not begun its successors.
_PROGRESS = np.dtype(
    [
        ("live", np.int64),
        ("first_end", np.int64),
        ("end_count", np.int64),
        ("best", np.float32),
        ("best_rank", np.float32),
        ("width", np.float32),
    ]
)

_NONE, _LOWEST = as_float32(-np.inf), as_float32(-1e30)
_HISTOGRAM_BINS, _HISTOGRAM_SPAN = 512, 512.0
_BUSY_SHARE = 0.1  # with this many live HMMs per state, most states will be wanted within a block
DONE, TREES_FULL, SCRATCH_FULL = range(3)


class Beams(NamedTuple):
    states: float
    word_share: float
    max_states: int
    keeps_scores: bool
    score_stride: int
    entry_stride: int


class Scratch(NamedTuple):
    instances: np.ndarray
    order: np.ndarray  # instance numbers: the live ones, then the free ones
    departures: np.ndarray
    arrivals: np.ndarray
    ends: np.ndarray
    winners: np.ndarray  # per entry, then per history for silence: its best word end in this frame
    backoffs: np.ndarray  # per left context: the best way into the unigram tree
    histogram: np.ndarray
    outputs: np.ndarray  # an output layer's scores for a block of frames
    progress: np.ndarray  # one record

    @classmethod
    def at_start(cls, network: Network, instances: int, beam: float) -> "Scratch":
        return cls(
            np.empty(instances, _INSTANCE),
            np.arange(instances, dtype=np.int32),
            np.empty(2 * instances, _DEPARTURE),
            np.empty(2 * instances, _ARRIVAL),
            np.array([(SILENCE, START, 0, 0, -1, 0, 0, False)], WORD_END),
            np.full(len(network.last_phones) + len(network.lm_word_entries), -1, np.int32),
            np.empty(len(network.opening_hmms), _DEPARTURE),
            np.empty(_HISTOGRAM_BINS, np.int32),
            np.empty((LANES, len(network.stay_scores)), np.float32),
            np.array([(0, 0, 1, 0, 0, beam)], _PROGRESS),
        )


@kernel
def pass_tokens(
    trees: Trees,
    network: Network,
    lm: Trie,
    weights: Weights,
    beams: Beams,
    table: ScoreTable,
    scratch: Scratch,
    first_frame: int,
    end_frame: int,
    is_last: bool,
) -> int:
    """Row 0 of `table` serves `first_frame`. If `is_last`, words only end, in a frame that has no scores."""
    progress, first_row = scratch.progress[0], first_frame // beams.score_stride
    for frame in range(first_frame, end_frame):
        row = -1 if is_last else frame // beams.score_stride - first_row
        if row % LANES == 0 and (frame % beams.score_stride == 0 or frame == first_frame):
            # Pass 2 wants few of the scores again, and keeping them all takes 2 MB a second.
            if row > 0 and not beams.keeps_scores:
                forget(table, row - 1)
            _score_block(table, table.cached, network, scratch, row)
        departures = _advance(trees, network, table, scratch, row)
        if frame % beams.entry_stride and row >= 0 and progress.live:
            continue
        departures = _end_words(trees, network, lm, weights, beams, scratch, frame, departures)
        if departures < 0:
            return SCRATCH_FULL
        if row >= 0:
            departures = _begin_words(trees, network, lm, weights, scratch, departures)
            arrivals = -1 if departures < 0 else _arrive(trees, network, table, scratch, row, departures)
            if arrivals < 0 or not _enter(trees, network, scratch, arrivals):
                return SCRATCH_FULL if has_room(trees, network) else TREES_FULL
            progress.width = _beam_width(network, beams, scratch)
        progress.first_end = progress.end_count
    return DONE


@inline_kernel
def _score_block(table: ScoreTable, cached: np.ndarray | None, network: Network, scratch: Scratch, row: int) -> None:
    """`cached` is None for an output layer, and numba compiles only the branch that this chooses."""
    if cached is None:
        score_outputs(table, row, scratch.outputs)
    elif scratch.progress[0].live > _BUSY_SHARE * len(network.states):
        score_states(table, row, network.states)


@inline_kernel
def _score(table: ScoreTable, cached: np.ndarray | None, scratch: Scratch, row: int, column: int) -> float:
    return (
        scratch.outputs[as_index(row) % as_index(LANES), as_index(column)]
        if cached is None
        else score(table, row, column)
    )


@inner_kernel
def _advance(trees: Trees, network: Network, table: ScoreTable, scratch: Scratch, row: int) -> int:
    """Prune the last frame's states, and move the rest on, unless `row` is -1. Gives how many paths leave an HMM."""
    stay, leave, order, progress = network.stay_scores, network.leave_scores, scratch.order, scratch.progress[0]
    last_best, width, look_ahead = progress.best, progress.width, as_float32(network.acoustic_look_ahead)
    floor, best, best_rank, kept, departures = max(progress.best_rank - width, _LOWEST), _NONE, _NONE, 0, 0
    early_exit, uses_all = as_float32(network.early_exit_score), network.hmm_columns.shape[1] == STATES_PER_PHONE
    for place in range(progress.live):
        number = order[place]
        instance = scratch.instances[as_index(number)]
        r0, r1, r2 = instance.ranks[0], instance.ranks[1], instance.ranks[2]
        if max(r0, r1, r2) < floor:
            _unlink(trees, scratch, number)
            continue
        order[place], order[as_index(kept)] = order[as_index(kept)], number
        kept += 1
        c0, c1, c2 = as_index(instance.columns[0]), as_index(instance.columns[1]), as_index(instance.columns[2])
        s0 = instance.scores[0] - last_best if r0 >= floor else _NONE
        s1 = instance.scores[1] - last_best if r1 >= floor else _NONE
        s2 = instance.scores[2] - last_best if r2 >= floor else _NONE
        departure = scratch.departures[as_index(departures)]
        whole, cut_short = s2 + leave[c2], (s0 + leave[c0] if uses_all else s1 + leave[c1]) + early_exit
        departure.branch, departure.score = instance.branch, max(whole, cut_short)
        departure.origin = instance.origins[2 if whole >= cut_short else 1 - uses_all]
        departures += max(whole, cut_short) > max(-width, _LOWEST)
        if row < 0:
            continue
        stays, moves = s2 + stay[c2], s1 + leave[c1]
        instance.origins[2] = instance.origins[1 if moves > stays else 2]
        s2 = max(stays, moves)
        stays, moves = s1 + stay[c1], s0 + leave[c0]
        instance.origins[1] = instance.origins[0 if moves > stays else 1]
        s1 = max(stays, moves)
        s0 += stay[c0]
        # A dead state reads a live one's column: no branch to mispredict, and no score to compute.
        alive = c0 if s0 > _NONE else (c1 if s1 > _NONE else c2)
        e0 = _score(table, table.cached, scratch, row, alive)
        e1 = _score(table, table.cached, scratch, row, c1 if s1 > _NONE else alive)
        e2 = _score(table, table.cached, scratch, row, c2 if s2 > _NONE else alive)
        s0, s1, s2 = s0 + e0, s1 + e1, s2 + e2
        r0, r1, r2 = s0 + look_ahead * e0, s1 + look_ahead * e1, s2 + look_ahead * e2
        instance.scores[0], instance.scores[1], instance.scores[2] = s0, s1, s2
        instance.ranks[0], instance.ranks[1], instance.ranks[2] = r0, r1, r2
        best, best_rank = max(best, s0, s1, s2), max(best_rank, r0, r1, r2)
    progress.live, progress.best, progress.best_rank = kept, best, best_rank
    return departures


@inline_kernel
def _unlink(trees: Trees, scratch: Scratch, number: int) -> None:
    instance = scratch.instances[number]
    branch = trees.branches[instance.branch]
    if branch.instance == number:
        branch.instance = instance.sibling
        return
    before = branch.instance
    while scratch.instances[before].sibling != number:
        before = scratch.instances[before].sibling
    scratch.instances[before].sibling = instance.sibling


@inner_kernel
def _end_words(
    trees: Trees,
    network: Network,
    lm: Trie,
    weights: Weights,
    beams: Beams,
    scratch: Scratch,
    frame: int,
    departures: int,
) -> int:
    """Turn the departures from last phones into word ends. Gives the count of the others, or -1 if there is no room."""
    progress, kept = scratch.progress[0], 0
    count, floor = progress.end_count, as_float32(-progress.width * beams.word_share)
    for index in range(departures):
        departure = scratch.departures[index]
        branch = trees.branches[departure.branch]
        if not branch.ends_word:
            scratch.departures[kept] = departure
            kept += 1
            continue
        for homophone in range(branch.first, branch.end):
            successor, before = trees.successors[homophone], scratch.ends[departure.origin]
            without_lm = departure.score - branch.lookahead
            if without_lm + successor.score < floor:
                continue
            if count == len(scratch.ends):
                return -1
            end = scratch.ends[count]
            end.entry, end.start, end.end, end.previous = successor.entry, before.end, frame, departure.origin
            end.in_lm = network.entry_lm_words[successor.entry] >= 0
            end.history = network.entry_lm_words[successor.entry] if end.in_lm else before.history
            end.score = without_lm + successor.score
            end.acoustic = without_lm - before.score - branch.backed_off * weights.lm * lm.backoffs[before.history]
            end.acoustic += network.variant_scores[successor.entry]
            count += 1
    progress.end_count = count
    return kept


@inline_kernel
def _rivalry(network: Network, entry: int, history: int) -> int:
    """Word ends with the same number here have the same future."""
    return len(network.last_phones) + history if entry == SILENCE else entry


@inner_kernel
def _begin_words(trees: Trees, network: Network, lm: Trie, weights: Weights, scratch: Scratch, departures: int) -> int:
    """Add a departure from a root for each word end that beats its rivals. Gives -1 if something is full."""
    ends, backoffs = scratch.ends, scratch.backoffs
    first, count = scratch.progress[0].first_end, scratch.progress[0].end_count
    for number in range(first, count):
        rivalry = _rivalry(network, ends[number].entry, ends[number].history)
        if scratch.winners[rivalry] < first or ends[number].score > ends[scratch.winners[rivalry]].score:
            scratch.winners[rivalry] = number
    for left in range(len(backoffs)):
        backoffs[left].score = _NONE
    if departures + count - first + len(backoffs) > len(scratch.departures):
        return -1
    for number in range(first, count):
        end = ends[number]
        is_hesitation = not end.in_lm and end.entry != SILENCE  # these differ in their histories, so all go on
        if not is_hesitation and scratch.winners[_rivalry(network, end.entry, end.history)] != number:
            continue
        for history in (as_int(ROOT), as_int(end.history)):
            if trees.roots[history] < 0:
                if not has_room(trees, network):
                    return -1
                plant(trees, network, lm, weights, history)
        left, departure = network.last_phones[end.entry], scratch.departures[departures]
        departure.branch = trees.roots[end.history]
        departure.origin = number
        departure.left = left
        departure.score = end.score
        departures += 1
        backed_off, backoff = end.score + weights.lm * lm.backoffs[end.history], backoffs[left]
        if backed_off > backoff.score:
            backoff.branch, backoff.origin, backoff.left, backoff.score = trees.roots[ROOT], number, left, backed_off
    for left in range(len(backoffs)):
        scratch.departures[departures] = backoffs[left]
        departures += backoffs[left].score > _NONE
    return departures


@inner_kernel
def _arrive(trees: Trees, network: Network, table: ScoreTable, scratch: Scratch, row: int, departures: int) -> int:
    """Try each departure on the first state of its branch's children. Gives the count of arrivals, or -1."""
    progress, look_ahead = scratch.progress[0], as_float32(network.acoustic_look_ahead)
    best, best_rank, width = progress.best, progress.best_rank, progress.width
    index, skips_from, count = 0, departures, 0
    while index < departures:
        departure = scratch.departures[as_index(index)]
        index += 1
        parent, origin = trees.branches[as_index(departure.branch)], departure.origin
        if parent.children < 0:
            if not has_room(trees, network):
                return -1
            grow(trees, network, as_int(departure.branch))
        if count + parent.child_count > len(scratch.arrivals):
            return -1
        without_lm, is_root, left = departure.score - parent.lookahead, parent.depth < 0, as_index(departure.left)
        for child in range(parent.children, parent.children + parent.child_count):
            branch = trees.branches[as_index(child)]
            value = without_lm + branch.lookahead
            if value < -width and best > _NONE:
                break
            if value + branch.skip > -width and index <= skips_from:
                if departures == len(scratch.departures):
                    return -1
                skip = scratch.departures[departures]
                skip.branch, skip.origin, skip.score = child, origin, value + branch.skip
                departures += 1
            hmm = network.opening_hmms[left, as_index(branch.hmm)] if is_root else branch.hmm
            emission = _score(table, table.cached, scratch, row, network.hmm_columns[as_index(hmm), 0])
            value += emission
            rank = value + look_ahead * emission
            # Most fall outside the beam. Writing all and counting some costs less than a test that is hard to predict.
            arrival = scratch.arrivals[as_index(count)]
            arrival.branch, arrival.hmm, arrival.origin, arrival.score, arrival.rank = child, hmm, origin, value, rank
            count += rank >= best_rank - width
            best, best_rank = max(best, value), max(best_rank, rank)
    progress.best, progress.best_rank = best, best_rank
    return count


@inner_kernel
def _enter(trees: Trees, network: Network, scratch: Scratch, arrivals: int) -> bool:
    """Put each arrival in an instance of its HMM. Gives whether there was room."""
    live, first = scratch.progress[0].live, STATES_PER_PHONE - network.hmm_columns.shape[1]
    for index in range(arrivals):
        arrival = scratch.arrivals[index]
        branch, hmm = trees.branches[as_index(arrival.branch)], arrival.hmm
        number = branch.instance
        while number >= 0 and scratch.instances[as_index(number)].hmm != hmm:
            number = scratch.instances[as_index(number)].sibling
        if number < 0:
            if live == len(scratch.order):
                return False
            number = scratch.order[as_index(live)]
            live += 1
            instance = scratch.instances[as_index(number)]
            instance.branch, instance.hmm, instance.sibling = arrival.branch, hmm, branch.instance
            branch.instance = number
            for state in range(STATES_PER_PHONE):
                instance.scores[state] = instance.ranks[state] = _NONE
                instance.columns[state] = network.hmm_columns[as_index(hmm), as_index(max(state - first, 0))]
        instance = scratch.instances[as_index(number)]
        if arrival.score > instance.scores[first]:
            instance.scores[first], instance.ranks[first] = arrival.score, arrival.rank
            instance.origins[first] = arrival.origin
    scratch.progress[0].live = live
    return True


@inner_kernel
def _beam_width(network: Network, beams: Beams, scratch: Scratch) -> float:
    """The beam, narrowed if need be until it holds no more than `max_states`."""
    live, best_rank = scratch.progress[0].live, scratch.progress[0].best_rank
    if live * network.hmm_columns.shape[1] <= beams.max_states:
        return as_float32(beams.states)
    bin_width = as_float32(min(beams.states, _HISTOGRAM_SPAN) / (_HISTOGRAM_BINS - 1))
    for index in range(_HISTOGRAM_BINS):
        scratch.histogram[index] = 0
    for place in range(live):
        instance = scratch.instances[as_index(scratch.order[place])]
        for state in range(STATES_PER_PHONE):
            distance = min((best_rank - instance.ranks[state]) / bin_width, as_float32(_HISTOGRAM_BINS - 1))
            scratch.histogram[as_index(distance)] += 1
    inside = 0
    for index in range(_HISTOGRAM_BINS - 1):
        inside += scratch.histogram[index]
        if inside > beams.max_states:
            return as_float32(max(index, 1) * bin_width)
    return as_float32(min(beams.states, _HISTOGRAM_SPAN))
