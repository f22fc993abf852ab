"""The recipe for the rejection, on the made-up speech of a small model."""

import pytest

from syllavox import Recognizer, read_corpus
from syllavox.asr.model.folder import Model
from syllavox.asr.search.rejection import GAUSSIANS, chance_of
from syllavox.models.rejection_recipe import fitted
from syllavox.models.rejection_trials import TrialMaker


def test_the_fitted_weights_tell_commands_from_other_speech(tone_model, tone_test_corpus):
    maker, utterances = TrialMaker(Model.load(tone_model), Recognizer(tone_model)), read_corpus(tone_test_corpus)
    clips = [*maker.whole(utterances), *maker.cut(utterances)]
    assert {(each.is_whole, len(each.words) > 1) for each in clips} >= {(True, True), (False, True), (False, False)}
    trials = [each for each in maker.trials(clips, []) if each.match]
    weights = fitted(trials, GAUSSIANS)
    right = [chance_of(each.match, weights) for each in trials if each.is_right]
    others = [chance_of(each.match, weights) for each in trials if not each.is_in_grammar]
    assert (sum(right) / len(right), sum(others) / len(others)) == pytest.approx((1, 0), abs=0.3)
