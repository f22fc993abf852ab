"""The spectrogram, the runtime, quantisation and pruning, against Hugging Face's Whisper and against torch."""

import numpy as np
import pytest
from support import RATE, ROOT, tone_speech

from syllavox.asr.model.folder import Model
from syllavox.audio.files import load_sound
from syllavox.neural import spectrogram
from syllavox.neural.bottleneck import BottleneckNetwork
from syllavox.neural.network import EncoderShape, HeadShape, head_of
from syllavox.neural.pause_skipping import CAUTIOUS, EAGER, outside_pauses
from syllavox.neural.pretrained import load_encoder
from syllavox.neural.quantization import dequantized, quantized, smoothing_for
from syllavox.neural.runtime import Runtime
from syllavox.neural.spectrogram import log_mel

TAPS = (1, 2)


def speech(seed, words=("go", "left", "seven")):
    return tone_speech(words, np.random.default_rng(seed))[0].astype(np.float32)


def relative_error(found, expected):
    return (found - expected).std() / expected.std()


def in_floats(weights, bands, taps=TAPS):
    """By the network that torch trains, which is the kernels' plain reference."""
    import torch

    from syllavox.neural import modules

    parameters = {name: torch.tensor(each) for name, each in weights.items()}
    tapped = modules.encode(parameters, [torch.from_numpy(bands)], taps)
    return (modules.head(parameters, tapped) if head_of(weights) else tapped).numpy()


def calibrated(weights, bands):
    from syllavox.neural.calibration import input_peaks

    return smoothing_for(weights, input_peaks(weights, TAPS, [bands]))


@pytest.fixture(scope="module")
def encoder(small_encoder):
    return load_encoder(small_encoder)


@pytest.fixture(scope="module")
def network(encoder):
    generator, weights = np.random.default_rng(0), dict(encoder)
    for name, shape in HeadShape(128, 32, 3, 8).weight_shapes().items():
        weights[f"{name}.weight"] = generator.normal(0, shape[1] ** -0.5, shape).astype(np.float32)
        weights[f"{name}.bias"] = generator.normal(0, 0.1, shape[0]).astype(np.float32)
    return weights


def test_the_spectrogram_is_whispers_but_for_the_level(transformers):
    samples = speech(0) - speech(0).mean()  # ours takes the offset away, and theirs does not
    ours = log_mel(samples, 80)
    theirs = transformers.WhisperFeatureExtractor()(samples[160:], sampling_rate=RATE).input_features[0].T
    difference = (ours - theirs[: len(ours)])[3:-4]
    assert np.abs(difference - np.median(difference)).max() < 0.001
    assert log_mel(0.01 * samples + 0.003, 80) == pytest.approx(ours, abs=1e-3)


def test_the_encoder_equals_hugging_faces(torch, transformers, tmp_path):
    sizes = {"d_model": 128, "encoder_layers": 2, "encoder_ffn_dim": 512, "encoder_attention_heads": 2}
    config = transformers.WhisperConfig(
        **sizes, decoder_layers=1, decoder_attention_heads=2, max_source_positions=30, init_std=0.1
    )
    torch.manual_seed(0)
    whisper = transformers.WhisperModel(config).eval()
    whisper.save_pretrained(tmp_path)
    bands = log_mel(speech(0), 80)[:60]
    theirs = whisper.encoder(torch.from_numpy(bands.T[None])).last_hidden_state[0].detach().numpy()
    assert in_floats(load_encoder(tmp_path), bands, [2]) == pytest.approx(theirs, abs=2e-3)


@pytest.mark.parametrize("frames", [1, 2, 45])
def test_the_network_for_running_equals_what_torch_trains(torch, network, frames):
    from syllavox.neural import modules

    generator = np.random.default_rng(0)
    weights = network | {
        modules.INPUT_MEANS: generator.normal(size=128),
        modules.INPUT_GAINS: generator.uniform(0.5, 2, 128),
        f"{modules.OUTPUT}.weight": np.eye(8),
        f"{modules.OUTPUT}.bias": np.zeros(8),
    }
    weights = {name: array.astype(np.float32) for name, array in weights.items()}
    parameters, bands = {name: torch.from_numpy(each) for name, each in weights.items()}, log_mel(speech(0), 80)
    # A second clip in the minibatch must not change the first one's encoding.
    tapped = modules.encode(parameters, [torch.from_numpy(bands[: 2 * frames]), torch.from_numpy(bands)], TAPS)
    expected = modules.state_logits(parameters, tapped[None, :frames])[0].numpy()
    assert in_floats(modules.for_running(weights), bands[: 2 * frames]) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("frames", [1, 2, 45, 64, 131])
