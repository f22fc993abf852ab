"""The kernels of the HMM core against plain references."""

from dataclasses import replace
from itertools import groupby, pairwise

import numba
import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from syllavox.base.ranges import starts_of
from syllavox.hmm.emissions import OutputLayer
from syllavox.hmm.graph import Links, link_units
from syllavox.hmm.mixtures import Mixtures, share_gaussians
from syllavox.hmm.nbest import best_paths
from syllavox.hmm.scores import Pools, best_output_scores, fixed_table, score_table
from syllavox.hmm.scores import score as inner_score
from syllavox.hmm.statistics import Statistics, add_moments
from syllavox.hmm.trees import (
    UNKNOWN,
    Forest,
    Questions,
    cluster_values,
    find_leaves,
    gaussian_log_likelihood,
    grow_forest,
)
from syllavox.hmm.trellis import Posteriors, forward_backward, viterbi

DIMENSION = 5


@numba.njit
def score(table, frame, column):
    return inner_score(table, frame, column)


def random_mixtures(generator, sizes, state_codebooks):
    shape = (sum(sizes), DIMENSION)
    weights = np.concatenate([generator.dirichlet(np.ones(sizes[codebook])) for codebook in state_codebooks])
    return Mixtures(
        generator.normal(size=shape),
        generator.uniform(0.3, 2, shape),
        starts_of(sizes),
        np.array(state_codebooks),
        weights,
    )


def plain_components(mixtures, features, state):
    codebook = mixtures.state_codebooks[state]
    own = slice(*mixtures.codebook_starts[codebook : codebook + 2])
    densities = norm.logpdf(features[:, None], mixtures.means[own], np.sqrt(mixtures.variances[own])).sum(axis=2)
    return densities + np.log(mixtures.weights[mixtures.weight_states == state])


@pytest.mark.parametrize("state_codebooks", [[0, 1, 2, 3, 4], [4, 0, 4, 1, 2, 2, 3]])
def test_scores_in_any_order_equal_the_plain_densities(state_codebooks):
    generator = np.random.default_rng(0)
    mixtures = random_mixtures(generator, [1, 2, 3, 4, 17], state_codebooks)
    features = generator.normal(size=(37, DIMENSION)) * generator.choice([1, 8], (37, 1))
    expected = [logsumexp(plain_components(mixtures, features, state), axis=1) for state in range(mixtures.state_count)]
    expected.append(logsumexp([expected[0], expected[3]], b=[[0.25], [0.75]], axis=0))
    table = score_table(
        mixtures, features, Pools(starts_of([2]), np.array([0, 3], np.int32), np.array([0.25, 0.75], np.float32))
    )
    for cell in generator.permutation(len(expected) * len(features)):
        column, frame = divmod(int(cell), len(features))
        assert score(table, frame, column) == pytest.approx(expected[column][frame], rel=1e-5, abs=1e-4)


def random_graph(generator, units=3, length=2):
    sources, targets = np.nonzero(generator.random((units, units)) < 0.6)
    entries, exits = np.log(generator.random((2, units)))
    entries[-1] = exits[0] = -np.inf
    links = Links(sources, targets, np.log(generator.random(len(sources))))
    return link_units(
        generator.integers(4, size=(units, length)), links, entries, exits, generator.uniform(0.2, 0.8, 4)
    )


def every_path(graph, scores):
    paths = [((node,), graph.entry_scores[node]) for node in range(len(graph.states))]
    for _ in range(len(scores) - 1):
        longer = []
        for path, total in paths:
            arcs = slice(*graph.arc_starts[path[-1] : path[-1] + 2])
            ways = [
                (path[-1], graph.stay_scores[path[-1]]),
                *zip(graph.arc_targets[arcs], graph.arc_scores[arcs], strict=True),
            ]
            longer += [((*path, target), total + weight) for target, weight in ways]
        paths = longer
    totals = {
        path: total + graph.exit_scores[path[-1]] + scores[range(len(scores)), graph.states[list(path)]].sum()
        for path, total in paths
    }
    return {path: total for path, total in totals.items() if total > -np.inf}


