"""Maximum mutual information on word lattices, by extended Baum-Welch with I-smoothing (Povey & Woodland, 2002)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.parallel import map_in_order, summed
from ...base.progress import track
from ...base.workspace import Arrays
from ...hmm.mixtures import Mixtures
from ...hmm.scores import score_table
from ...hmm.statistics import Statistics, mean_and_variance
from ...hmm.trellis import forward_backward
from ...lm.kneser_ney import estimate
from ...lm.model import NgramModel
from ...lm.tokens import tokenize
from ..model.acoustic import AcousticModel
from ..model.lexicon import Lexicon
from ..model.search_settings import SearchSettings
from ..search.decoder import Decoder
from ..search.word_graph import WordGraph, expand
from .data import Example, shards
from .reestimation import Trainer, parameters_of, with_parameters

ITERATIONS = 4
_SEARCH = SearchSettings(lm_weight=12, beam=110, max_states=1_200, graph_beam_share=0.7)
_BEAM = 150.0
_SMOOTHING_FRAMES = 100.0  # of the maximum-likelihood estimate, added to each Gaussian
_CAUTION = 2.0  # E: a Gaussian moves as if it had so many times its rivals' frames at the old place

Lattices = list[tuple[Example, WordGraph]]


@dataclass
class _Both:
    right: Statistics
    any: Statistics

    def __add__(self, other: "_Both") -> "_Both":
        return _Both(self.right + other.right, self.any + other.any)


def train_mmi(trainer: Trainer, model: AcousticModel) -> AcousticModel:
    """The rivals of a transcript are what a unigram of the training words hears: a weak LM makes more useful errors."""
    lexicon, features, work = trainer.lexicon, trainer.features, list[Lattices]()
    lm = estimate(tokenize([lexicon.words[word] for word in example.words] for example in trainer.examples), 1)
    decoder, segments = Decoder(model, lexicon, lm, _SEARCH), model.tying.segments(lexicon)

    def lattices_of(shard: Sequence[Example]) -> Lattices:
        graphs = ((example, decoder.word_graph(model.scores(features.of(example)))) for example in shard)
        return [(each, _with_transcript(graph, each.words, lexicon, lm)) for each, graph in graphs if graph]

    def iterate(state: Arrays, _: int) -> Arrays:
        current = with_parameters(model, state)
        if not work:
            work.extend(
                track(
                    map_in_order(lattices_of, parts := shards(trainer.examples), trainer.jobs), "lattices", len(parts)
                )
            )

        def accumulate(lattices: Lattices) -> _Both:
            both = _Both(Statistics.zeros(current.mixtures), Statistics.zeros(current.mixtures))
            for example, rivals in lattices:
                table = score_table(current.mixtures, frames := features.of(example))
                graphs = (
                    expand(each, segments, current.stay, -_SEARCH.silence_penalty).graph
                    for each in (WordGraph.of_transcript(example.words, lexicon), rivals)
                )
                trellises = [forward_backward(graph, table, _BEAM, 1 / _SEARCH.lm_weight) for graph in graphs]
                if all(trellis.complete for trellis in trellises):
                    both.right.accumulate(current.mixtures, frames, trellises[0].posteriors())
                    both.any.accumulate(current.mixtures, frames, trellises[1].posteriors())
            return both

        total = summed(accumulate, work, trainer.jobs)
        mixtures = extended_baum_welch(current.mixtures, total.right.moments, total.any.moments, trainer.variance_floor)
        return parameters_of(replace(current, emissions=mixtures))

    rounds = track(range(ITERATIONS), "MMI")
    return with_parameters(
        model, trainer.workspace.iterated(trainer.key_of("MMI", model), parameters_of(model), iterate, rounds)
    )


def extended_baum_welch(mixtures: Mixtures, right: np.ndarray, rivals: np.ndarray, floor: np.ndarray) -> Mixtures:
    """From each Gaussian's moments along the transcripts, and along everything."""
    old = np.column_stack([np.ones(len(right)), mixtures.means, mixtures.variances + mixtures.means**2])
    difference = right - rivals + _SMOOTHING_FRAMES * (right + old) / (right[:, :1] + 1)
    caution = _CAUTION * rivals[:, :1] + 1
    # Half of the caution must already keep the variances positive.
    while (unsafe := mean_and_variance(difference + caution / 2 * old)[1].min(axis=1) <= 0).any():
        caution[unsafe] *= 1.5
    means, variances = mean_and_variance(difference + caution * old)
    return replace(mixtures, means=means, variances=np.maximum(variances, floor))


def _with_transcript(graph: WordGraph, words: np.ndarray, lexicon: Lexicon, lm: NgramModel) -> WordGraph:
    """The transcript may have been pruned. If it is there twice, the rivals merely count half."""
    own, size = WordGraph.of_transcript(words, lexicon), len(graph.final_scores)
    scores = _SEARCH.lm_weight * lm.word_scores(lexicon.words[word] for word in words)
    nodes = np.append(graph.start, size + np.arange(len(words)))
    return WordGraph(
        np.append(graph.sources, nodes[own.sources]),
        np.append(graph.targets, nodes[own.targets]),
        np.append(graph.entries, own.entries),
        np.append(graph.scores, scores[own.sources] - _SEARCH.word_penalty),
        graph.start,
        np.append(graph.final_scores, own.final_scores[1:] + scores[-1]),
    )
