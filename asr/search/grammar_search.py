"""Recognition within a grammar: one Viterbi pass, and a test of whether the speech fits at all."""

from pathlib import Path

import numpy as np

from ...base.errors import SyllavoxError
from ...base.ranges import spread
from ...hmm.scores import score_table
from ...hmm.trellis import viterbi
from ...lm.grammar import Grammar
from ..acoustic import AcousticModel
from ..fit import misfit, running_mean
from ..lexicon import Lexicon
from ..settings import SearchSettings
from ..word_graph import WordGraph, expand
from .second_pass import NOTHING, Decoding, best_sentences, search_graph

_WINDOW_FRAMES = 50
_MAX_MISFIT = 8.5  # per frame, in the worst window; on the dev sets few right sentences pass 7, and wrong ones 11
_MAX_JUNCTIONS = 2_000_000  # pairs of a word and the next


class GrammarDecoder:
    """May be used from several threads at once."""

    def __init__(
        self, acoustic: AcousticModel, lexicon: Lexicon, grammar: Grammar, settings: SearchSettings, path: Path
    ) -> None:
        self._acoustic, self._lexicon, self._settings = acoustic, lexicon, settings
        words = np.array([lexicon.word_ids[word] for word in grammar.words])
        arcs, entries = spread(lexicon.word_starts[words], lexicon.word_starts[words + 1])
        segments, size = acoustic.tying.segments(lexicon), len(grammar.final)
        sources, targets = grammar.sources[arcs], grammar.targets[arcs]
        if np.bincount(sources, minlength=size) @ np.bincount(targets, minlength=size) > _MAX_JUNCTIONS:
            raise SyllavoxError(f"{path}: too many words can follow each other; use an LM from `lm build`")
        scores = settings.lm_weight * grammar.scores[arcs] - settings.word_penalty
        graph = WordGraph(sources, targets, entries, scores, 0, np.where(grammar.final, 0, -np.inf))
        self._expansion = expand(graph, segments, acoustic.stay, -settings.silence_penalty)

    def decode(self, features: np.ndarray, nbest: int = 1, adapt: bool = True) -> Decoding:
        """Commands are too short to adapt to, whatever `adapt` says."""
        settings, graph = self._settings, self._expansion.graph
        table = score_table(self._acoustic.mixtures, features, top=int(settings.top_gaussians))
        trellis = search_graph(graph, table, settings)
        if not trellis.complete:
            return NOTHING
        if (
            running_mean(misfit(table, graph.states[trellis.best_path()]), _WINDOW_FRAMES).max()
            > _MAX_MISFIT * settings.misfit_scale
        ):
            return NOTHING
        sentences = best_sentences(self._expansion, trellis, self._lexicon, settings.lm_weight, nbest)
        return Decoding(sentences, [each.word for each in sentences[0].words], 0.0)

    def guess(self, features: np.ndarray) -> list[str]:
        """The words so far, though the sentence may be unfinished."""
        settings, graph = self._settings, self._expansion.graph
        unfinished = graph._replace(exit_scores=np.zeros(len(graph.states)))
        trellis = viterbi(unfinished, score_table(self._acoustic.mixtures, features), settings.beam)
        return [each.word for each in best_sentences(self._expansion, trellis, self._lexicon, 1, 1)[0].words]
