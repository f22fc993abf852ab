"""Forced alignment of a transcript with its features, for training and for `align`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.workspace import Arrays
from ...hmm.graph import StateGraph
from ...hmm.scores import ScoreTable, score_table
from ...hmm.trellis import Posteriors, Trellis, forward_backward, viterbi, widening
from ..model.acoustic import AcousticModel
from ..model.lexicon import Lexicon
from ..model.phones import neighbours
from ..search.goodness_of_pronunciation import gop_cost
from ..search.word_graph import SILENCE_SCORE, Expansion, WordGraph, expand
from .data import Example

# The second beam is tried when the first loses every path to the end.
BEAMS = (120.0, 500.0)


@dataclass(frozen=True)
class Alignment:
    """Lexicon segments in spoken order. It names no tied state, so it outlives the model that made it."""

    segments: np.ndarray
    durations: np.ndarray  # frames, of shape (segments, states per phone)


Alignments = dict[Example, Alignment]


def pack_alignments(found: Iterable[Alignment | None]) -> Arrays:
    found = list(found)
    length = next((each.durations.shape[1] for each in found if each), 0)
    alignments = [each or Alignment(np.empty(0, np.int32), np.empty((0, length), np.int16)) for each in found]
    return {
        "lengths": np.array([len(each.segments) for each in alignments]),
        "segments": np.concatenate([each.segments for each in alignments], dtype=np.int32),
        "durations": np.concatenate([each.durations for each in alignments], dtype=np.int32),
    }


def unpack_alignments(examples: Sequence[Example], packed: Arrays) -> Alignments:
    parts = (np.split(packed[name], np.cumsum(packed["lengths"])[:-1]) for name in ("segments", "durations"))
    return {example: Alignment(*own) for example, *own in zip(examples, *parts, strict=True) if len(own[0])}


class Aligner:
    def __init__(self, model: AcousticModel, lexicon: Lexicon, beams: Sequence[float] = BEAMS) -> None:
        self._model, self._lexicon, self._beams = model, lexicon, beams
        self._segments = model.tying.segments(lexicon)

    def align(self, words: np.ndarray, features: np.ndarray) -> Alignment | None:
        """The best path, or None if the transcript does not fit."""
        expansion, _, trellis = self.search(words, features, viterbi)
        if trellis is None:
            return None
        path = trellis.best_path()
        changes = np.flatnonzero(np.diff(path, prepend=-1, append=-1))
        units, _ = expansion.visits(path)
        return Alignment(expansion.unit_segments[units], np.diff(changes).reshape(len(units), -1))

    def soft_posteriors(self, words: np.ndarray, features: np.ndarray) -> Posteriors | None:
        """State occupancy over all paths, for Baum-Welch."""
        *_, trellis = self.search(words, features, forward_backward)
        return trellis.posteriors() if trellis else None

    def hard_posteriors(self, alignment: Alignment) -> Posteriors:
        phones = self._model.tying.phones.symbol_phones[self._lexicon.symbols[alignment.segments]]
        states = self._segments.hmm_states[self._segments.hmms(alignment.segments, *neighbours(phones))]
        return Posteriors.of_runs(states.ravel(), alignment.durations.ravel())

    def gop_cost(self, features: np.ndarray, alignment: Alignment) -> np.ndarray:
        return gop_cost(score_table(self._model.emissions, features), self.hard_posteriors(alignment).states)

    def search(
        self, words: np.ndarray, features: np.ndarray, search: Callable[[StateGraph, ScoreTable, float], Trellis]
    ) -> tuple[Expansion, ScoreTable, Trellis | None]:
        """With the first of the beams that keeps a path to the end; no trellis if none does."""
        expansion = expand(
            WordGraph.of_transcript(words, self._lexicon), self._segments, self._model.stay, SILENCE_SCORE
        )
        table = score_table(self._model.emissions, features)
        return expansion, table, widening(search, expansion.graph, table, self._beams)
