"""The parts of the core that synthesis adds, and parameter generation."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

from syllavox.hmm.durations import timed_chain
from syllavox.hmm.scores import fixed_table
from syllavox.hmm.streams import TiedGaussians, description_length, moment_rows, stream_log_likelihood
from syllavox.hmm.trees import Forest, Questions, find_leaves, grow_forest
from syllavox.hmm.trellis import forward_backward
from syllavox.synth.timing import state_durations
from syllavox.synth.trajectories import WINDOWS, Equations, with_dynamics, with_variance


def test_timed_chain_equals_a_sum_over_all_durations():
    means, deviations, frames = np.array([3.0, 4.0, 2.5]), np.array([2.0, 2.5, 2.5]), 9
    scores = np.random.default_rng(0).normal(size=(frames, 3))
    total, occupancy = 0.0, np.zeros(3)
    for durations in map(np.array, product(range(1, frames), repeat=3)):
        if durations.sum() == frames:
            below, above, start = (norm.sf(edge, means, deviations) for edge in (durations - 0.5, durations + 0.5, 0.5))
            path = (
                np.exp(scores[range(frames), np.repeat(range(3), durations)].sum()) * ((below - above) / start).prod()
            )
            total, occupancy = total + path, occupancy + path * durations
    trellis = forward_backward(timed_chain(means, deviations**2), fixed_table(scores))
    assert trellis.log_likelihood == pytest.approx(np.log(total), abs=1e-4)
    posteriors = trellis.posteriors()
    assert np.bincount(posteriors.states, posteriors.weights) == pytest.approx(occupancy / total, abs=0.02)


def test_a_state_may_last_far_longer_than_expected():
    assert forward_backward(timed_chain(np.ones(2), np.ones(2)), fixed_table(np.zeros((500, 2))), 50).complete


def test_multi_space_scores():
    tied = TiedGaussians(Forest.of_stumps(1), np.array([[5.0, 0.1]]), np.array([[0.04, 0.01]]), np.array([0.8]))
    values = np.array([[5.1, 0.0], [4.9, np.nan], [np.nan, np.nan]])
    wanted = [
        np.log(0.8) + norm.logpdf(5.1, 5, 0.2) + norm.logpdf(0, 0.1, 0.1),
        np.log(0.8) + norm.logpdf(4.9, 5, 0.2),
        np.log(0.2),
    ]
    assert moment_rows(values, True) @ tied.score_rows(np.zeros(1, int))[0] == pytest.approx(wanted)


def test_mdl_splits_on_pitch_and_on_voicing_and_not_on_chance():
    generator = np.random.default_rng(0)
    contexts, trees = generator.integers(0, 2, (4_000, 4)), np.zeros(4_000, int)
    values = generator.normal(5 + 0.3 * contexts[:, :1], 0.1)
    values[generator.random(4_000) < np.where(contexts[:, 1], 0.7, 0.1)] = np.nan
    moments, floor = moment_rows(values, True), np.array([1e-4])
    forest = grow_forest(
        trees,
        contexts,
        moments,
        Questions.of([(factor, [1]) for factor in range(4)]),
        stream_log_likelihood(floor, True, True),
        start=Forest.of_stumps(1),
        max_leaves=99,
        min_frames=5,
        min_gain=description_length(1, 4_000),
    )
    assert forest.leaf_count == 4 and sorted(forest.trimmed().questions.factors) == [0, 1]
    tied = TiedGaussians.estimate(forest, find_leaves(forest, trees, contexts), moments, floor, True, 1.0)
    leaves = tied.leaves(np.array([[0, 0, 0, 0], [1, 1, 0, 0]]))
    assert tied.means[leaves, 0] == pytest.approx([5, 5.3], abs=0.02)
    assert tied.weights[leaves] == pytest.approx([0.9, 0.3], abs=0.04)


def test_a_leaf_with_no_frames_takes_its_parents_gaussian():
    forest = Forest(Questions.of([(0, [1])]), np.array([0, -1, -1]), np.array([[1, 2, 1], [0, 0, 0], [1, 1, 1]]))
    moments = moment_rows(np.array([[1.0], [3.0]]), False)
    tied = TiedGaussians.estimate(forest, np.zeros(2, int), moments, np.array([1e-3]), False, 1.0)
    assert tied.means[1] == pytest.approx([2]) and tied.variances[1] == pytest.approx([1])


def test_generation_equals_dense_algebra_and_stops_at_gaps():
    generator = np.random.default_rng(0)
    means, variances = generator.normal(size=(6, 6)), generator.uniform(0.1, 2, (6, 6))
    states, present = np.repeat(range(6), 4), ~np.isin(np.arange(24), [7, 8, 10])
    solved = Equations.of(means, variances, states, present, WINDOWS).solve()
    for dimension in range(2):
        rows, targets = [], []
        for frame, (number, window) in product(np.flatnonzero(present), enumerate(WINDOWS)):
            if number == 0 or (0 < frame < 23 and present[frame - 1 : frame + 2].all()):
                weight = variances[states[frame], 2 * number + dimension] ** -0.5
                rows.append(weight * np.pad(window, (frame, 23 - frame))[1:-1][present])
                targets.append(weight * means[states[frame], 2 * number + dimension])
        assert solved[:, dimension] == pytest.approx(np.linalg.lstsq(np.array(rows), np.array(targets))[0])


def test_generation_undoes_the_dynamics_and_global_variance_widens_it():
    values = np.sin(np.arange(300)[:, None] / [9, 17])
    everywhere = np.ones(300, bool)
    equations = Equations.of(with_dynamics(values), np.ones((300, 6)), np.arange(300), everywhere, WINDOWS)
    assert equations.solve() == pytest.approx(values)
    wider = with_variance(values, everywhere, np.array([1.0, 2.0]))
    assert wider.var(axis=0) == pytest.approx([1, 2]) and wider.mean(axis=0) == pytest.approx(values.mean(axis=0))


@pytest.mark.parametrize("rate", [0.25, 0.8, 1.5, 4, 100])
def test_rate_sets_the_total_and_loose_states_give_most(rate):
    means, variances = np.tile([10.0, 10.0], 20), np.tile([1.0, 9.0], 20)
    durations = state_durations(means, variances, rate)
    assert durations.sum() == max(round(400 / rate), 40) and durations.min() >= 1
    assert abs(durations[1::2].mean() - 10) >= abs(durations[::2].mean() - 10)
