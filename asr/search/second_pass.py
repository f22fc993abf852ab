"""Pass 2: Viterbi through an expanded word graph, read out as sentences with times and word posteriors."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...base.kernels import allocating_kernel
from ...hmm.graph import StateGraph
from ...hmm.scores import ScoreTable
from ...hmm.trellis import Trellis, viterbi
from ..lexicon import Lexicon
from ..phones import SILENCE, STATES_PER_PHONE
from ..settings import SearchSettings
from ..word_graph import Expansion


@dataclass(frozen=True)
class Heard:
    word: str
    start: int  # frames
    end: int
    share: float  # its posterior among the graph's words, averaged over its frames


@dataclass(frozen=True)
class Sentence:
    words: list[Heard]
    score: float


@dataclass(frozen=True)
class Decoding:
    sentences: list[Sentence]  # best first; never empty
    first_pass_words: list[str]
    second_pass_seconds: float  # of this thread's processor time


NOTHING = Decoding([Sentence([], 0.0)], [], 0.0)


def weighted_habits(lexicon: Lexicon, settings: SearchSettings) -> np.ndarray | None:
    return None if lexicon.habits is None else lexicon.habits * np.float32(settings.lm_weight * settings.habit_share)


def search_graph(graph: StateGraph, table: ScoreTable, settings: SearchSettings) -> Trellis:
    return viterbi(graph, table, settings.beam * settings.second_beam_share)


def best_sentences(
    expansion: Expansion, trellis: Trellis, lexicon: Lexicon, lm_weight: float, count: int
) -> list[Sentence]:
    unit_words = lexicon.entry_words[expansion.unit_entries]
    opens_word = expansion.unit_segments == lexicon.entry_starts[expansion.unit_entries]
    if count == 1:
        paths = [(trellis.log_likelihood, trellis.best_path())]
    else:
        from ...hmm.nbest import best_paths

        labels, opening = np.full(len(expansion.graph.states), -1), np.flatnonzero(opens_word & (unit_words != SILENCE))
        labels[opening * STATES_PER_PHONE] = unit_words[opening]
        paths = best_paths(trellis, labels, count)
    rivals, node_rivals = np.unique(np.repeat(unit_words, STATES_PER_PHONE), return_inverse=True)
    # Dividing by the LM weight puts the scores on the LM's scale, where they behave as probabilities.
    totals = (trellis.tokens.forward + trellis.backward[0] - trellis.log_likelihood) / lm_weight
    token_rivals, sentences = node_rivals[trellis.tokens.nodes], []
    for score, path in paths:
        shares = _shares(trellis.tokens.frame_starts, token_rivals, totals, node_rivals[path], len(rivals))
        units, frames = expansion.visits(path)
        bounds = pairwise([*frames[opens_word[units]].tolist(), len(path)])
        words = [
            Heard(lexicon.words[word], start, end, float(shares[start:end].mean()))
            for word, (start, end) in zip(unit_words[units[opens_word[units]]].tolist(), bounds, strict=True)
            if word != SILENCE
        ]
        sentences.append(Sentence(words, score))
    return sentences


@allocating_kernel
def _shares(starts: np.ndarray, rivals: np.ndarray, totals: np.ndarray, chosen: np.ndarray, count: int) -> np.ndarray:
    """For each frame, the share of the `chosen` word among the best paths through each word there."""
    shares, best = np.empty(len(chosen)), np.full(count, -np.inf)
    for frame in range(len(chosen)):
        for token in range(starts[frame], starts[frame + 1]):
            best[rivals[token]] = max(best[rivals[token]], totals[token])
        own, total = np.exp(best[chosen[frame]]), 1e-300
        for token in range(starts[frame], starts[frame + 1]):
            if best[rivals[token]] > -np.inf:
                total += np.exp(best[rivals[token]])
                best[rivals[token]] = -np.inf
        shares[frame] = own / total
    return shares
