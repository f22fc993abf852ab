"""Both passes, from features to lexicon words."""

import time
from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...hmm.scores import ScoreTable, score_table
from ...hmm.transforms import apply_affine
from ...hmm.trellis import Trellis, viterbi
from ...lm.external import NO_SCORER, KenLM
from ...lm.model import MARKERS, NgramModel
from ..acoustic import AcousticModel
from ..adaptation import Adapter
from ..lexicon import Lexicon
from ..phones import SILENCE
from ..settings import SearchSettings
from ..word_graph import Expansion, expand
from .first_pass import FirstPass
from .prefix_tree import build_network
from .rescoring import build_word_graph, first_pass_entries
from .second_pass import NOTHING, Decoding, best_sentences

_QUICK_BEAM_SHARE, _QUICK_STATES = 0.7, 1_000


class _Found(NamedTuple):
    ends: np.ndarray
    expansion: Expansion
    trellis: Trellis
    seconds: float  # of the second pass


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
        self._adapter = Adapter(acoustic, self._segments)
        self._quick = replace(
            settings, beam=_QUICK_BEAM_SHARE * settings.beam, max_states=min(settings.max_states, _QUICK_STATES)
        )

    def decode(self, features: np.ndarray, nbest: int = 1) -> Decoding:
        settings = self._settings
        if settings.adaptation > 1:
            features = self._adapted(features, self._search(features, self._quick))
        if (found := self._search(features, settings)) is None:
            return NOTHING
        started, trellis = time.thread_time(), found.trellis
        if settings.adaptation == 1:
            table = score_table(
                self._acoustic.mixtures, self._adapted(features, found), top=int(settings.top_gaussians)
            )
            trellis = viterbi(trellis.graph, table, settings.beam * settings.second_beam_share)
        sentences = best_sentences(found.expansion, trellis, self._lexicon, settings.lm_weight, nbest)
        return Decoding(sentences, self._first_words(found.ends), found.seconds + time.thread_time() - started)

    def guess(self, features: np.ndarray) -> list[str]:
        """The first pass alone, with narrow beams."""
        return self._first_words(self._first_pass(features, self._quick)[1])

    def _adapted(self, features: np.ndarray, found: _Found | None) -> np.ndarray:
        if found is None:
            return features
        states = found.trellis.graph.states[found.trellis.best_path()]
        transform = self._adapter.transform([self._adapter.statistics(features, states)])
        return features if transform is None else apply_affine(transform, features)

    def _search(self, features: np.ndarray, settings: SearchSettings) -> _Found | None:
        table, ends = self._first_pass(features, settings)
        if len(ends) == 1:
            return None
        started = time.thread_time()
        with self._kenlm.scorer() if self._kenlm else nullcontext(NO_SCORER) as external:
            words = build_word_graph(ends, self._lm.trie, external, settings)
        expansion = expand(words, self._segments, self._acoustic.stay, -settings.silence_penalty)
        trellis = viterbi(expansion.graph, table, settings.beam * settings.second_beam_share)
        return _Found(ends, expansion, trellis, time.thread_time() - started)

    def _first_pass(self, features: np.ndarray, settings: SearchSettings) -> tuple[ScoreTable, np.ndarray]:
        table = score_table(self._acoustic.mixtures, features, self._pools, int(settings.top_gaussians))
        try:
            first_pass = self._idle.pop()
        except IndexError:
            first_pass = FirstPass(self._network, self._lm.trie, settings)
        first_pass.settings = settings  # its trees depend on the weights alone
        ends = first_pass.run(table)
        self._idle.append(first_pass)
        return table, ends

    def _first_words(self, ends: np.ndarray) -> list[str]:
        entries = first_pass_entries(ends, self._lm.trie, self._settings)
        return [self._lexicon.words[self._lexicon.entry_words[entry]] for entry in entries if entry]
