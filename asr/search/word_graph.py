"""Word graphs, and their expansion into HMM states with exact cross-word context.

Training expands a transcript; the second pass expands what is left of the word trellis.
"""

from dataclasses import dataclass

import numpy as np

from ...base.ranges import matches, spread
from ...hmm.graph import Links, StateGraph, link_units
from ..model.lexicon import AFTER_PAUSE, AFTER_WORD, THEN_PAUSE, THEN_WORD, VARIANT, Lexicon
from ..model.phones import SILENCE
from ..model.tying import Segments

SILENCE_SCORE = -1.0  # for a pause between the words of a known text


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
    """A unit is one copy of a segment's HMM; it owns `states_per_phone` consecutive nodes of the graph."""

    graph: StateGraph
    unit_entries: np.ndarray
    unit_segments: np.ndarray
    unit_arcs: np.ndarray  # the silences at the nodes are numbered after the graph's own arcs

    @property
    def states_per_phone(self) -> int:
        return len(self.graph.states) // len(self.unit_entries)

    def visits(self, path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The units along a path of nodes, and the frame at which each is entered."""
        frames = np.flatnonzero((np.diff(path, prepend=-1) != 0) & (path % self.states_per_phone == 0))
        return path[frames] // self.states_per_phone, frames


def expand(
    words: WordGraph,
    segments: Segments,
    stay: np.ndarray,
    silence_score: float,
    lexicon_scores: np.ndarray | None = None,
    early_exit_score: float = -np.inf,
) -> Expansion:
    """`lexicon_scores` are its pronunciation and silence probabilities, on the scale of the other scores."""
    nodes, phones = np.arange(len(words.final_scores)), segments.phone_count
    sources, targets = np.append(words.sources, nodes), np.append(words.targets, nodes)
    entries = np.append(words.entries, np.full(len(nodes), SILENCE))
    scores = np.append(words.scores, np.full(len(nodes), silence_score))
    if lexicon_scores is not None:
        scores = scores + lexicon_scores[entries, VARIANT]
    firsts, lasts = segments.first_phones[entries], segments.last_phones[entries]

    # An arc phone is a segment of an arc. It is copied for each neighbour that it can meet.
    arcs, arc_phone_segments = spread(segments.entry_starts[entries], segments.entry_starts[entries + 1])
    heads, tails = np.diff(arcs, prepend=-1) > 0, np.diff(arcs, append=len(entries)) > 0
    arc_phones, left = _neighbours(np.where(heads, sources[arcs], -1), targets * phones + lasts, phones)
    copies, right = _neighbours(np.where(tails, targets[arcs], -1)[arc_phones], sources * phones + firsts, phones)
    arc_phones, left = arc_phones[copies], left[copies]
    hmms = segments.hmms(arc_phone_segments[arc_phones], left, right)

    # Copies with one HMM merge, except in one-phone words, which must remember how they were entered.
    two_sided = (segments.left_steps[arc_phone_segments] > 0) & tails
    identities = (arc_phones * phones + left * two_sided[arc_phones]) * len(segments.hmm_states) + hmms
    _, examples, units = np.unique(identities, return_index=True, return_inverse=True)
    unit_arc_phones, unit_count = arc_phones[examples], len(examples)
    unit_arcs = arcs[unit_arc_phones]

    # Words meet at a junction: a node, the phone before it and the phone after it.
    def ports(chosen: np.ndarray, node: np.ndarray, before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, ...]:
        keys = ((node * phones + before) * phones + after) * unit_count + units
        return np.divmod(np.unique(keys[chosen]), unit_count)

    copy_arcs = arcs[arc_phones]
    in_junctions, in_units = ports(heads[arc_phones], sources[copy_arcs], left, firsts[copy_arcs])
    out_junctions, out_units = ports(tails[arc_phones], targets[copy_arcs], lasts[copy_arcs], right)
    leaving, entering = matches(out_junctions, in_junctions)
    crossing = scores[unit_arcs[in_units[entering]]]
    if lexicon_scores is not None:
        before, after = entries[unit_arcs[out_units[leaving]]], entries[unit_arcs[in_units[entering]]]
        crossing += lexicon_scores[before, np.where(after == SILENCE, THEN_PAUSE, THEN_WORD)]
        crossing += lexicon_scores[after, np.where(before == SILENCE, AFTER_PAUSE, AFTER_WORD)]
    inner = np.flatnonzero(~tails[unit_arc_phones])
    inner_from, inner_to = matches(unit_arc_phones[inner] + 1, unit_arc_phones)
    skips = segments.skip_scores[arc_phone_segments[unit_arc_phones[inner] + 1]]
    skipping = np.flatnonzero(skips > -np.inf)
    skip_from, skip_to = matches(unit_arc_phones[inner[skipping]] + 2, unit_arc_phones)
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
    graph = link_units(segments.hmm_states[hmms[examples]], links, entry_scores, exit_scores, stay, early_exit_score)
    return Expansion(graph, entries[unit_arcs], arc_phone_segments[unit_arc_phones], unit_arcs)


def _neighbours(nodes: np.ndarray, meetings: np.ndarray, phones: int) -> tuple[np.ndarray, np.ndarray]:
    """Pair each index of `nodes` with the phones met there, given as `node * phones + phone`; -1 meets one dummy."""
    met_nodes, met_phones = np.divmod(np.unique(np.append(meetings, -phones)), phones)
    indices, found = matches(nodes, met_nodes)
    return indices, met_phones[found]
