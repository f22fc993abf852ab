"""The best sentence, read straight from the rescored lattice, with no second search through the sound.

Where no context crosses a word boundary, pass 1 has scored every word with its true HMMs already.
"""

from collections.abc import Container

import numpy as np

from ...base.ranges import spread, starts_of
from ..model.lexicon import Lexicon
from .histories import HistoryLattice
from .second_pass import DecodedWord, Sentence, frame_shares


def lattice_sentence(
    lattice: HistoryLattice, links: np.ndarray, lexicon: Lexicon, lm_weight: float, unwritten: Container[int]
) -> Sentence:
    """`links` are those inside the beam. Like pass 1's, the score is relative to the best state of each frame."""
    words = lexicon.entry_words[lattice.entries[links]]
    starts, ends = lattice.frames[lattice.sources[links]], lattice.frames[lattice.targets[links]]
    rivals, link_rivals = np.unique(words, return_inverse=True)
    owners, frames = spread(starts, ends)
    owners, frame_starts = owners[np.argsort(frames, kind="stable")], starts_of(np.bincount(frames))
    totals, path = -lattice.losses[links][owners] / lm_weight, _best_path(lattice, links)
    chosen = np.repeat(link_rivals[path], (ends - starts)[path])
    shares = frame_shares(frame_starts, link_rivals[owners], totals, chosen, len(rivals))
    spans = zip(words[path].tolist(), starts[path].tolist(), ends[path].tolist(), strict=True)
    heard = [
        DecodedWord(lexicon.words[word], start, end, float(shares[start:end].mean()))
        for word, start, end in spans
        if word not in unwritten
    ]
    taken = links[path]
    score = (lattice.lm_scores[taken] + lattice.acoustic_scores[taken]).sum()
    return Sentence(heard, float(score + lattice.closing_scores[lattice.targets[taken[-1]]]))


def _best_path(lattice: HistoryLattice, links: np.ndarray) -> list[int]:
    """Gives places in `links`. From each point, the link that loses least leads on along the best path."""
    order = np.argsort(lattice.losses[links], kind="stable")[::-1]
    onward, path, point = dict(zip(lattice.sources[links][order].tolist(), order.tolist(), strict=True)), [], 0
    while point in onward:
        path.append(onward[point])
        point = int(lattice.targets[links[path[-1]]])
    return path