def test_the_kernels_equal_torch_but_for_the_rounding_of_inputs(torch, network, frames):
    bands = np.resize(log_mel(speech(0), 80), (2 * frames, 80))
    rounded = quantized(network | calibrated(network, log_mel(speech(0), 80)))
    found, expected = Runtime(rounded, TAPS).run(bands), in_floats(dequantized(rounded), bands)
    assert relative_error(found, expected) < 0.03 and np.abs(found - expected).max() < 0.15 * expected.std()


def test_the_bundled_network_equals_torch(torch):
    network = Model.load("en").front_end.bottleneck
    bands = log_mel(load_sound(ROOT / "examples" / "hello.wav", RATE).samples, 80, network.hop)
    expected = in_floats(dequantized(network.weights), bands, network.taps)
    assert relative_error(network.runtime().run(bands), expected) < 0.05


def test_eight_bits_stay_close_although_one_channel_is_huge(torch, network):
    weights, bands = {name: array.copy() for name, array in network.items()}, log_mel(speech(1), 80)
    weights["layers.0.mlp_norm.weight"][3] *= 300
    weights["layers.0.fc1.weight"][:, 3] /= 300
    smoothing, exact = calibrated(weights, log_mel(speech(0), 80)), in_floats(weights, bands)
    smoothed, plain = (
        relative_error(Runtime(quantized(weights | scales), TAPS).run(bands), exact)
        for scales in (smoothing, {name: np.ones_like(each) for name, each in smoothing.items()})
    )
    assert 0 < smoothed < 0.08 and smoothed < plain / 2


def test_pruning_drops_units_that_repeat_others_at_no_cost(torch, encoder):
    from syllavox.neural.pruning import pruned

    weights, clips = dict(encoder), [log_mel(speech(seed), 80) for seed in range(21)]
    for name in (f"layers.{layer}.fc1.{part}" for layer in range(2) for part in ("weight", "bias")):
        weights[name] = np.concatenate([weights[name][:64]] * 4)
    smaller, exact = pruned(weights, 0.5, clips[1:]), in_floats(weights, clips[0])
    assert sum(EncoderShape.of(smaller).units) == 256
    halved = weights | {
        f"layers.{layer}.fc2.weight": weights[f"layers.{layer}.fc2.weight"] * (np.arange(256) < 128)
        for layer in range(2)
    }
    refitted, cut = (relative_error(in_floats(each, clips[0]), exact) for each in (smaller, halved))
    assert refitted < cut / 3


@pytest.mark.parametrize("length", [1, 319, 320, 321, 5_000, 40 * RATE])
def test_any_length_gives_a_row_for_each_frame(network, length):
    features = BottleneckNetwork(network, TAPS, 160).features(np.resize(speech(0), length))
    assert features.shape == (-(-length // 320), 8) and np.isfinite(features).all()


@pytest.mark.parametrize("rule", [CAUTIOUS, EAGER])
def test_only_the_inside_of_a_long_pause_is_skipped(rule):
    hiss = np.random.default_rng(0).normal(0, 0.001, 3 * RATE)
    words = speech(0)[RATE // 4 : -RATE // 4]
    levels = spectrogram.decibels(log_mel(np.concatenate([words, hiss, words]).astype(np.float32), 80))
    skipped = np.flatnonzero(~outside_pauses(levels, rule)) * 320 - len(words)
    assert len(skipped) > 100 and skipped.min() > 0.1 * RATE and skipped.max() < 2.9 * RATE


def test_the_eager_rule_takes_a_click_for_part_of_the_pause():
    levels = np.repeat([0.0, -60, 0, -60, 0], [40, 50, 2, 50, 40])
    assert np.flatnonzero(~outside_pauses(levels, EAGER)).tolist() == list(range(46, 136))
    assert np.flatnonzero(~outside_pauses(levels, CAUTIOUS)).tolist() == [*range(52, 78), *range(104, 130)]


def test_a_head_that_continues_another_starts_with_its_hidden_layers(torch, network):
    from syllavox.neural import modules

    bands, generator = log_mel(speech(0), 80), np.random.default_rng(0)
    rounded = quantized(network | calibrated(network, bands))
    head = modules.initial_head(HeadShape(128, 32, 3, 8), np.zeros(5), generator.normal(3, 2, (50, 128)))
    head = modules.for_running(modules.continuing(head, dequantized(head_of(rounded))))
    last = {name: array for name, array in network.items() if "bottleneck" in name}
    found, expected = (in_floats(each, bands) for each in (network | head | last, network))
    assert relative_error(found, expected) < 0.05