@pytest.mark.parametrize("seed", range(8))
def test_the_trellis_equals_a_list_of_every_path(seed):
    generator = np.random.default_rng(seed)
    graph, scores = random_graph(generator), generator.normal(size=(8, 4)).astype(np.float32)
    paths = every_path(graph, scores.astype(float))
    total = logsumexp(list(paths.values()))

    best = viterbi(graph, fixed_table(scores))
    assert best.log_likelihood == pytest.approx(max(paths.values()))
    assert paths[tuple(best.best_path())] == pytest.approx(best.log_likelihood)

    summed = forward_backward(graph, fixed_table(scores))
    assert summed.log_likelihood == pytest.approx(total)
    expected, found = np.zeros((2, 2, 8, 4))
    for path, weight in paths.items():
        for frame, (node, after) in enumerate(pairwise([*path, None])):
            expected[:, frame, graph.states[node]] += np.exp(weight - total) * np.array([1, node == after])
    posteriors = summed.posteriors()
    for sums, values in zip(found, (posteriors.weights, posteriors.stays), strict=True):
        np.add.at(sums, (posteriors.frames, posteriors.states), values)
    np.testing.assert_allclose(found, expected, atol=3e-3)

    labels, by_labels = np.array([0, -1, 1, -1, 1, -1]), {}
    for path, weight in paths.items():
        key = tuple(labels[node] for node, _ in groupby(path) if labels[node] >= 0)
        by_labels[key] = max(weight, by_labels.get(key, -np.inf))
    ranked = best_paths(best, labels, 5)
    assert [weight for weight, _ in ranked] == pytest.approx(sorted(by_labels.values(), reverse=True)[:5])
    assert [paths[tuple(path)] for _, path in ranked] == pytest.approx([weight for weight, _ in ranked])


def chain(units, stay):
    numbers = np.arange(units)
    ends = np.where(numbers == 0, 0, -np.inf)
    return link_units(numbers[:, None], Links(numbers[:-1], numbers[1:], np.zeros(units - 1)), ends, ends[::-1], stay)


def test_too_few_frames_give_the_best_partial_path():
    trellis = viterbi(chain(5, np.full(5, 0.5)), fixed_table(np.eye(5, dtype=np.float32)[:3]))
    assert not trellis.complete
    assert trellis.best_path().tolist() == [0, 1, 2]


def test_a_beam_that_holds_many_tokens_changes_nothing():
    scores = np.random.default_rng(0).normal(size=(1_500, 700)).astype(np.float32)
    graph, table = chain(700, np.full(700, 0.5)), fixed_table(scores)
    assert viterbi(graph, table, 1e6).log_likelihood == viterbi(graph, table).log_likelihood
    assert len(viterbi(graph, table, 5).tokens.nodes) < 0.1 * scores.size


def test_statistics_equal_the_plain_sums_and_add_up():
    generator = np.random.default_rng(0)
    mixtures = random_mixtures(generator, [3, 2], [0, 1, 0])
    features = generator.normal(size=(60, DIMENSION)).astype(np.float32)
    whole, first, second = (Statistics.zeros(mixtures) for _ in range(3))
    whole.accumulate(mixtures, features, Posteriors.of_runs(np.arange(3), np.array([20, 10, 30])))
    first.accumulate(mixtures, features[:30], Posteriors.of_runs(np.arange(2), np.array([20, 10])))
    second.accumulate(mixtures, features[30:], Posteriors.of_runs(np.array([2]), np.array([30])))
    first += second
    expected, counts = np.zeros_like(whole.moments), []
    for state, frames, gaussians in (
        (0, features[:20], slice(3)),
        (1, features[20:30], slice(3, 5)),
        (2, features[30:], slice(3)),
    ):
        components = plain_components(mixtures, frames, state)
        shares = np.exp(components - logsumexp(components, axis=1, keepdims=True))
        expected[gaussians] += shares.T @ np.column_stack([np.ones(len(frames)), frames, frames**2])
        counts += shares.sum(axis=0).tolist()
    for statistics in (whole, first):
        np.testing.assert_allclose(statistics.moments, expected, atol=0.03)
        np.testing.assert_allclose(statistics.weight_counts, counts, rtol=1e-4)
        assert statistics.stay_counts.tolist() == [19, 9, 29]


def test_baum_welch_climbs_and_finds_the_true_model():
    generator = np.random.default_rng(0)
    means, true_stay = generator.normal(0, 3, (3, DIMENSION)), np.array([0.9, 0.6, 0.8])
    data = [means[np.repeat(range(3), generator.geometric(1 - true_stay))] for _ in range(300)]
    data = [(frames + generator.normal(size=frames.shape)).astype(np.float32) for frames in data]
    mixtures = Mixtures.single(np.zeros((3, DIMENSION)), np.full((3, DIMENSION), 9.0))
    stay = np.full(3, 0.5)
    history = []
    for _ in range(7):
        statistics, graph = Statistics.zeros(mixtures), chain(3, stay)
        history.append(0)
        for features in data:
            trellis = forward_backward(graph, score_table(mixtures, features))
            statistics.accumulate(mixtures, features, trellis.posteriors())
            history[-1] += trellis.log_likelihood
        mixtures, stay = (
            statistics.updated_mixtures(mixtures, np.full(DIMENSION, 0.01)),
            statistics.updated_stay(mixtures, stay),
        )
    assert np.diff(history).min() > -0.05
    np.testing.assert_allclose(mixtures.means, means, atol=0.12)
    np.testing.assert_allclose(mixtures.variances, 1, atol=0.2)
    np.testing.assert_allclose(stay, true_stay, atol=0.04)


