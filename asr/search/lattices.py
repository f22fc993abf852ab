"""Word lattices, as other programs take them: nodes with times, and links with words and scores."""

from typing import NamedTuple

import numpy as np

from ..model.lexicon import Lexicon
from ..model.search_settings import SearchSettings
from .histories import HistoryLattice

NULL = "!NULL"


class Link(NamedTuple):
    source: int
    target: int
    word: str
    variant: int
    acoustic: float
    lm: float


class Lattice(NamedTuple):
    """From node 0 to the last node."""

    times: list[float]
    links: list[Link]


def word_lattice(found: HistoryLattice, links: np.ndarray, lexicon: Lexicon, settings: SearchSettings) -> Lattice:
    """Its times are frames. The scores of a path add up to what the search gave it."""
    points = np.unique(np.concatenate([[0], found.sources[links], found.targets[links]]))
    sources, targets = np.searchsorted(points, found.sources[links]), np.searchsorted(points, found.targets[links])
    words = lexicon.entry_words[found.entries[links]]
    columns = (
        sources.tolist(),
        targets.tolist(),
        [lexicon.words[word] for word in words],
        (found.entries[links] - lexicon.word_starts[words] + 1).tolist(),
        found.acoustic_scores[links].tolist(),
        ((found.lm_scores[links] + settings.word_penalty) / settings.lm_weight).tolist(),
    )
    frames = found.frames[points]
    closing = [
        Link(int(node), len(points), NULL, 1, 0, found.closing_scores[points[node]] / settings.lm_weight)
        for node in np.flatnonzero(frames == frames[-1])
    ]
    return Lattice([*frames.tolist(), int(frames[-1])], [*map(Link._make, zip(*columns, strict=True)), *closing])
