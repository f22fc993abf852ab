"""Word graphs, and their expansion into HMM states with exact cross-word context.

Training expands a transcript; the second pass expands what is left of the word trellis.
"""

from dataclasses import dataclass

import numpy as np

from ..base.ranges import matches, spread
from ..hmm.graph import Links, StateGraph, link_units
from .lexicon import AFTER_PAUSE, AFTER_WORD, THEN_PAUSE, THEN_WORD, VARIANT, Lexicon
from .phones import SILENCE, STATES_PER_PHONE
from .tying import Segments


@dataclass(frozen=True)
class WordGraph:
    """Arcs carry lexicon entries. Silence may be repeated at every node and has no arcs here."""

    sources: np.ndarray
    targets: np.ndarray
    entries: np.ndarray
    scores: np.ndarray
    start: int
    final_scores: np.ndarray  # per node

    @classmethod
    def of_transcript(cls, words: np.ndarray, lexicon: Lexicon) -> "WordGraph":
        """The words in order, each in any of its pronunciations."""
        places, entries = spread(lexicon.word_starts[words], lexicon.word_starts[words + 1])
        return cls(places, places + 1, entries, np.zeros(len(places)), 0, np.append(np.full(len(words), -np.inf), 0))


@dataclass(frozen=True)
class Expansion:
    """A unit is one copy of a segment's HMM; it owns `STATES_PER_PHONE` consecutive nodes of the graph."""

    graph: StateGraph
    unit_entries: np.ndarray
    unit_segments: np.ndarray

    def visits(self, path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The units along a path of nodes, and the frame at which each is entered."""
        frames = np.flatnonzero((np.diff(path, prepend=-1) != 0) & (path % STATES_PER_PHONE == 0))
        return path[frames] // STATES_PER_PHONE, frames


def expand(
    words: WordGraph, segments: Segments, stay: np.ndarray, silence_score: float, habits: np.ndarray | None = None
) -> Expansion:
    """`habits` are a lexicon's, on the scale of the other scores."""
    nodes, phones = np.arange(len(words.final_scores)), segments.phone_count
    sources, targets = np.append(words.sources, nodes), np.append(words.targets, nodes)
    entries = np.append(words.entries, np.full(len(nodes), SILENCE))
    scores = np.append(words.scores, np.full(len(nodes), silence_score))
    if habits is not None:
        scores = scores + habits[entries, VARIANT]
    firsts, lasts = segments.first_phones[entries], segments.last_phones[entries]

    # A piece is a segment of an arc. It is copied for each neighbour that it can meet.
    arcs, piece_segments = spread(segments.entry_starts[entries], segments.entry_starts[entries + 1])
    heads, tails = np.diff(arcs, prepend=-1) > 0, np.diff(arcs, append=len(entries)) > 0
    pieces, left = _neighbours(np.where(heads, sources[arcs], -1), targets * phones + lasts, phones)
    copies, right = _neighbours(np.where(tails, targets[arcs], -1)[pieces], sources * phones + firsts, phones)
    pieces, left = pieces[copies], left[copies]
    hmms = segments.hmms(piece_segments[pieces], left, right)

    # Copies with one HMM merge, except in one-phone words, which must remember how they were entered.
    two_sided = (segments.left_steps[piece_segments] > 0) & tails
    identities = (pieces * phones + left * two_sided[pieces]) * len(segments.hmm_states) + hmms
    _, examples, units = np.unique(identities, return_index=True, return_inverse=True)
    unit_pieces, unit_count = pieces[examples], len(examples)
    unit_arcs = arcs[unit_pieces]

    # Words meet at a junction: a node, the phone before it and the phone after it.
    def ports(chosen: np.ndarray, node: np.ndarray, before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, ...]:
        keys = ((node * phones + before) * phones + after) * unit_count + units
        return np.divmod(np.unique(keys[chosen]), unit_count)

    copy_arcs = arcs[pieces]
    in_junctions, in_units = ports(heads[pieces], sources[copy_arcs], left, firsts[copy_arcs])
    out_junctions, out_units = ports(tails[pieces], targets[copy_arcs], lasts[copy_arcs], right)
    leaving, entering = matches(out_junctions, in_junctions)
    crossing = scores[unit_arcs[in_units[entering]]]
    if habits is not None:
        before, after = entries[unit_arcs[out_units[leaving]]], entries[unit_arcs[in_units[entering]]]
        crossing += habits[before, np.where(after == SILENCE, THEN_PAUSE, THEN_WORD)]
        crossing += habits[after, np.where(before == SILENCE, AFTER_PAUSE, AFTER_WORD)]
    inner = np.flatnonzero(~tails[unit_pieces])
    inner_from, inner_to = matches(unit_pieces[inner] + 1, unit_pieces)
    skips = segments.skip_scores[piece_segments[unit_pieces[inner] + 1]]
    skipping = np.flatnonzero(skips > -np.inf)
    skip_from, skip_to = matches(unit_pieces[inner[skipping]] + 2, unit_pieces)
    links = Links(
        np.concatenate([out_units[leaving], inner[inner_from], inner[skipping[skip_from]]]),
        np.concatenate([in_units[entering], inner_to, skip_to]),
        np.concatenate([crossing, np.zeros(len(inner_to)), skips[skipping[skip_from]]]),
    )

    entry_scores, exit_scores = np.full((2, unit_count), -np.inf)
    opening = in_units[in_junctions // phones == words.start * phones + SILENCE]
    closing = out_units[out_junctions % phones == SILENCE]
    entry_scores[opening] = scores[unit_arcs[opening]]
    exit_scores[closing] = words.final_scores[targets[unit_arcs[closing]]]
    graph = link_units(segments.hmm_states[hmms[examples]], links, entry_scores, exit_scores, stay)
    return Expansion(graph, entries[unit_arcs], piece_segments[unit_pieces])


def _neighbours(nodes: np.ndarray, meetings: np.ndarray, phones: int) -> tuple[np.ndarray, np.ndarray]:
    """Pair each index of `nodes` with the phones met there, given as `node * phones + phone`; -1 meets one dummy."""
    met_nodes, met_phones = np.divmod(np.unique(np.append(meetings, -phones)), phones)
    indices, found = matches(nodes, met_nodes)
    return indices, met_phones[found]
