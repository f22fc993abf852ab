"""Pass 2: Viterbi through an expanded word graph, read out as sentences with times and word posteriors."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...base.kernels import kernel
from ...hmm.scores import ScoreTable
from ...hmm.trellis import Trellis, viterbi
from ..model.acoustic import StateScores, Topology
from ..model.lexicon import Lexicon
from ..model.phones import SILENCE
from ..model.search_settings import SearchSettings
from .word_graph import Expansion, WordGraph, expand


@dataclass(frozen=True)
class DecodedWord:
    word: str
    start: int  # frames
    end: int
    share: float  # its posterior among the graph's words, averaged over its frames
    fit: float = 1.0  # under a grammar, the chance that it was said, and not a word that sounds nearly the same


@dataclass(frozen=True)
class Sentence:
    words: list[DecodedWord]
    score: float
    fit: float = 1.0  # the chance that the sound is a sentence of the grammar at all


@dataclass(frozen=True)
class Decoding:
    sentences: list[Sentence]  # best first; never empty
    first_pass_words: list[str]
    second_pass_seconds: float  # of this thread's processor time


NOTHING = Decoding([Sentence([], 0.0)], [], 0.0)


class SecondPass:
    """Exact cross-word Viterbi through any word graph: a pruned word trellis, or a grammar."""

    def __init__(
        self, topology: Topology, lexicon: Lexicon, settings: SearchSettings, unwritten: Sequence[int] = (SILENCE,)
    ) -> None:
        """The words with the `unwritten` numbers are left out of sentences."""
        self._topology, self._lexicon, self._settings, self._unwritten = topology, lexicon, settings, unwritten
        self.segments = topology.tying.segments(lexicon)
        weight = np.float32(settings.lm_weight * settings.pronunciation_share)
        self.entry_scores = None if lexicon.entry_scores is None else lexicon.entry_scores * weight

    def expand(self, words: WordGraph, early_exit_score: float = -np.inf) -> Expansion:
        silence_score = -self._settings.silence_penalty
        return expand(words, self.segments, self._topology.stay, silence_score, self.entry_scores, early_exit_score)

    def table(self, scores: StateScores) -> ScoreTable:
        return scores.table(top=int(self._settings.top_gaussians))

    def search(self, expansion: Expansion, table: ScoreTable, beam: float) -> Trellis:
        """`beam` is the first pass's."""
        return viterbi(expansion.graph, table, beam * self._settings.second_beam_share)

    def sentences(self, expansion: Expansion, trellis: Trellis, count: int) -> list[Sentence]:
        return _best_sentences(expansion, trellis, self._lexicon, self._settings.lm_weight, count, self._unwritten)


def _best_sentences(
    expansion: Expansion, trellis: Trellis, lexicon: Lexicon, lm_weight: float, count: int, unwritten: Sequence[int]
) -> list[Sentence]:
    unit_words = lexicon.entry_words[expansion.unit_entries]
    opens_word = expansion.unit_segments == lexicon.entry_starts[expansion.unit_entries]
    if count == 1:
        paths = [(trellis.log_likelihood, trellis.best_path())]
    else:
        from ...hmm.nbest import best_paths

        labels = np.full(len(expansion.graph.states), -1)
        opening = np.flatnonzero(opens_word & ~np.isin(unit_words, unwritten))
        labels[opening * expansion.states_per_phone] = unit_words[opening]
        paths = best_paths(trellis, labels, count)
    rivals, node_rivals = np.unique(np.repeat(unit_words, expansion.states_per_phone), return_inverse=True)
    # Dividing by the LM weight puts the scores on the LM's scale, where they behave as probabilities.
    totals = (trellis.tokens.forward + trellis.backward[0] - trellis.log_likelihood) / lm_weight
    token_rivals, sentences = node_rivals[trellis.tokens.nodes], []
    for score, path in paths:
        shares = frame_shares(trellis.tokens.frame_starts, token_rivals, totals, node_rivals[path], len(rivals))
        units, frames = expansion.visits(path)
        bounds = pairwise([*frames[opens_word[units]].tolist(), len(path)])
        words = [
            DecodedWord(lexicon.words[word], start, end, float(shares[start:end].mean()))
            for word, (start, end) in zip(unit_words[units[opens_word[units]]].tolist(), bounds, strict=True)
            if word not in unwritten
        ]
        sentences.append(Sentence(words, score))
    return sentences


def frame_shares(
    starts: np.ndarray, rivals: np.ndarray, totals: np.ndarray, chosen: np.ndarray, count: int
) -> np.ndarray:
    """For each frame, the share of the `chosen` word among the best paths through each word there."""
    shares = np.empty(len(chosen))
    _fill_shares(starts.astype(np.int64), rivals, totals, chosen, np.full(count, -np.inf), shares)
    return shares


@kernel
def _fill_shares(
    starts: np.ndarray, rivals: np.ndarray, totals: np.ndarray, chosen: np.ndarray, best: np.ndarray, shares: np.ndarray
) -> None:
    for frame in range(len(chosen)):
        for token in range(starts[frame], starts[frame + 1]):
            best[rivals[token]] = max(best[rivals[token]], totals[token])
        own, total = np.exp(best[chosen[frame]]), 1e-300
        for token in range(starts[frame], starts[frame + 1]):
            if best[rivals[token]] > -np.inf:
                total += np.exp(best[rivals[token]])
                best[rivals[token]] = -np.inf
        shares[frame] = own / total
