"""The first pass's network: prefix trees over the lexicon, grown only where the search goes.

Each previous word has a small tree of the words that it has bigrams with. One more tree holds
every word at its unigram score, and is entered by paying the back-off. A branch knows the best LM
score below it (look-ahead), so every path is pruned with its own bigram, and paths with different
previous words stay apart exactly as long as the bigram can tell them apart.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.kernels import as_index, inline_kernel, inner_kernel
from ...base.ranges import distinct_indices, starts_of, unique_rows
from ...hmm.scores import Pools
from ...lm.model import ROOT, Trie
from ..model.lexicon import Lexicon
from ..model.phones import SILENCE
from ..model.tying import Segments

BRANCH = np.dtype(
    [
        ("first", np.int32),  # its range of successors
        ("end", np.int32),
        ("children", np.int32),  # the first, or -1 before it is grown
        ("child_count", np.int32),
        ("hmm", np.int32),  # at depth 0, a column of `opening_hmms`
        ("lookahead", np.float32),
        ("skip", np.float32),  # the score for passing straight to its children
        ("instance", np.int32),  # the first of its live HMM instances, or -1
        ("depth", np.int16),  # -1 for the root, which has no HMM
        ("ends_word", np.bool_),
        ("backed_off", np.bool_),
    ]
)
SUCCESSOR = np.dtype([("entry", np.int32), ("key", np.int32), ("score", np.float32)])


class Network(NamedTuple):
    """What trees are grown from. Segments with the same key share a branch; keys are odd where a word ends."""

    entry_starts: np.ndarray
    skip_scores: np.ndarray  # empty if no segment may be skipped
    keys: np.ndarray
    key_hmms: np.ndarray  # per key // 2, as `hmm` of a branch
    opening_hmms: np.ndarray  # (phone before the word, opening)
    hmm_columns: np.ndarray  # score table columns
    stay_scores: np.ndarray  # per column
    leave_scores: np.ndarray
    last_phones: np.ndarray
    entry_lm_words: np.ndarray
    variant_scores: np.ndarray
    lm_word_entries: np.ndarray  # per LM word, its first entry and the one after its last
    states: np.ndarray  # all that the words can need
    hesitations: np.ndarray  # the entries that, like silence, may follow any word and leave the history as it is
    early_exit_score: float
    acoustic_look_ahead: float


class Weights(NamedTuple):
    lm: float
    word: float
    silence: float
    hesitation: float


class Trees(NamedTuple):
    roots: np.ndarray  # per LM word, then the unigram tree; -1 before it is planted
    branches: np.ndarray
    successors: np.ndarray
    used: np.ndarray  # branches, successors
    key_branches: np.ndarray  # scratch for `grow`, otherwise all -1
    spare_successors: np.ndarray

    @classmethod
    def empty(cls, network: Network, capacity: int) -> "Trees":
        return cls(
            np.full(len(network.lm_word_entries) + 1, -1, np.int32),
            np.empty(capacity, BRANCH),
            np.empty(3 * capacity, SUCCESSOR),
            np.zeros(2, np.int64),
            np.full(2 * len(network.key_hmms), -1, np.int32),
            np.empty(len(network.last_phones), SUCCESSOR),
        )

    def clear(self) -> None:
        """New memory would cost a page fault for every hundred branches."""
        self.roots[:], self.used[:] = -1, 0


def build_network(
    segments: Segments,
    lexicon: Lexicon,
    lm_words: np.ndarray,
    lm_size: int,
    stay: np.ndarray,
    variant_scores: np.ndarray,
    hesitations: Sequence[int] = (),
    early_exit_score: float = -np.inf,
    acoustic_look_ahead: float = 0.0,
) -> tuple[Network, Pools]:
    """`lm_words` gives each lexicon word's number in the LM, or -1."""
    table, hmm_columns, pools = _pool_right_contexts(segments)
    heads = segments.entry_starts[:-1]
    _, examples, head_kinds = np.unique(segments.slots[heads], return_index=True, return_inverse=True)
    lefts = np.arange(segments.phone_count)
    by_left = table[segments.slots[heads[examples], None] + lefts * segments.left_steps[heads[examples], None]]
    openings, kind_openings = unique_rows(by_left)
    keys = table[segments.slots]
    keys[heads] = len(hmm_columns) + kind_openings[head_kinds]
    key_hmms = np.concatenate([np.arange(len(hmm_columns)), np.arange(len(openings))], dtype=np.int32)
    keys = 2 * keys.astype(np.int32)
    keys[segments.entry_starts[1:] - 1] += 1
    known = np.flatnonzero(lm_words >= 0)
    lm_word_entries = np.zeros((lm_size, 2), np.int32)
    lm_word_entries[lm_words[known]] = np.column_stack([lexicon.word_starts[known], lexicon.word_starts[known + 1]])
    if len(pools.states):
        stay = np.append(stay, np.add.reduceat(stay[pools.states] * pools.weights, pools.starts[:-1]))
    network = Network(
        segments.entry_starts,
        segments.skip_scores if np.isfinite(segments.skip_scores).any() else segments.skip_scores[:0],
        keys,
        key_hmms,
        np.ascontiguousarray(openings.T),
        hmm_columns,
        np.log(stay, dtype=np.float32),
        np.log1p(-stay, dtype=np.float32),
        segments.last_phones,
        lm_words[lexicon.entry_words],
        variant_scores,
        lm_word_entries,
        segments.used_states(),
        np.array(hesitations, np.int32),
        float(early_exit_score),
        float(acoustic_look_ahead),
    )
    return network, pools


