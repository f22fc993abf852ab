"""Refitting a hybrid's output layer."""

from functools import partial

import numpy as np
import pytest
from scipy.special import log_softmax

from syllavox import Recognizer
from syllavox.asr.model.folder import Model
from syllavox.asr.training.output_layer_adaptation import CrossEntropy, refitted
from syllavox.asr.training.supervised_adaptation import adapt
from syllavox.corpora import read_corpus
from syllavox.eval.recognition import evaluate
from syllavox.hmm.emissions import OutputLayer

SCALE = 4.5
MEANS = np.array([[3.0, 1], [5, 1], [4, 3]])
LAYER = OutputLayer(SCALE * MEANS, -SCALE * (MEANS**2).sum(axis=1) / 2, MEANS)  # of Gaussians with unit variance


def drawn(means, counts):
    states = np.repeat(np.arange(len(means)), counts)
    return np.random.default_rng(0).normal(means[states]), states


def refit(features, states):
    centre = features.mean(axis=0)
    loss = CrossEntropy.of(LAYER, SCALE, np.bincount(states), centre)
    return refitted(LAYER, SCALE, centre, partial(loss.at, features=features, states=states))


def log_likelihood_ratios(layer, features):
    scores = (features @ layer.weights.T + layer.biases) / SCALE
    return scores - scores[:, :1]


def test_the_loss_and_its_gradient_equal_a_plain_sum_and_its_differences():
    features, states = drawn(MEANS, counts := np.array([1_500, 700, 30]))
    centre, change = np.array([4.0, 2]), np.random.default_rng(1).normal(0, 0.3, (3, 3))

    def plain(change):
        logits = (features @ LAYER.weights.T + LAYER.biases) / SCALE + np.log(counts + 0.5)
        logits += (features - centre) @ change[:, :-1].T + change[:, -1]
        return -log_softmax(logits, axis=1)[np.arange(len(states)), states].sum()

    differences = [(plain(change + step) - plain(change - step)) / 2e-5 for step in 1e-5 * np.eye(9).reshape(9, 3, 3)]
    found = CrossEntropy.of(LAYER, SCALE, counts, centre).at(change, features, states)
    assert found == pytest.approx([plain(change), *differences], rel=1e-3, abs=1e-2)


def test_much_speech_gives_the_layer_of_its_own_gaussians():
    moved = MEANS + np.array([[0, 1], [0.5, 0], [1, -0.5]])
    right = OutputLayer(SCALE * moved, -SCALE * (moved**2).sum(axis=1) / 2, moved)
    found = refit(*drawn(moved, 40_000))
    assert log_likelihood_ratios(found, moved) == pytest.approx(log_likelihood_ratios(right, moved), abs=0.1)


def test_a_state_is_not_favoured_for_being_heard_most():
    found = refit(*drawn(MEANS, [50_000, 2_000, 2_000]))
    assert log_likelihood_ratios(found, MEANS) == pytest.approx(log_likelihood_ratios(LAYER, MEANS), abs=0.15)


def test_adapting_to_spelled_letters_helps_them_and_spares_other_speech(corpora):
    model, spelled = Model.load("en"), read_corpus(corpora / "an4-train")
    held_out = sorted({each.speaker for each in spelled})[::4]
    adapted = adapt(model, [each for each in spelled if each.speaker not in held_out][::6])

    def errors(utterances):
        return [evaluate(Recognizer(each), utterances).second_pass.words.error_rate for each in (model, adapted)]

    before, after = errors([each for each in spelled if each.speaker in held_out][::3])
    assert after < 0.7 * before
    before, after = errors(read_corpus(corpora / "en-everyday-dev")[::4])
    assert after < before + 0.03
