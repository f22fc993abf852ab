"""Training hybrids on a small random encoder, and all that is done with one afterwards."""

import itertools
import json
import os
import re
import shutil
import sys

import numpy as np
import pytest
from support import DATA, RATE, tone_speech, train_small_hybrid, write_tone_corpus, write_whisper

import syllavox
from syllavox import Recognizer, SyllavoxError
from syllavox.asr.model.folder import Model
from syllavox.asr.model.lexicon import Lexicon
from syllavox.asr.training.hybrid import pipeline
from syllavox.asr.training.hybrid.lattice_free_mmi import LatticeFreeMmi
from syllavox.asr.training.hybrid.targets import PAUSE, PAUSE_ONSET, Targets
from syllavox.base.progress import reporting_to
from syllavox.base.workspace import Workspace
from syllavox.lang import get_language
from syllavox.neural.bottleneck import BottleneckNetwork
from syllavox.neural.network import EncoderShape
from syllavox.neural.pause_skipping import EAGER

SAVED = DATA / "formats" / "model-2-hybrid"
WORDS = ["go", "left", "seven"]


@pytest.fixture(scope="module")
def spoken():
    samples, times = tone_speech(WORDS, np.random.default_rng(5))
    return (samples, RATE), times


def test_the_command_trains_a_hybrid(torch, cli, tone_corpus, tone_test_corpus, small_encoder, tmp_path, monkeypatch):
    monkeypatch.setattr(pipeline, "_MOST_COPIES", 2)
    options = ["--encoder", small_encoder, "--layers", 1, "--epochs", 6, "--noises", tone_test_corpus]
    run = cli("train", tone_corpus, "--lang", "en", *options, "-o", tmp_path / "m")
    epochs = np.array(
        re.findall(r"head, epoch (\d) of 6: held-out cross-entropy (.*), MMI objective (.*)", run.err), float
    )
    assert run.code == 0 and epochs[:, 0].tolist() == [1, 2, 3, 4, 5, 6] and "MMI, epoch 0.5 of 0.5" in run.err
    assert epochs[-1, 1] < epochs[0, 1] / 2 and epochs[0, 2] < epochs[-1, 2] <= 0
    described = json.loads(cli("info", tmp_path / "m", "--json").out)
    assert (described["emissions"], described["frame_ms"]) == ("network", 20)
    assert syllavox.evaluate(tone_test_corpus, tmp_path / "m").wer < 0.1


def test_a_syllable_hybrid_knows_syllables_that_it_never_heard(torch, tone_corpus, tone_test_corpus, spoken, tmp_path):
    lender = Model.load(SAVED).front_end.bottleneck
    changes = {"syllables": True, "states": 160, "borrowed": lender, "pause_rule": EAGER}
    train_small_hybrid(tone_corpus, "unused", **changes).save(tmp_path / "m")
    model = Model.load(tmp_path / "m")
    tying, network = model.acoustic.tying, model.front_end.bottleneck
    assert network.pause_rule == EAGER and np.array_equal(network.weights["conv1.bias"], lender.weights["conv1.bias"])
    assert syllavox.evaluate(tone_test_corpus, tmp_path / "m").wer < 0.1

    def states_of(*phones):
        segments = tying.segments(Lexicon.build({"word": [phones]}, tying.phones, get_language("en")))
        return segments.hmm_states[segments.hmms(np.arange(1, len(segments.slots)), 0, 0)]

    assert states_of("N", "EH1", "T").max() < tying.forest.leaf_count <= states_of("G", "OW1").min()
    assert np.array_equal(states_of("G", "OW1", "N", "EH1", "T")[2:], states_of("N", "EH1", "T"))


def test_a_continued_head_starts_from_the_very_scores_of_its_model(torch, tone_corpus, tone_test_corpus, spoken):
    old, samples = Model.load(SAVED), spoken[0][0].astype(np.float32)
    changes = {"borrowed": old.front_end.bottleneck, "continued": old.acoustic}

    def scores_of(model):
        layer = model.acoustic.emissions
        return model.front_end.bottleneck.features(samples) @ layer.weights.T + layer.biases

    untrained, trained = (train_small_hybrid(tone_corpus, "unused", **changes, mmi_epochs=each) for each in (0, 4))
    drifts = [np.std(scores_of(each) - scores_of(old)) / np.std(scores_of(old)) for each in (untrained, trained)]
    assert drifts[0] < 0.02 < drifts[1]  # it is rounded anew
    assert trained.acoustic.tying is old.acoustic.tying
    assert syllavox.evaluate(tone_test_corpus, Recognizer(trained)).wer < 0.1