def _pool_right_contexts(segments: Segments) -> tuple[np.ndarray, np.ndarray, Pools]:
    """The next word is unknown in pass 1, so each state of a last phone becomes a pool of all it could be."""
    tails, phones = np.flatnonzero(segments.right_steps), np.arange(segments.phone_count)
    tails = tails[np.unique(segments.slots[tails], return_index=True)[1]]
    slots = distinct_indices(segments.slots[tails, None] + phones * segments.left_steps[tails, None])
    fans, slot_fans = unique_rows(segments.table[slots[:, None] + phones])
    choices = np.sort(segments.hmm_states[fans].transpose(0, 2, 1).reshape(-1, len(phones)), axis=1)
    members, choice_pools = unique_rows(choices)
    distinct = np.diff(members, axis=1, prepend=-1) != 0
    shares = np.diff(np.flatnonzero(distinct), append=distinct.size) / len(phones)
    pools = Pools(starts_of(distinct.sum(axis=1)), members[distinct], shares.astype(np.float32))
    fan_columns = (segments.state_count + choice_pools).reshape(-1, segments.hmm_states.shape[1])
    table = segments.table.copy()
    table[slots] = len(segments.hmm_states) + slot_fans
    return table, np.concatenate([segments.hmm_states, fan_columns], dtype=np.int32), pools


@inline_kernel
def score_outside_lm(weights: Weights, entry: int) -> float:
    return weights.silence if entry == SILENCE else weights.hesitation


@inline_kernel
def has_room(trees: Trees, network: Network) -> bool:
    """Whether one more tree can be planted and one branch grown."""
    enough_branches = trees.used[0] + len(trees.key_branches) < len(trees.branches)
    return enough_branches and trees.used[1] + len(network.last_phones) <= len(trees.successors)


@inner_kernel
def plant(trees: Trees, network: Network, lm: Trie, weights: Weights, history: int) -> int:
    """Make the root for the word `history`, or for the unigrams if that is ROOT."""
    first = end = trees.used[1]
    low, high = 0, len(network.lm_word_entries)
    if history != ROOT:
        low, high = lm.child_starts[history], lm.child_starts[history + 1]
        trees.successors[end].entry, trees.successors[end].score = SILENCE, weights.silence
        end += 1
        for entry in network.hesitations:
            trees.successors[end].entry, trees.successors[end].score = entry, weights.hesitation
            end += 1
    for node in range(low, high):
        word, score = as_index(lm.words[as_index(node)]), weights.lm * lm.scores[as_index(node)] + weights.word
        for entry in range(network.lm_word_entries[word, 0], network.lm_word_entries[word, 1]):
            successor = trees.successors[as_index(end)]
            successor.entry, successor.score = entry, score + network.variant_scores[as_index(entry)]
            end += 1
    root = trees.roots[history] = trees.used[0]
    trees.used[0], trees.used[1] = root + 1, end
    branch = trees.branches[root]
    branch.first, branch.end, branch.depth, branch.backed_off = first, end, -1, history == ROOT
    branch.lookahead = 0
    grow(trees, network, root)
    return root


@inner_kernel
def grow(trees: Trees, network: Network, number: int) -> None:
    """Give a branch its children, best look-ahead first, by sorting its successors on their next segment."""
    branches, successors, spare = trees.branches, trees.successors, trees.spare_successors
    parent = branches[number]
    first = end = trees.used[0]
    count, depth = parent.end - parent.first, parent.depth + 1
    # A loop with no test in it lets the processor wait for many keys at once.
    for index in range(count):
        spare[index] = successors[as_index(parent.first + index)]
        spare[index].key = network.keys[as_index(network.entry_starts[as_index(spare[index].entry)] + depth)]
    for index in range(count):
        key = as_index(spare[index].key)
        if trees.key_branches[key] < 0:
            trees.key_branches[key] = end
            child = branches[end]
            child.end, child.children, child.instance, child.depth = 0, -1, -1, depth
            child.hmm, child.ends_word = network.key_hmms[key >> 1], key & 1
            segment = network.entry_starts[spare[index].entry] + depth
            child.skip = network.skip_scores[segment] if len(network.skip_scores) else -np.inf
            child.lookahead, child.backed_off = -np.inf, parent.backed_off
            end += 1
        child = branches[as_index(trees.key_branches[key])]
        child.end += 1
        child.lookahead = max(child.lookahead, spare[index].score)
    place = parent.first
    for index in range(first, end):
        size = branches[index].end
        branches[index].first = branches[index].end = place
        place += size
    for index in range(count):
        child = branches[as_index(trees.key_branches[as_index(spare[index].key)])]
        successors[as_index(child.end)] = spare[index]
        child.end += 1
    # Insertion sort, through the free branch at `end`: common words come first, so little moves.
    for index in range(first, end):
        trees.key_branches[successors[branches[index].first].key] = -1
        branches[end], place = branches[index], index
        while place > first and branches[place - 1].lookahead < branches[end].lookahead:
            branches[place] = branches[place - 1]
            place -= 1
        branches[place] = branches[end]
    parent.children, parent.child_count = first, end - first
    trees.used[0] = end
