"""Gaussians on a network's features, the time-delay networks of older models, and made-up noise and rooms."""

import sys

import numpy as np
import pytest
from support import DATA, RATE

from syllavox import Recognizer, SyllavoxError
from syllavox.asr.model.folder import Model
from syllavox.audio.augmentation import coloured_noise, in_a_room, with_noise
from syllavox.audio.tdnn import BANDS, load_layers, run_layers
from syllavox.base.storage import save_arrays
from syllavox.corpora import read_corpus
from syllavox.eval.recognition import evaluate


def small_network(generator):
    shapes = (5 * BANDS + 1, 32), (3 * 32 + 1, 32), (3 * 32 + 1, 32), (32 + 1, 5)
    return tuple(generator.normal(0, 0.1, shape).astype(np.float32) for shape in shapes)


def plain_features(network, bands):
    first, *blocks, last = network

    def unit(vector):
        return vector / np.sqrt(np.mean(vector**2) + 1e-6)

    def hidden(depth, frame):
        if depth == 0:
            window = bands[np.clip(np.arange(frame - 2, frame + 3), 0, len(bands) - 1)]
            return np.maximum(np.append(window, 1) @ first, 0)
        below = [hidden(depth - 1, frame + offset) for offset in (-3, 0, 3)]
        return below[1] + np.maximum(np.append([unit(each) for each in below], 1) @ blocks[depth - 1], 0)

    return np.array([np.append(unit(hidden(len(blocks), frame)), 1) @ last for frame in range(len(bands))])


@pytest.mark.parametrize("frames", [1, 7, 200])
def test_the_network_equals_the_definition(frames):
    generator = np.random.default_rng(frames)
    network, bands = small_network(generator), generator.normal(size=(frames, BANDS)).astype(np.float32)
    assert run_layers(network, bands) == pytest.approx(plain_features(network, bands), abs=1e-4)


@pytest.mark.parametrize("options", [["--space", "neural"], ["--from", "en", "--type", "ptm"]])
def test_the_bundled_network_gives_the_features(cli, tone_corpus, tone_test_corpus, tmp_path, options, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert cli("train", tone_corpus, "--lang", "en", *options, "-o", tmp_path / "m").code == 0
    model = Model.load(tmp_path / "m")
    assert model.front_end.bottleneck.fingerprint == Model.load("en").front_end.bottleneck.fingerprint
    assert evaluate(Recognizer(model), read_corpus(tone_test_corpus)).second_pass.words.error_rate < 0.1


def test_only_a_hybrid_lends_its_network(cli, tone_corpus, tone_model, tmp_path):
    for lender in (tone_model, DATA / "formats" / "model-1-neural"):
        assert "has no network" in cli("train", tone_corpus, "--lang", "en", "--from", lender, "-o", tmp_path).errors[0]


def test_a_frozen_network_takes_no_epochs(cli, tone_corpus, tmp_path):
    run = cli("train", tone_corpus, "--lang", "en", "--space", "neural", "--epochs", 8, "-o", tmp_path / "m")
    assert run.code == 2 and "--epochs" in run.err


def test_an_older_model_is_saved_whole(tmp_path):
    model, sound = Model.load(DATA / "formats" / "model-1-neural"), np.random.default_rng(0).normal(size=RATE)
    model.save(tmp_path / "copy")
    assert np.array_equal(Model.load(tmp_path / "copy").front_end.features(sound), model.front_end.features(sound))


def test_a_network_of_the_wrong_shape_is_refused(tmp_path):
    first, block, _, last = small_network(np.random.default_rng(0))
    save_arrays(tmp_path / "network.npz", {"layer0": first, "layer1": block[1:], "layer2": last})
    with pytest.raises(SyllavoxError, match=r"network.npz: damaged \(bad layer shapes"):
        load_layers(tmp_path / "network.npz")


def test_noise_and_rooms_have_the_levels_asked_for():
    generator, click = np.random.default_rng(0), np.eye(1, RATE)[0]
    brown = coloured_noise(8 * RATE, RATE, -6, generator)
    power = np.abs(np.fft.rfft(brown)) ** 2
    assert 10 * np.log10(power[4_000:4_400].mean() / power[16_000:17_600].mean()) == pytest.approx(12, abs=1)
    speech = generator.normal(size=len(brown))
    assert (with_noise(speech, brown, 20) - speech).std() == pytest.approx(0.1, rel=0.02)
    energy = in_a_room(click, RATE, 0.5, 10, generator) ** 2
    assert energy[1:].sum() / energy[0] == pytest.approx(0.1, rel=0.01)
    assert 10 * np.log10(energy[800:1_600].sum() / energy[4_800:5_600].sum()) == pytest.approx(30, abs=1)
