"""The kernels of pass 1: token passing through the prefix trees, with beam and max-active pruning.

A frame is a step of the search, counted from the start of the utterance. A row is a place in a chunk's table of scores.
All scores are relative to the best state of their frame, so float32 suffices for any length.
"""

from typing import NamedTuple

import numpy as np

from ...base.kernels import as_float32, as_index, as_int, inline_kernel, inner_kernel, kernel
from ...base.simd import LANES
from ...hmm.scores import ScoreTable, forget, score, score_states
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
        ("origins", np.int32, STATES_PER_PHONE),  # the word end that the path came from
        ("columns", np.int32, STATES_PER_PHONE),
        ("branch", np.int32),
        ("hmm", np.int32),
        ("sibling", np.int32),  # the next instance of the same branch
    ]
)
# A path about to enter the children of a branch. Its score includes that branch's look-ahead.
_DEPARTURE = np.dtype([("branch", np.int32), ("origin", np.int32), ("left", np.int32), ("score", np.float32)])

# Where the search stands between two chunks. `first_end` is the first word end that has not begun its successors.
_PROGRESS = np.dtype(
    [("live", np.int64), ("first_end", np.int64), ("end_count", np.int64), ("best", np.float32), ("width", np.float32)]
)

_NONE = as_float32(-np.inf)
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
    ends: np.ndarray
    winners: np.ndarray  # per entry, then per history for silence: its best word end in this frame
    backoffs: np.ndarray  # per left context: the best way into the unigram tree
    histogram: np.ndarray
    progress: np.ndarray  # one record

    @classmethod
    def at_start(cls, network: Network, instances: int, beam: float) -> "Scratch":
        return cls(
            np.empty(instances, _INSTANCE),
            np.arange(instances, dtype=np.int32),
            np.empty(2 * instances, _DEPARTURE),
            np.array([(SILENCE, START, 0, 0, -1, 0, 0, False)], WORD_END),
            np.full(len(network.last_phones) + len(network.lm_word_entries), -1, np.int32),
            np.empty(len(network.opening_hmms), _DEPARTURE),
            np.empty(_HISTOGRAM_BINS, np.int32),
            np.array([(0, 0, 1, 0, beam)], _PROGRESS),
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
    live, first_end, end_count = progress.live, progress.first_end, progress.end_count
    best, width = progress.best, progress.width
    for frame in range(first_frame, end_frame):
        row = -1 if is_last else frame // beams.score_stride - first_row
        if row > 0 and row % LANES == 0 and frame % beams.score_stride == 0:
            # Pass 2 wants few of the scores again, and keeping them all takes 2 MB a second.
            if not beams.keeps_scores:
                forget(table, row - 1)
            if live > _BUSY_SHARE * len(network.states):
                score_states(table, row, network.states)
        live, departures, best = _advance(trees, network, table, scratch, row, live, best, width)
        if frame % beams.entry_stride and row >= 0 and live:
            continue
        word_floor = as_float32(-width * beams.word_share)
        departures, end_count = _end_words(
            trees, network, lm, weights, scratch, frame, departures, end_count, word_floor
        )
        if departures < 0:
            return SCRATCH_FULL
        if row >= 0:
            departures = _begin_words(trees, network, lm, weights, scratch, departures, first_end, end_count)
            live, best = _enter(trees, network, table, scratch, row, departures, live, best, width)
            if departures < 0 or live < 0:
                return SCRATCH_FULL if has_room(trees, network) else TREES_FULL
            width = _beam_width(scratch, live, best, beams)
        first_end = end_count
    progress.live, progress.first_end, progress.end_count = live, first_end, end_count
    progress.best, progress.width = best, width
    return DONE


@inner_kernel
def _advance(
    trees: Trees,
    network: Network,
    table: ScoreTable,
    scratch: Scratch,
    row: int,
    live: int,
    last_best: float,
    width: float,
) -> tuple[int, int, float]:
    """Prune the last frame's states, note the paths that leave an HMM, and move the rest on, unless `row` is -1."""
    stay, leave, order = network.stay_scores, network.leave_scores, scratch.order
    floor, best, kept, departures = max(last_best - width, as_float32(-1e30)), _NONE, 0, 0
    early_exit, uses_all = as_float32(network.early_exit_score), network.hmm_columns.shape[1] == STATES_PER_PHONE
    for place in range(live):
        number = order[place]
        instance = scratch.instances[as_index(number)]
        s0, s1, s2 = instance.scores[0], instance.scores[1], instance.scores[2]
        if max(s0, s1, s2) < floor:
            _unlink(trees, scratch, number)
            continue
        order[place], order[kept] = order[kept], number
        kept += 1
        c0, c1, c2 = as_index(instance.columns[0]), as_index(instance.columns[1]), as_index(instance.columns[2])
        s0 = s0 - last_best if s0 >= floor else _NONE
        s1 = s1 - last_best if s1 >= floor else _NONE
        s2 = s2 - last_best if s2 >= floor else _NONE
        departure = scratch.departures[as_index(departures)]
        whole, cut_short = s2 + leave[c2], (s0 + leave[c0] if uses_all else s1 + leave[c1]) + early_exit
        departure.branch, departure.score = instance.branch, max(whole, cut_short)
        departure.origin = instance.origins[2 if whole >= cut_short else 1 - uses_all]
        departures += s2 > _NONE or cut_short > floor - last_best
        if row < 0:
            continue
        stays, moves = s2 + stay[c2], s1 + leave[c1]
        instance.origins[2] = instance.origins[1] if moves > stays else instance.origins[2]
        s2 = max(stays, moves)
        stays, moves = s1 + stay[c1], s0 + leave[c0]
        instance.origins[1] = instance.origins[0] if moves > stays else instance.origins[1]
        s1 = max(stays, moves)
        s0 += stay[c0]
        # A dead state reads a live one's column: no branch to mispredict, and no score to compute.
        alive = c0 if s0 > _NONE else (c1 if s1 > _NONE else c2)
        s0 += score(table, row, alive)
        s1 += score(table, row, c1 if s1 > _NONE else alive)
        s2 += score(table, row, c2 if s2 > _NONE else alive)
        instance.scores[0], instance.scores[1], instance.scores[2] = s0, s1, s2
        best = max(best, s0, s1, s2)
    return kept, departures, best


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
    scratch: Scratch,
    frame: int,
    departures: int,
    count: int,
    floor: float,
) -> tuple[int, int]:
    """Turn the departures from last phones into word ends. Gives the counts of other departures and of ends."""
    kept = 0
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
                return -1, count
            end = scratch.ends[count]
            end.entry, end.start, end.end, end.previous = successor.entry, before.end, frame, departure.origin
            end.in_lm = network.entry_lm_words[successor.entry] >= 0
            end.history = network.entry_lm_words[successor.entry] if end.in_lm else before.history
            end.score = without_lm + successor.score
            end.acoustic = without_lm - before.score - branch.backed_off * weights.lm * lm.backoffs[before.history]
            end.acoustic += network.variant_scores[successor.entry]
            count += 1
    return kept, count


