import numpy as np
import pytest

from syllavox import Voice
from syllavox.synth.analysis.pitch import track_pitch
from syllavox.synth.training.tuning import Tuning
from syllavox.synth.voice_file import load_voice


def test_no_tuning_changes_nothing_and_each_setting_does_its_part():
    model, text = load_voice("en"), "She opened the window and looked at the garden."

    def spoken(**settings):
        return Voice(Tuning(**settings).applied_to(model)).speak(text).samples

    def range_of_pitch(samples):
        f0 = track_pitch(samples)
        return np.ptp(np.log(np.quantile(f0[f0 > 0], [0.1, 0.9])))

    plain = Voice(model).speak(text).samples
    assert spoken() == pytest.approx(plain, abs=1e-5)
    assert range_of_pitch(spoken(f0_variance=4)) == pytest.approx(2 * range_of_pitch(plain), rel=0.2)
    assert np.count_nonzero(track_pitch(spoken(voicing_odds=20))) > np.count_nonzero(track_pitch(plain))
    assert spoken(gain_variance=2)[:1_000].std() < plain[:1_000].std() / 2
