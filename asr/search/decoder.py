"""The n-gram decoder: both passes, from state scores to lexicon words."""

import time
from collections.abc import Collection, Iterable
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from ...hmm.trellis import Trellis
from ...lm.external import NO_SCORER, KenLM
from ...lm.model import MARKERS, NgramModel
from ..model.acoustic import StateScores, Topology
from ..model.lexicon import VARIANT, Lexicon
from ..model.phones import SILENCE
from ..model.search_settings import SearchSettings
from .endpointing import Heard
from .first_pass import FirstPass
from .goodness_of_pronunciation import gop_cost
from .histories import HistoryLattice
from .lattice_paths import lattice_sentence
from .lattices import Lattice, word_lattice
from .prefix_tree import build_network
from .rescoring import build_word_graph, first_pass_entries, rescore
from .second_pass import NOTHING, DecodedWord, Decoding, SecondPass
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
        topology: Topology,
        lexicon: Lexicon,
        lm: NgramModel,
        settings: SearchSettings,
        kenlm: KenLM | None = None,
        hesitations: Collection[str] = (),
        writes_hesitations: bool = False,
        look_ahead: float = 0.0,
    ) -> None:
        """`hesitations` are words such as "um", which may come anywhere and leave the LM's history as it is.

        `look_ahead` is as in `Traits`.
        """
        self._lexicon, self._lm, self.settings, self._kenlm = lexicon, lm, settings, kenlm
        outside_lm = [lexicon.words.index(word) for word in hesitations if word in lexicon.words]
        self._unwritten = [SILENCE, *(() if writes_hesitations else outside_lm)]
        self._second_pass = second_pass = SecondPass(topology, lexicon, settings, self._unwritten)
        lm_words = _lm_numbers(lexicon.words, lm)
        lm_words[lm_words < len(MARKERS)] = lm_words[[SILENCE, *outside_lm]] = -1
        entries = [entry for word in outside_lm for entry in range(*lexicon.word_starts[word : word + 2])]
        variants = np.zeros(len(lexicon.entry_words), np.float32)
        if second_pass.entry_scores is not None:
            variants[:] = second_pass.entry_scores[:, VARIANT]
        size, early_exit = len(lm.vocabulary), settings.early_exit_score(topology.traits)
        self._network, self._pools = build_network(
            second_pass.segments, lexicon, lm_words, size, topology.stay, variants, entries, early_exit, look_ahead
        )
        self._idle: list[FirstPass] = []

    def __getstate__(self) -> dict[str, object]:
        """For a cluster, whose workers grow their own trees."""
        return vars(self) | {"_idle": []}

    def decode(self, scores: StateScores, nbest: int = 1) -> Decoding:
        settings = self.settings
        if len(ends := self._word_ends(scores, settings)) == 1:
            return NOTHING
        started = time.thread_time()
        if settings.lattice_only and nbest == 1:
            found = self._rescored(ends, settings)
            sentences = [lattice_sentence(*found, self._lexicon, settings.lm_weight, self._unwritten)]
        else:
            sentences = self._second_pass.sentences(*self._searched_again(ends, scores, settings), nbest)
        first_words = self.words_of(first_pass_entries(ends, self._lm.trie, settings))
        return Decoding(sentences, first_words, time.thread_time() - started)

    def judged_words(self, scores: StateScores) -> list[tuple[DecodedWord, float]]:
        """Gives the best sentence's words, each with its mean GOP cost."""
        if (found := self._search(scores, self.settings)) is None:
            return []
        costs = gop_cost(self._second_pass.table(scores), found.trellis.graph.states[found.trellis.best_path()])
        words = self._second_pass.sentences(found.expansion, found.trellis, 1)[0].words
        return [(word, float(costs[word.start : word.end].mean())) for word in words]

    def quick_states(self, scores: StateScores) -> np.ndarray:
        """Gives the state of each frame by a narrow search, to adapt to; or none."""
        found = self._search(scores, self.settings.for_a_quick_pass())
        return found.trellis.graph.states[found.trellis.best_path()] if found else np.empty(0, np.int32)

    def lattice(self, scores: StateScores) -> Lattice | None:
        """Gives what pass 2 would choose from, with the acoustic scores of pass 1."""
        if len(ends := self._word_ends(scores, self.settings)) == 1:
            return None
        return word_lattice(*self._rescored(ends, self.settings), self._lexicon, self.settings)

    def word_graph(self, scores: StateScores) -> WordGraph | None:
        ends = self._word_ends(scores, self.settings)
        return build_word_graph(*self._rescored(ends, self.settings), self.settings) if len(ends) > 1 else None

    def start(self, settings: SearchSettings | None = None) -> FirstPass:
        """Begins pass 1 on an utterance. After `finish`, another utterance may use the trees that it grew."""
        try:
            first_pass = self._idle.pop()
        except IndexError:
            first_pass = FirstPass(self._network, self._pools, self._lm.trie)
        first_pass.start(settings or self.settings)
        return first_pass

    def finish(self, first_pass: FirstPass) -> np.ndarray:
        ends = first_pass.finish()
        self._idle.append(first_pass)
        return ends

    def online(self) -> "OnlineFirstPass":
        return OnlineFirstPass(self)

    def words_of(self, entries: Iterable[int]) -> list[str]:
        words = (self._lexicon.entry_words[entry] for entry in entries)
        return [self._lexicon.words[word] for word in words if word not in self._unwritten]

    def _word_ends(self, scores: StateScores, settings: SearchSettings) -> np.ndarray:
        first_pass = self.start(settings)
        first_pass.advance(scores)
        return self.finish(first_pass)

    def _search(self, scores: StateScores, settings: SearchSettings) -> _Found | None:
        ends = self._word_ends(scores, settings)
        return self._searched_again(ends, scores, settings) if len(ends) > 1 else None

    def _searched_again(self, ends: np.ndarray, scores: StateScores, settings: SearchSettings) -> _Found:
        words = build_word_graph(*self._rescored(ends, settings), settings)
        expansion = self._second_pass.expand(words, self._network.early_exit_score)
        return _Found(expansion, self._second_pass.search(expansion, self._second_pass.table(scores), settings.beam))

    def _rescored(self, ends: np.ndarray, settings: SearchSettings) -> tuple[HistoryLattice, np.ndarray]:
        with self._kenlm.scorer() if self._kenlm else nullcontext(NO_SCORER) as external:
            return rescore(ends, self._lm.trie, external, settings)


class OnlineFirstPass:
    """Pass 1 on live sound."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder, self._first_pass = decoder, decoder.start(decoder.settings.for_a_quick_pass())

    def advance(self, scores: StateScores) -> Heard:
        self._first_pass.advance(scores)
        words, is_in_word = self._first_pass.best_path()
        return Heard(
            self._decoder.words_of(words["entry"]), np.column_stack([words["start"], words["end"]]), is_in_word
        )

    def close(self) -> None:
        if self._first_pass.frames:
            self._decoder.finish(self._first_pass)