@inline_kernel
def _rivalry(network: Network, entry: int, history: int) -> int:
    """Word ends with the same number here have the same future."""
    return len(network.last_phones) + history if entry == SILENCE else entry


@inner_kernel
def _begin_words(
    trees: Trees,
    network: Network,
    lm: Trie,
    weights: Weights,
    scratch: Scratch,
    departures: int,
    first: int,
    count: int,
) -> int:
    """Add a departure from a root for each word end that beats its rivals. Gives -1 if something is full."""
    ends, backoffs = scratch.ends, scratch.backoffs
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
def _enter(
    trees: Trees,
    network: Network,
    table: ScoreTable,
    scratch: Scratch,
    row: int,
    departures: int,
    live: int,
    best: float,
    width: float,
) -> tuple[int, float]:
    """Take each departure into the first state of its branch's children. Gives -1 live if something is full."""
    index, skips_from, first = 0, departures, STATES_PER_PHONE - network.hmm_columns.shape[1]
    while index < departures:
        departure = scratch.departures[index]
        index += 1
        parent = trees.branches[as_index(departure.branch)]
        if parent.children < 0:
            if not has_room(trees, network):
                return -1, best
            grow(trees, network, as_int(departure.branch))
        without_lm = departure.score - parent.lookahead
        for child in range(parent.children, parent.children + parent.child_count):
            branch = trees.branches[as_index(child)]
            value = without_lm + branch.lookahead
            if value < -width and live > 0:
                break
            if value + branch.skip > -width and index <= skips_from:
                if departures == len(scratch.departures):
                    return -1, best
                skip = scratch.departures[departures]
                skip.branch, skip.origin, skip.score = child, departure.origin, value + branch.skip
                departures += 1
            hmm = (
                network.opening_hmms[as_index(departure.left), as_index(branch.hmm)] if parent.depth < 0 else branch.hmm
            )
            value += score(table, row, network.hmm_columns[as_index(hmm), 0])
            if value < best - width:
                continue
            best = max(best, value)
            number = branch.instance
            while number >= 0 and scratch.instances[as_index(number)].hmm != hmm:
                number = scratch.instances[as_index(number)].sibling
            if number < 0:
                if live == len(scratch.order):
                    return -1, best
                number = scratch.order[live]
                live += 1
                instance = scratch.instances[as_index(number)]
                instance.branch, instance.hmm, instance.sibling, branch.instance = child, hmm, branch.instance, number
                for state in range(STATES_PER_PHONE):
                    instance.scores[state] = _NONE
                    instance.columns[state] = network.hmm_columns[as_index(hmm), max(state - first, 0)]
            instance = scratch.instances[as_index(number)]
            if value > instance.scores[first]:
                instance.scores[first], instance.origins[first] = value, departure.origin
    return live, best


@inner_kernel
def _beam_width(scratch: Scratch, live: int, best: float, beams: Beams) -> float:
    """The beam, narrowed if need be until it holds no more than `max_states`."""
    if live * STATES_PER_PHONE <= beams.max_states:
        return as_float32(beams.states)
    bin_width = as_float32(min(beams.states, _HISTOGRAM_SPAN) / (_HISTOGRAM_BINS - 1))
    for index in range(_HISTOGRAM_BINS):
        scratch.histogram[index] = 0
    for place in range(live):
        instance = scratch.instances[as_index(scratch.order[place])]
        for state in range(STATES_PER_PHONE):
            distance = min((best - instance.scores[state]) / bin_width, as_float32(_HISTOGRAM_BINS - 1))
            scratch.histogram[as_index(distance)] += 1
    inside = 0
    for index in range(_HISTOGRAM_BINS - 1):
        inside += scratch.histogram[index]
        if inside > beams.max_states:
            return as_float32(max(index, 1) * bin_width)
    return as_float32(min(beams.states, _HISTOGRAM_SPAN))
