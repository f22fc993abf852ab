"""Sentences read straight from the rescored lattice, with no second search through the sound.

Where no context crosses a word boundary, pass 1 has scored every word with its true HMMs already.
"""

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...base.ranges import spread, starts_of
from ..model.lexicon import Lexicon
from ..model.phones import SILENCE
from .rescoring import HistoryLattice
from .second_pass import DecodedWord, Sentence, frame_shares


def lattice_sentences(
    lattice: HistoryLattice, links: np.ndarray, lexicon: Lexicon, lm_weight: float, count: int
) -> list[Sentence]:
    """The best `count` that differ in their words. `links` are those inside the beam.

    Like pass 1's, the scores are relative to the best state of each frame.
    """
    words = lexicon.entry_words[lattice.entries[links]]
    starts, ends = lattice.frames[lattice.sources[links]], lattice.frames[lattice.targets[links]]
    rivals, link_rivals = np.unique(words, return_inverse=True)
    owners, frames = spread(starts, ends)
    owners, frame_starts = owners[np.argsort(frames, kind="stable")], starts_of(np.bincount(frames))
    totals, sentences = -lattice.losses[links][owners] / lm_weight, []
    for path in islice(_best_paths(lattice, links, words), count):
        chosen = np.repeat(link_rivals[path], (ends - starts)[path])
        shares = frame_shares(frame_starts, link_rivals[owners], totals, chosen, len(rivals))
        spans = zip(words[path].tolist(), starts[path].tolist(), ends[path].tolist(), strict=True)
        heard = [
            DecodedWord(lexicon.words[word], start, end, float(shares[start:end].mean()))
            for word, start, end in spans
            if word != SILENCE
        ]
        taken = links[path]
        score = (lattice.lm_scores[taken] + lattice.acoustic_scores[taken]).sum()
        sentences.append(Sentence(heard, float(score + lattice.closing_scores[lattice.targets[taken[-1]]])))
    return sentences


def _best_paths(lattice: HistoryLattice, links: np.ndarray, words: np.ndarray) -> Iterator[list[int]]:
    """As places in `links`, by A*. The links' losses make its estimates exact."""
    order = np.lexsort((lattice.losses[links], lattice.sources[links]))
    firsts = np.searchsorted(lattice.sources[links][order], np.arange(len(lattice.frames) + 1))
    losses, targets, last_frame = lattice.losses[links], lattice.targets[links], lattice.frames[-1]
    waiting: list[tuple[float, int, tuple[int, ...], list[int]]] = [(0.0, 0, (), [])]
    seen: set[tuple[int, tuple[int, ...]]] = set()
    while waiting:
        loss, point, said, path = heapq.heappop(waiting)
        is_whole = lattice.frames[point] == last_frame
        if (key := (-1 if is_whole else point, said)) in seen:
            continue
        seen.add(key)
        if is_whole:
            yield path
        onward = order[firsts[point] : firsts[point + 1]]
        for link, own in zip(onward.tolist(), (losses[onward] - losses[onward[:1]]).tolist(), strict=True):
            longer = said if words[link] == SILENCE else (*said, int(words[link]))
            heapq.heappush(waiting, (loss + own, int(targets[link]), longer, [*path, link]))
