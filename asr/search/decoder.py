"""Both passes, from features to lexicon words."""

import time
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...hmm.scores import score_table
from ...hmm.trellis import Trellis, viterbi
from ...lm.external import NO_SCORER, KenLM
from ...lm.model import MARKERS, NgramModel
from ..acoustic import AcousticModel
from ..lexicon import Lexicon
from ..phones import SILENCE, STATES_PER_PHONE
from ..settings import SearchSettings
from ..word_graph import Expansion, expand
from .first_pass import FirstPass
from .prefix_tree import build_network
from .rescoring import build_word_graph, first_pass_entries


@dataclass(frozen=True)
class Span:
    word: str
    start: int  # frames
    end: int
    confidence: float


@dataclass(frozen=True)
class Sentence:
    spans: list[Span]
    score: float


@dataclass(frozen=True)
class Decoding:
    sentences: list[Sentence]  # best first; never empty
    first_pass_words: list[str]
    second_pass_seconds: float  # of this thread's processor time


def _lm_numbers(words: list[str], lm: NgramModel) -> np.ndarray:
    """Each word's number in the LM, or -1. A model's own lexicon is usually in the LM's order, which saves hashing."""
    if words[1:] == lm.vocabulary[len(MARKERS) :]:
        return np.arange(len(MARKERS) - 1, len(lm.vocabulary), dtype=np.int32)
    return np.array([lm.word_ids.get(word, -1) for word in words], np.int32)


class Decoder:
    """May be used from several threads at once."""

    def __init__(
        self,
        acoustic: AcousticModel,
        lexicon: Lexicon,
        lm: NgramModel,
        settings: SearchSettings,
        kenlm: KenLM | None = None,
    ) -> None:
        self._acoustic, self._lexicon, self._lm, self._settings, self._kenlm = (acoustic, lexicon, lm, settings, kenlm)
        self._segments = acoustic.tying.segments(lexicon)
        lm_words = _lm_numbers(lexicon.words, lm)
        lm_words[lm_words < len(MARKERS)] = lm_words[SILENCE] = -1
        self._network, self._pools = build_network(self._segments, lexicon, lm_words, len(lm.vocabulary), acoustic.stay)
        self._idle: list[FirstPass] = []

    def decode(self, features: np.ndarray, nbest: int = 1) -> Decoding:
        table = score_table(self._acoustic.mixtures, features, self._pools, int(self._settings.top_gaussians))
        settings, lexicon = self._settings, self._lexicon
        try:
            first_pass = self._idle.pop()
        except IndexError:
            first_pass = FirstPass(self._network, self._lm.trie, settings)
        ends = first_pass.run(table)
        self._idle.append(first_pass)
        if len(ends) == 1:
            return Decoding([Sentence([], 0.0)], [], 0.0)
        started = time.thread_time()
        first_words = [
            lexicon.words[lexicon.entry_words[entry]]
            for entry in first_pass_entries(ends, self._lm.trie, settings)
            if entry
        ]
        with self._kenlm.scorer() if self._kenlm else nullcontext(NO_SCORER) as external:
            words = build_word_graph(ends, self._lm.trie, external, settings)
        expansion = expand(words, self._segments, self._acoustic.stay, -settings.silence_penalty)
        trellis = viterbi(expansion.graph, table, settings.beam * settings.second_beam_share)
        sentences = [
            Sentence(self._spans(expansion, trellis, path), score)
            for score, path in self._paths(expansion, trellis, nbest)
        ]
        return Decoding(sentences, first_words, time.thread_time() - started)

    def _paths(self, expansion: Expansion, trellis: Trellis, count: int) -> list[tuple[float, np.ndarray]]:
        if count == 1:
            return [(trellis.log_likelihood, trellis.best_path())]
        from ...hmm.nbest import best_paths

        labels = np.full(len(expansion.graph.states), -1)
        opening = np.flatnonzero(self._opens_word(expansion) & (expansion.unit_entries != SILENCE))
        labels[opening * STATES_PER_PHONE] = self._lexicon.entry_words[expansion.unit_entries[opening]]
        return best_paths(trellis, labels, count)

    def _opens_word(self, expansion: Expansion) -> np.ndarray:
        return expansion.unit_segments == self._lexicon.entry_starts[expansion.unit_entries]

    def _spans(self, expansion: Expansion, trellis: Trellis, path: np.ndarray) -> list[Span]:
        unit_words = self._lexicon.entry_words[expansion.unit_entries]
        units, frames = expansion.visits(path)
        opens = self._opens_word(expansion)[units]
        bounds = pairwise([*frames[opens].tolist(), len(path)])
        return [
            Span(self._lexicon.words[word], start, end, self._confidence(trellis, unit_words, word, (start + end) // 2))
            for word, (start, end) in zip(unit_words[units[opens]].tolist(), bounds, strict=True)
            if word != SILENCE
        ]

    def _confidence(self, trellis: Trellis, unit_words: np.ndarray, word: int, frame: int) -> float:
        """The word's share among the best paths through each word that covers `frame`."""
        tokens = slice(*trellis.tokens.frame_starts[frame : frame + 2])
        totals = trellis.tokens.forward[tokens] + trellis.backward[0][tokens]
        rivals, owners = np.unique(unit_words[trellis.tokens.nodes[tokens] // STATES_PER_PHONE], return_inverse=True)
        shares = np.zeros(len(rivals))
        np.maximum.at(shares, owners, np.exp((totals - totals.max()) / self._settings.lm_weight))
        return float(shares[rivals == word].sum() / shares.sum())