def test_splitting_halves_the_heaviest_and_keeps_each_states_mean():
    mixtures = replace(
        random_mixtures(np.random.default_rng(0), [2, 1, 3], [0, 1, 2]), weights=np.array([0.2, 0.8, 1, 0.5, 0.3, 0.2])
    )
    split = mixtures.split(np.array([3, 9, 1]))
    assert split.weights.tolist() == [0.2, 0.4, 0.4, 0.5, 0.5, 0.5, 0.3, 0.2]
    before, after = (
        np.add.reduceat(each.weights[:, None] * each.means, each.codebook_starts[:-1]) for each in (mixtures, split)
    )
    np.testing.assert_allclose(after, before)
    assert not np.allclose(split.means[1], split.means[2])


def test_gaussians_go_where_there_is_speech_to_train_them():
    sizes = share_gaussians(np.array([0, 60, 5_000, 500_000.0]), total=50, min_frames=25)
    assert sizes[:2].tolist() == [1, 2]
    assert sizes[2] < sizes[3] and 48 <= sizes.sum() <= 50


@pytest.fixture
def tree_items():
    """Tree 0 depends on whether factor 0 is below 2, and less on whether factor 1 is 3. Tree 1 depends on nothing."""
    generator = np.random.default_rng(0)
    trees, *factors = np.indices((2, 6, 6)).reshape(3, -1)
    rows = np.repeat(np.arange(72), 50)
    centres = (trees == 0) * (8.0 * (factors[0] < 2) + 3.0 * (factors[1] == 3))
    moments = np.zeros((72, 5))
    add_moments(moments, rows, (centres[rows, None] + generator.normal(size=(len(rows), 2))).astype(np.float32))
    sets = np.vstack([np.eye(6, dtype=bool), np.arange(6) < 2, np.arange(6) % 2 == 0])
    questions = Questions(np.repeat([0, 1], len(sets)).astype(np.int32), np.vstack([sets, sets]))
    return trees, np.column_stack(factors), moments, questions, gaussian_log_likelihood(np.full(2, 0.01))


def test_trees_find_the_contexts_that_matter(tree_items):
    trees, contexts = tree_items[:2]
    forest = grow_forest(*tree_items, start=Forest.of_stumps(2), max_leaves=99, min_frames=10, min_gain=30)
    groups = [
        (tree, not tree and left < 2, not tree and right == 3)
        for tree, (left, right) in zip(trees, contexts, strict=True)
    ]
    assert len(set(zip(groups, find_leaves(forest, trees, contexts), strict=True))) == forest.leaf_count == 5
    assert forest.leaf_trees().tolist() == [0, 0, 0, 0, 1]
    unknown, commonest = find_leaves(forest, np.zeros(2), np.array([[UNKNOWN, 3], [5, 3]]))
    assert unknown == commonest


@pytest.mark.parametrize(
    ("limits", "leaves"), [({"max_leaves": 3, "min_frames": 10}, 3), ({"max_leaves": 99, "min_frames": 901}, 2)]
)
def test_trees_stop_at_their_limits(tree_items, limits, leaves):
    assert grow_forest(*tree_items, start=Forest.of_stumps(2), **limits).leaf_count == leaves


def test_similar_values_are_clustered_first():
    centres = np.array([0, 10, 0.1, 10.3, 30])
    moments = 100 * np.column_stack([np.ones(5), centres, centres**2 + 1])[:, None]
    assert cluster_values(moments, gaussian_log_likelihood(np.array([0.01])))[:2] == [[0, 2], [1, 3]]


@pytest.mark.parametrize("top", [1, 3])
def test_selection_keeps_each_frames_best_gaussians_of_a_shared_codebook(top):
    generator = np.random.default_rng(0)
    mixtures, features = random_mixtures(generator, [40, 9], [0, 0, 1]), generator.normal(size=(20, DIMENSION))
    table = score_table(mixtures, features, top=top)
    for state, count in enumerate([top, top, 9]):
        components = plain_components(mixtures, features, state)
        best = np.argsort(np.log(mixtures.weights[mixtures.weight_states == state]) - components, axis=1)[:, :count]
        expected = logsumexp(np.take_along_axis(components, best, axis=1), axis=1)
        np.testing.assert_allclose([score(table, frame, state) for frame in range(20)], expected, atol=1e-4)


@pytest.mark.parametrize("among", [slice(None), slice(2)])
@pytest.mark.parametrize(("frames", "states", "dimension"), [(0, 3, 2), (1, 1, 1), (16, 8, 5), (37, 23, 40)])
def test_each_frames_best_output_equals_that_of_the_plain_product(frames, states, dimension, among):
    random = np.random.default_rng(frames)
    features, weights = random.normal(size=(frames, dimension)), random.normal(size=(states, dimension))
    biases = random.normal(size=states) - 20
    best = best_output_scores(OutputLayer(weights, biases, weights), features, among)
    assert best == pytest.approx((features @ weights.T + biases)[:, among].max(axis=1), abs=1e-4)