def test_a_mandarin_hybrid_has_states_for_each_tone_though_the_cepstra_show_none(torch, small_encoder, tmp_path):
    corpus = write_tone_corpus(tmp_path, 40, 0, ["买", "卖", "大", "打"], "zh")
    tying = train_small_hybrid(corpus, small_encoder, language="zh", states=200, epochs=0.1).acoustic.tying
    variants = {each: [tuple(each.split())] for each in ("m ai3", "m ai4", "d a3", "d a4")}
    segments = tying.segments(Lexicon.build(variants, tying.phones, get_language("zh")))
    finals = segments.hmm_states[segments.hmms(np.array([2, 4, 6, 8]), 0, 0)]
    assert len(np.unique(finals)) == finals.size == 8


def test_a_shared_encoder_is_left_out_and_no_other_is_taken(spoken, tmp_path):
    network = Model.load(SAVED).front_end.bottleneck
    network.save(tmp_path / "head.npz", with_encoder=False)
    assert "conv1.weight" not in np.load(tmp_path / "head.npz")
    loaded = BottleneckNetwork.load(tmp_path / "head.npz", lender=SAVED / "network.npz")
    samples = spoken[0][0].astype(np.float32)
    assert np.array_equal(loaded.features(samples), network.features(samples))
    changed("conv1.bias", lambda array: array + 1)(shutil.copy(SAVED / "network.npz", tmp_path))
    with pytest.raises(SyllavoxError, match="trained on another encoder"):
        BottleneckNetwork.load(tmp_path / "head.npz", lender=tmp_path / "network.npz")


