"""Pass 1: a frame-synchronous beam search that takes scores as they come, and keeps every word end.

Files and live sound both go through `start`, `advance` and `finish`, as in Kaldi's online decoder.
"""

from typing import NamedTuple

import numpy as np

from ...hmm.scores import Pools
from ...lm.model import Trie
from ..model.acoustic import StateScores
from ..model.phones import SILENCE
from ..model.search_settings import SearchSettings
from .prefix_tree import Network, Trees, Weights
from .token_passing import DONE, SCRATCH_FULL, TREES_FULL, WORD_END, Beams, Scratch, pass_tokens

_FIRST_BRANCHES = 1 << 20
_KEPT_SHARE = 0.7  # fuller trees are dropped, so that the next utterance has room
_FIRST_INSTANCES = 1 << 15
_FIRST_ENDS_PER_FRAME = 1 << 8
_HESITATION_LOG_PROBABILITY = -3.0  # chosen on the dev sets


class PartialPath(NamedTuple):
    """The path of the best token so far."""

    words: np.ndarray  # the word ends on it, without silences
    is_in_word: bool  # one that has not ended


class FirstPass:
    """It keeps its trees from one utterance to the next, which changes no result. It is for one thread at a time."""

    def __init__(self, network: Network, pools: Pools, lm: Trie, keeps_scores: bool = False) -> None:
        self._network, self._pools, self._lm, self._keeps_scores = network, pools, lm, keeps_scores
        self._trees = Trees.empty(network, _FIRST_BRANCHES)

    def start(self, settings: SearchSettings) -> None:
        """The beams may differ from one utterance to the next, but not the weights, which the trees hold."""
        if self._trees.used[0] > _KEPT_SHARE * len(self._trees.branches):
            self._trees.clear()
        self._settings, self._chunks, self._room, self.frames = settings, list[StateScores](), 1, 0
        self._has_own_trees = self._trees.used[0] == 0
        self._scratch = Scratch.at_start(self._network, _FIRST_INSTANCES, settings.beam)

    def advance(self, scores: StateScores) -> None:
        """How the frames are cut into chunks makes no difference."""
        # A chunk that begins between two scored frames needs the one before it.
        behind = self.frames % int(self._settings.score_stride)
        chunk = StateScores.joined([StateScores.joined(self._chunks)[-behind:], scores]) if behind else scores
        self._chunks.append(scores)
        self.frames += len(scores)
        if (status := self._run(chunk, self.frames - len(scores), self.frames)) != DONE:
            self._repeat_with_more_room(status)

    @property
    def word_ends(self) -> np.ndarray:
        """The word trellis so far, in order of end frame."""
        return self._scratch.ends[: self._scratch.progress["end_count"][0]]

    def best_path(self) -> PartialPath:
        if not len(tokens := self._live_instances()):
            return PartialPath(np.empty(0, WORD_END), False)
        token, state = np.unravel_index(tokens["scores"].argmax(), tokens["scores"].shape)
        words = trace_back(self._scratch.ends, int(tokens["origins"][token, state]))
        next_entry = self._trees.successors["entry"][self._trees.branches["first"][tokens["branch"][token]]]
        return PartialPath(words[words["entry"] != SILENCE], next_entry != SILENCE)

    def finish(self) -> np.ndarray:
        """Gives the word trellis, in order of end frame. `advance` must have been called."""
        while (status := self._run(self._chunks[-1][:0], self.frames, self.frames + 1, is_last=True)) != DONE:
            self._repeat_with_more_room(status)
        self._trees.branches["instance"][self._live_instances()["branch"]] = -1
        ends = self.word_ends.copy()
        del self._scratch, self._chunks
        return ends

    def _live_instances(self) -> np.ndarray:
        return self._scratch.instances[self._scratch.order[: self._scratch.progress["live"][0]]]

    def _run(self, scores: StateScores, first: int, end: int, is_last: bool = False) -> int:
        settings, used = self._settings, self._scratch.progress["end_count"][0]
        if len(self._scratch.ends) < (needed := used + _FIRST_ENDS_PER_FRAME * self._room * (end - first)):
            ends = np.empty(needed + used, WORD_END)
            ends[:used] = self._scratch.ends[:used]
            self._scratch = self._scratch._replace(ends=ends)
        beams = Beams(
            float(settings.beam),
            float(settings.word_beam_share),
            int(settings.max_states),
            self._keeps_scores,
            int(settings.score_stride),
            int(settings.entry_stride),
        )
        table = scores[:: beams.score_stride].table(self._pools, int(settings.top_gaussians))
        weights = weights_of(settings)
        return pass_tokens(
            self._trees, self._network, self._lm, weights, beams, table, self._scratch, first, end, is_last
        )

    def _repeat_with_more_room(self, status: int) -> None:
        while status != DONE:
            # Earlier utterances may have filled the trees; only if this one alone does must they get larger.
            capacity = len(self._trees.branches) * (2 if status == TREES_FULL and self._has_own_trees else 1)
            self._trees, self._has_own_trees = Trees.empty(self._network, capacity), True
            self._room *= 4 if status == SCRATCH_FULL else 1
            self._scratch = Scratch.at_start(self._network, _FIRST_INSTANCES * self._room, self._settings.beam)
            status = self._run(StateScores.joined(self._chunks), 0, self.frames)


def weights_of(settings: SearchSettings) -> Weights:
    lm, word = float(settings.lm_weight), -float(settings.word_penalty)
    return Weights(lm, word, -float(settings.silence_penalty), lm * _HESITATION_LOG_PROBABILITY + word)


def trace_back(ends: np.ndarray, last: int) -> np.ndarray:
    """Gives the word ends that lead to one, in order, without the start of the utterance."""
    numbers, previous = [], ends["previous"]
    while last > 0:
        numbers.append(last)
        last = previous[last]
    return ends[numbers[::-1]]
