"""Recognition within a grammar: one Viterbi pass, and a test of whether the speech fits at all."""

import numpy as np

from ...base.ranges import spread
from ...hmm.trellis import viterbi
from ...lm.grammar.network import Grammar, check_junctions
from ..alignment.goodness_of_pronunciation import gop_cost, running_mean
from ..model.acoustic import AcousticModel
from ..model.lexicon import Lexicon
from .second_pass import NOTHING, Decoding, SecondPass
from .settings import SearchSettings
from .word_graph import WordGraph

_WINDOW_SECONDS = 0.5
_MAX_GOP_COST = 8.5  # per frame, in the worst window; on the dev sets few right sentences pass 7, and wrong ones 11
DEFAULT_STRICTNESS = 0.5


class GrammarDecoder:
    """May be used from several threads at once."""

    def __init__(
        self,
        acoustic: AcousticModel,
        lexicon: Lexicon,
        grammar: Grammar,
        settings: SearchSettings,
        frame_seconds: float,
        name: str,
        strictness: float,
    ) -> None:
        self._second_pass, self._settings = SecondPass(acoustic, lexicon, settings), settings
        self._window = round(_WINDOW_SECONDS / frame_seconds)
        words = np.array([lexicon.word_ids[word] for word in grammar.words])
        arcs, entries = spread(lexicon.word_starts[words], lexicon.word_starts[words + 1])
        sources, targets = grammar.sources[arcs], grammar.targets[arcs]
        check_junctions(sources, targets, name)
        scores = settings.lm_weight * grammar.scores[arcs] - settings.word_penalty
        graph = WordGraph(sources, targets, entries, scores, 0, np.where(grammar.final, 0, -np.inf))
        self._expansion = self._second_pass.expand(graph)

    def decode(self, features: np.ndarray, nbest: int = 1, adapt: bool = True) -> Decoding:
        """Commands are too short to adapt to, whatever `adapt` says."""
        table = self._second_pass.scores(features)
        trellis = self._second_pass.search(self._expansion, table, self._settings.beam)
        if not trellis.complete:
            return NOTHING
        costs = gop_cost(table, self._expansion.graph.states[trellis.best_path()])
        if running_mean(costs, self._window).max() > _MAX_GOP_COST * self._settings.gop_scale:
            return NOTHING
        sentences = self._second_pass.sentences(self._expansion, trellis, nbest)
        return Decoding(sentences, [each.word for each in sentences[0].words], 0.0)

    def guess(self, features: np.ndarray) -> list[str]:
        """The words so far, though the sentence may be unfinished."""
        graph = self._expansion.graph
        unfinished = graph._replace(exit_scores=np.zeros(len(graph.states)))
        trellis = viterbi(unfinished, self._second_pass.scores(features), self._settings.beam)
        return [each.word for each in self._second_pass.sentences(self._expansion, trellis, 1)[0].words]
