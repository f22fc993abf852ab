"""The neural front end, and the made-up noise and rooms that it learns from."""

import numpy as np
import pytest
from support import RATE

from syllavox import Recognizer, SyllavoxError
from syllavox.asr.model.folder import Model
from syllavox.asr.training import feature_space
from syllavox.asr.training.pipeline import Materials, train
from syllavox.asr.training.stages import Design
from syllavox.asr.training.tdnn.backpropagation import gradients, random_layer, random_network
from syllavox.asr.training.tdnn.training import train_network
from syllavox.audio.augmentation import coloured_noise, in_a_room, with_noise
from syllavox.audio.band_augmentation import masked
from syllavox.audio.tdnn import BANDS, DILATION, Network
from syllavox.corpora import read_corpus
from syllavox.eval.recognition import evaluate
from syllavox.lang import get_language


def small_network(generator):
    layers = random_network(5, generator, width=32, blocks=2).layers
    return Network(tuple(layer + generator.normal(0, 0.05, layer.shape).astype(np.float32) for layer in layers))


def plain_features(network, bands):
    first, *blocks, last = network.layers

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
def test_the_kernel_equals_the_definition(frames):
    generator = np.random.default_rng(frames)
    network, bands = small_network(generator), generator.normal(size=(frames, BANDS)).astype(np.float32)
    assert network.features(bands) == pytest.approx(plain_features(network, bands), abs=1e-4)
    exact = plain_features(network, np.pad(bands, ((0, 2), (0, 0)), "edge"))[::DILATION]
    lines = [np.interp(np.arange(frames), DILATION * np.arange(len(exact)), column) for column in exact.T]
    assert Network(network.layers, sparse=True).features(bands) == pytest.approx(np.transpose(lines), abs=1e-4)


def test_the_loss_is_that_of_the_features_and_its_gradient_equals_differences():
    generator = np.random.default_rng(0)
    network, naming = small_network(generator), random_layer((6, 4), generator)
    layers = [layer.astype(float) for layer in (*network.layers, naming)]
    chunks, states = generator.normal(size=(2 * network.reach + 7, 2, BANDS)), generator.integers(0, 4, (3, 2))
    loss, slopes = gradients(layers, chunks, states)
    features = np.stack([plain_features(network, chunks[:, chunk]) for chunk in range(2)], axis=1)
    logits = features[network.reach : -network.reach : DILATION] @ naming[:-1] + naming[-1]
    right = np.take_along_axis(logits, states[..., None], 2)[..., 0]
    assert loss == pytest.approx(np.mean(np.log(np.exp(logits).sum(axis=2)) - right))
    for number, slope in enumerate(slopes):
        step = 1e-7 * generator.normal(size=slope.gradient.shape)
        moved = [layer + step if index == number else layer for index, layer in enumerate(layers)]
        assert gradients(moved, chunks, states)[0] - loss == pytest.approx((step * slope.gradient).sum(), rel=1e-3)


def test_a_network_learns_from_nothing_or_from_another(cli, tone_corpus, tone_test_corpus, tmp_path):
    for name, options in (
        ("first", ["--space", "neural", "--epochs", 8]),
        ("second", ["--from", tmp_path / "first", "--epochs", 3, "--type", "ptm"]),
    ):
        assert cli("train", tone_corpus, "--lang", "en", *options, "-o", tmp_path / name).code == 0
        model = Model.load(tmp_path / name)
        assert model.front_end.network.dimension == 39
        assert evaluate(Recognizer(model), read_corpus(tone_test_corpus)).second_pass.words.error_rate < 0.1


def test_an_aligning_round_lends_its_network_to_the_next(tone_corpus, tone_test_corpus, monkeypatch):
    starts, results = [], []

    def watched(start, *arguments):
        starts.append(start)
        results.append(train_network(start, *arguments))
        return results[-1]

    monkeypatch.setattr(feature_space, "train_network", watched)
    space = feature_space.Space("neural", epochs=4, aligning_epochs=4)
    model = train(Materials(read_corpus(tone_corpus), get_language("en"), space=space), Design())
    assert len(starts) == 2 and np.array_equal(starts[1].layers[0], results[0].layers[0])
    assert evaluate(Recognizer(model), read_corpus(tone_test_corpus)).second_pass.words.error_rate < 0.1


def test_masks_hide_whole_bands_and_frames_and_leave_most():
    hidden = masked(np.ones((3_000, BANDS), np.float32), np.random.default_rng(0)).reshape(30, 100, BANDS) == 0
    frames, bands = hidden.all(axis=2, keepdims=True), hidden.all(axis=1, keepdims=True)
    assert np.array_equal(hidden, frames | bands)
    assert frames.mean() == pytest.approx(0.04, abs=0.015) and bands.mean() == pytest.approx(0.16, abs=0.04)


def test_only_a_network_can_be_borrowed(cli, tone_corpus, tone_model, tmp_path):
    assert "has no network" in cli("train", tone_corpus, "--lang", "en", "--from", tone_model, "-o", tmp_path).errors[0]


def test_a_network_of_the_wrong_shape_is_refused(tmp_path):
    first, block, _, last = small_network(np.random.default_rng(0)).layers
    Network((first, block[1:], last)).save(tmp_path / "network.npz")
    with pytest.raises(SyllavoxError, match=r"network.npz: damaged \(bad layer shapes"):
        Network.load(tmp_path / "network.npz")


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
