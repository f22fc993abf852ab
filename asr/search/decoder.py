"""The n-gram decoder: both passes, from features to lexicon words."""

import time
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from ...hmm.scores import score_table
from ...hmm.transforms import apply_affine
from ...hmm.trellis import Trellis
from ...lm.external import NO_SCORER, KenLM
from ...lm.model import MARKERS, NgramModel
from ..alignment.goodness_of_pronunciation import gop_cost
from ..model.acoustic import AcousticModel
from ..model.lexicon import VARIANT, Lexicon
from ..model.phones import SILENCE
from ..training.unsupervised_adaptation import adapter_for
from .first_pass import FirstPass
from .lattice_paths import lattice_sentences
from .lattices import Lattice, word_lattice
from .prefix_tree import build_network
from .rescoring import HistoryLattice, build_word_graph, first_pass_entries, rescore
from .second_pass import NOTHING, DecodedWord, Decoding, SecondPass
from .settings import SearchSettings
from .word_graph import Expansion, WordGraph


class _Found(NamedTuple):
    expansion: Expansion
    trellis: Trellis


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
        self._acoustic, self._lexicon, self._lm, self.settings, self._kenlm = acoustic, lexicon, lm, settings, kenlm
        self._second_pass = second_pass = SecondPass(acoustic, lexicon, settings)
        lm_words = _lm_numbers(lexicon.words, lm)
        lm_words[lm_words < len(MARKERS)] = lm_words[SILENCE] = -1
        variants = np.zeros(len(lexicon.entry_words), np.float32)
        if second_pass.entry_scores is not None:
            variants[:] = second_pass.entry_scores[:, VARIANT]
        self._network, self._pools = build_network(
            second_pass.segments, lexicon, lm_words, len(lm.vocabulary), acoustic.stay, variants
        )
        self._idle: list[FirstPass] = []
        self.adapter = adapter_for(acoustic, second_pass.segments)
        self._quick = settings.for_a_quick_pass()

    def __getstate__(self) -> dict[str, object]:
        """For a cluster, whose workers grow their own trees."""
        return vars(self) | {"_idle": []}

    def decode(self, features: np.ndarray, nbest: int = 1, adapt: bool = True) -> Decoding:
        features, settings = self._adapted(features) if adapt else features, self.settings
        if len(ends := self._first_pass(features, settings)) == 1:
            return NOTHING
        started = time.thread_time()
        if settings.lattice_only:
            sentences = lattice_sentences(*self._rescored(ends, settings), self._lexicon, settings.lm_weight, nbest)
        else:
            sentences = self._second_pass.sentences(*self._searched_again(ends, features, settings), nbest)
        return Decoding(sentences, self._first_words(ends), time.thread_time() - started)

    def judged_words(self, features: np.ndarray) -> list[tuple[DecodedWord, float]]:
        """The best sentence's words, each with its mean GOP cost."""
        if (found := self._search(features, self.settings)) is None:
            return []
        costs = gop_cost(self._second_pass.scores(features), found.trellis.graph.states[found.trellis.best_path()])
        words = self._second_pass.sentences(found.expansion, found.trellis, 1)[0].words
        return [(word, float(costs[word.start : word.end].mean())) for word in words]

    def guess(self, features: np.ndarray) -> list[str]:
        """The first pass alone, with narrow beams."""
        return self._first_words(self._first_pass(features, self._quick))

    def speaker_statistics(self, features: np.ndarray) -> list[object]:
        """For `adapter`, from a quick decode."""
        if (found := self._search(features, self._quick)) is None:
            return []
        return [self.adapter.statistics(features, found.trellis.graph.states[found.trellis.best_path()])]

    def lattice(self, features: np.ndarray) -> Lattice | None:
        """What pass 2 would choose from, with the acoustic scores of pass 1."""
        if len(ends := self._first_pass(self._adapted(features), self.settings)) == 1:
            return None
        return word_lattice(*self._rescored(ends, self.settings), self._lexicon, self.settings)

    def word_graph(self, features: np.ndarray) -> WordGraph | None:
        ends = self._first_pass(features, self.settings)
        return build_word_graph(*self._rescored(ends, self.settings), self.settings) if len(ends) > 1 else None

    def _adapted(self, features: np.ndarray) -> np.ndarray:
        transform = self.adapter.transform(self.speaker_statistics(features)) if self.settings.adapts else None
        return features if transform is None else apply_affine(transform, features)

    def _search(self, features: np.ndarray, settings: SearchSettings) -> _Found | None:
        ends = self._first_pass(features, settings)
        return self._searched_again(ends, features, settings) if len(ends) > 1 else None

    def _searched_again(self, ends: np.ndarray, features: np.ndarray, settings: SearchSettings) -> _Found:
        words = build_word_graph(*self._rescored(ends, settings), settings)
        expansion = self._second_pass.expand(words)
        trellis = self._second_pass.search(expansion, self._second_pass.scores(features), settings.beam)
        return _Found(expansion, trellis)

    def _rescored(self, ends: np.ndarray, settings: SearchSettings) -> tuple[HistoryLattice, np.ndarray]:
        with self._kenlm.scorer() if self._kenlm else nullcontext(NO_SCORER) as external:
            return rescore(ends, self._lm.trie, external, settings)

    def _first_pass(self, features: np.ndarray, settings: SearchSettings) -> np.ndarray:
        table = score_table(
            self._acoustic.emissions, features[:: int(settings.score_stride)], self._pools, int(settings.top_gaussians)
        )
        try:
            first_pass = self._idle.pop()
        except IndexError:
            first_pass = FirstPass(self._network, self._lm.trie, settings)
        first_pass.settings = settings  # its trees depend on the weights alone
        ends = first_pass.run(table, len(features))
        self._idle.append(first_pass)
        return ends

    def _first_words(self, ends: np.ndarray) -> list[str]:
        entries = first_pass_entries(ends, self._lm.trie, self.settings)
        return [self._lexicon.words[self._lexicon.entry_words[entry]] for entry in entries if entry]