def test_without_torch_training_is_refused_before_it_starts(cli, tone_corpus, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    run = cli("train", tone_corpus, "--lang", "en", "--type", "hybrid", "-o", tmp_path / "m")
    assert run.err.splitlines() == ['syllavox: error: training a hybrid needs torch: install the extra "neural"']


def test_training_resumes_to_the_same_model(torch, tone_corpus, tone_test_corpus, small_encoder, tmp_path):
    def train(folder, stop=None):
        def progress(stage, done, total):
            if (stage, done) == stop:
                raise KeyboardInterrupt

        (tmp_path / folder).mkdir(exist_ok=True)
        with reporting_to(progress):
            changes = {"hop": 200, "unit_share": 0.75, "fine_tuning_epochs": 1, "cut_words": 20}
            return train_small_hybrid(tone_corpus, small_encoder, Workspace(tmp_path / folder), **changes)

    for stop in (("running the encoder", 1), ("network head", 1), ("MMI", 1)):
        with pytest.raises(KeyboardInterrupt):
            train("broken", stop)
    resumed, unbroken = (train(folder) for folder in ("broken", "unbroken"))
    weights = unbroken.front_end.bottleneck.weights
    assert all(np.array_equal(array, resumed.front_end.bottleneck.weights[name]) for name, array in weights.items())
    assert sum(EncoderShape.of(weights).units) == 384
    assert not np.array_equal(weights["conv1.bias"], pipeline.HybridDesign(small_encoder).load_encoder()["conv1.bias"])
    assert syllavox.evaluate(tone_test_corpus, Recognizer(unbroken)).wer < 0.1


def test_a_head_on_a_published_encoder_takes_no_other(torch, tone_corpus, small_encoder, spoken, tmp_path):
    train_small_hybrid(tone_corpus, small_encoder, stores_encoder=False).save(tmp_path / "m")
    assert "conv1.weight" not in np.load(tmp_path / "m" / "network.npz")
    elsewhere = shutil.copytree(small_encoder, tmp_path / "copy")
    assert Recognizer(tmp_path / "m", encoder=elsewhere).decode(spoken[0]).text.split() == WORDS
    with pytest.raises(SyllavoxError, match="copy: not the weights of"):
        Recognizer(tmp_path / "m", encoder=write_whisper(elsewhere, seed=1))


def test_a_hybrid_aligns_within_two_frames(spoken):
    words = Recognizer(SAVED).align(spoken[0], " ".join(WORDS)).words
    assert np.array([(word.start, word.end) for word in words]) == pytest.approx(np.array(spoken[1]), abs=0.04)


def test_a_hybrid_is_adapted_tuned_borrowed_from_and_exported(tone_corpus, tone_test_corpus, tmp_path):
    adapted = syllavox.adapt(SAVED, tone_corpus, tmp_path / "adapted")
    before, after = (Model.load(each).acoustic.emissions.weights for each in (SAVED, adapted))
    assert not np.array_equal(before, after)
    assert syllavox.tune(adapted, tone_test_corpus).errors_after < 0.1
    exported = syllavox.export(SAVED, "htk", tmp_path / "htk")
    assert "<MEAN>" in (exported.path / "hmmdefs").read_text().upper()
    borrowed = syllavox.train(tone_corpus, "en", tmp_path / "borrowed", from_model=SAVED)
    assert syllavox.evaluate(tone_test_corpus, borrowed).wer < 0.1


def changed(name, change):
    def damage(path):
        arrays = dict(np.load(path))
        np.savez(path, **arrays | {name: change(arrays[name])})

    return damage


@pytest.mark.parametrize(
    ("file", "damage", "cause"),
    [
        ("network.npz", os.remove, "no such file"),
        ("network.npz", lambda path: os.truncate(path, 9_000), "damaged"),
        ("network.npz", lambda path: shutil.copy(SAVED.with_name("model-1-neural") / path.name, path), "damaged"),
        ("network.npz", changed("layers.1.fc1.weight", lambda array: array[1:]), "damaged"),
        ("network.npz", changed("conv1.bias", lambda array: array * np.nan), "damaged"),
        ("network.npz", changed("taps", lambda array: array + 1), "damaged"),
        ("network.npz", changed("head.input.bias", lambda array: array + 1), "belongs to another model"),
        ("acoustic.npz", changed("output_weights", lambda array: array[:, 1:]), "damaged"),
        ("gaussians.npz", lambda path: os.truncate(path, 90), "damaged"),
    ],
)
def test_a_damaged_or_mismatched_file_costs_one_line(cli, tone_test_corpus, tmp_path, file, damage, cause):
    damage(shutil.copytree(SAVED, tmp_path / "m") / file)
    run = cli("decode", tone_test_corpus / "s0-000.wav", "--model", tmp_path / "m")
    (line,) = run.err.splitlines()
    assert run.code == 1 and f"{file}: {cause}" in line


def test_every_target_state_gets_a_frame_however_short_it_was():
    example, states = object(), np.repeat([PAUSE, 5, 6, 7, 8, PAUSE], [10, 2, 2, 2, 14, 10])
    found = Targets(None, {example: states}, 0.01, 0).between(example, np.arange(14) * 0.03)
    assert [state for state, _ in itertools.groupby(found)] == [PAUSE_ONSET, PAUSE, 5, 6, 7, 8, PAUSE_ONSET, PAUSE]


@pytest.mark.parametrize("seed", range(3))
def test_mmi_occupancies_equal_a_sum_over_all_paths(seed):
    log_priors, logits = np.log([0.5, 0.3, 0.2]), np.random.default_rng(seed).normal(size=(6, 3)).astype(np.float32)
    bigram = {(0, 1): 2 / 3, (0, 2): 1 / 3, (1, 2): 1 / 2, (1, 0): 1 / 2, (2, 0): 1}
    mmi = LatticeFreeMmi.of_targets([np.array([0, 1, 1, 2, 0, 2, 0, 1, 0])], log_priors, 0.5)
    everything, right = np.zeros((2, 6, 3))
    for path in itertools.product(range(3), repeat=6):
        runs, frames = [state for state, _ in itertools.groupby(path)], np.arange(6)
        likelihood = np.exp(0.5 * (logits - log_priors)[frames, path].sum())
        prior = np.exp(log_priors[runs[0]]) * np.prod([bigram.get(pair, 0) for pair in itertools.pairwise(runs)])
        everything[frames, path] += likelihood * prior
        right[frames, path] += likelihood * (runs in ([0, 1, 2], [0, 1], [1, 2], [1]))
    expected = everything / everything[0].sum() - right / right[0].sum()
    assert mmi(logits[None], np.array([[0, 0, 1, 1, 2, 2]]))[0] == pytest.approx(expected, abs=5e-3)
