import numpy as np
import pytest

from syllavox.hmm.batched_trellis import BatchedTrellis
from syllavox.hmm.graph import Links, link_units
from syllavox.hmm.scores import fixed_table
from syllavox.hmm.trellis import forward_backward


@pytest.mark.parametrize(("sequences", "frames"), [(1, 1), (3, 40), (19, 120)])
def test_occupancies_are_those_of_the_plain_trellis(sequences, frames):
    random, size = np.random.default_rng(frames), 30
    sources, targets = np.nonzero((random.random((size, size)) < 0.3) & ~np.eye(size, dtype=bool))
    links, edges = Links(sources, targets, -random.exponential(2, len(sources))), -random.exponential(2, (2, size))
    graph = link_units(np.arange(size)[:, None], links, *edges, random.uniform(0.2, 0.8, size))
    scores = random.normal(0, 3, (sequences, frames, size)).astype(np.float32)
    for own, found in zip(scores, BatchedTrellis(graph).occupancies(scores), strict=True):
        expected, posteriors = np.zeros_like(own), forward_backward(graph, fixed_table(own)).posteriors()
        expected[posteriors.frames, posteriors.states] = posteriors.weights
        assert found == pytest.approx(expected, abs=1.1e-3)  # the plain one leaves out smaller weights
