"""Feature transforms, adaptation and tuning."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.stats import norm

from syllavox import Recognizer, SyllavoxError
from syllavox.asr.model.adaptation import FmllrAdapter
from syllavox.asr.model.folder import Model
from syllavox.asr.model.lexicon import AFTER_PAUSE, THEN_PAUSE, VARIANT, Lexicon
from syllavox.asr.model.phones import PhoneSet
from syllavox.asr.model.search_settings import SearchSettings
from syllavox.asr.training.alignment import Alignment
from syllavox.asr.training.discriminative import extended_baum_welch
from syllavox.asr.training.pronunciation_probabilities import with_pronunciation_probabilities
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus
from syllavox.eval.other_speech import error_change
from syllavox.eval.recognition import evaluate
from syllavox.eval.tuning import climb
from syllavox.hmm.mixtures import Mixtures
from syllavox.hmm.statistics import add_moments
from syllavox.hmm.transforms import RowStatistics, apply_affine, best_gaussians, lda, mllr
from syllavox.lang import get_language

WARP = np.array([[1.2, 0.3, 0, 0.5], [-0.2, 0.9, 0.1, -1], [0, 0.2, 1.1, 0]])


@pytest.fixture(scope="module")
def sample():
    """A model of single Gaussians, and frames drawn from it with their states."""
    generator = np.random.default_rng(0)
    model = Mixtures.single(generator.normal(0, 3, (20, 3)), generator.uniform(0.2, 2, (20, 3)))
    states = generator.integers(0, 20, 20_000).astype(np.int32)
    return model, generator.normal(model.means[states], np.sqrt(model.variances[states])).astype(np.float32), states


def test_lda_equals_the_generalised_eigenproblem(sample):
    _, frames, states = sample
    frames = apply_affine(WARP, frames)
    means = np.array([frames[states == state].mean(axis=0) for state in range(20)])[states]
    wanted = eigh(np.cov(means.T, bias=True), np.cov((frames - means).T, bias=True))[1][:, ::-1][:, :2].T
    found = lda([(frames[:999], states[:999]), (frames[999:], states[999:])], 20, 2)
    assert np.abs(found) == pytest.approx(np.abs(wanted), abs=2e-3)


def test_fmllr_undoes_a_warp_and_its_prior_holds_it_back(sample):
    model, frames, states = sample
    warped, prior = apply_affine(WARP, frames), RowStatistics.fmllr_prior(model)
    statistics = RowStatistics.for_fmllr(model, warped, states)
    assert np.abs(apply_affine(statistics.solve(), warped) - frames).mean() < 0.03
    assert prior.solve() == pytest.approx(np.eye(3, 4), abs=1e-4)
    assert (statistics * 1e-4 + prior * 500).solve() == pytest.approx(np.eye(3, 4), abs=0.02)


def test_mllt_takes_the_correlation_out_of_the_states(sample):
    model, frames, states = sample
    mixing = WARP[:, :3]
    mixed = Mixtures.single(model.means @ mixing.T, model.variances @ (mixing**2).T)
    frames = (frames @ mixing.T).astype(np.float32)
    residuals = frames - mixed.means[states]
    turned = residuals @ RowStatistics.for_mllt(mixed, frames, states).solve().T
    before, after = (np.abs(np.corrcoef(each.T) - np.eye(3)).max() for each in (residuals, turned))
    assert after < 0.05 and before > 0.15


def test_mllr_finds_a_warp_of_the_means(sample):
    model, frames, states = sample
    moments = np.zeros((20, 7))
    add_moments(moments, states, apply_affine(WARP, frames))
    assert mllr(model, moments, 1) == pytest.approx(WARP, abs=0.03)


def test_best_gaussians_equal_a_plain_search(sample):
    model, frames, _ = sample
    weights = np.random.default_rng(1).dirichlet(np.ones(10), 3)
    shared = Mixtures(model.means, model.variances, np.array([0, 10, 20]), np.array([1, 0, 1]), weights.ravel())
    states = (np.arange(300) % 3).astype(np.int32)
    members = 10 * shared.state_codebooks[states, None] + np.arange(10)
    scores = norm.logpdf(frames[:300, None], model.means[members], np.sqrt(model.variances[members])).sum(axis=2)
    wanted = members[np.arange(300), (scores + np.log(weights[states])).argmax(axis=1)]
    assert np.array_equal(best_gaussians(shared.arrays, frames[:300], states), wanted)


@pytest.mark.parametrize("options", ["--space plain --sat", "--type ptm --sat --augment --mmi", "--type ptms --mmi"])
def test_every_kind_of_model_trains_in_every_way(cli, tone_corpus, tone_test_corpus, tmp_path, options):
    assert cli("train", tone_corpus, "--lang", "en", *options.split(), "-o", tmp_path / "m").code == 0
    model = Model.load(tmp_path / "m")
    assert np.shape(model.front_end.projection) == ((0,) if "plain" in options else (39, 117))
    assert model.search.adapts == ("--sat" in options)
    assert evaluate(Recognizer(model), read_corpus(tone_test_corpus)).second_pass.words.error_rate < 0.1


def test_mmi_moves_a_gaussian_away_from_its_rivals_and_keeps_variances_positive():
    model = Mixtures.single(np.zeros((3, 1)), np.ones((3, 1)))
    right = np.array([[500, 0, 500]] * 3, float)
    rivals = right + np.array([[0, 0, 0], [100, 200, 500], [5, 0, 50_000]])
    moved = extended_baum_welch(model, right, rivals, np.array([1e-9]))
    assert (moved.means[0, 0], moved.variances[0, 0]) == pytest.approx((0, 1))
    assert moved.means[1, 0] == pytest.approx(-200 / (-100 + 100 + 2 * 600 + 1))
    assert 0.4 < moved.variances[2, 0] < 1


def test_pronunciation_probabilities_are_counted_from_alignments():
    lexicon = Lexicon.build({"a": [("a",), ("b",)], "c": [("c",)]}, PhoneSet.of("abc"), get_language("en"))
    said = [[0, 1, 0, 3, 2, 3, 0], [1, 0, 3, 1, 0, 3]]  # as entries, which have one segment each
    entry_scores = np.exp(
        with_pronunciation_probabilities(
            lexicon, {n: Alignment(np.array(each), None) for n, each in enumerate(said)}
        ).entry_scores
    )
    assert entry_scores[1:, VARIANT] == pytest.approx([1, 2 / 4, 1])
    # Three of six junctions have a pause, all after entry 1 and before entry 3.
    assert entry_scores[1:, THEN_PAUSE] == pytest.approx([4.5 / 6 * 2, 1.5 / 4 * 2, 1.5 / 5 * 2])
    assert entry_scores[3, AFTER_PAUSE] == pytest.approx(6 / (3 * 0.75 + 0.375 + 3))
    assert entry_scores[0] == pytest.approx(1)


def test_a_speaker_is_adapted_to_over_several_files(cli, corpora):
    files = [each.audio for each in read_corpus(corpora / "slt-test")[:31]]
    general = Recognizer(Model.load("en").as_gaussians())  # whose scores are likelihoods, as a network's are not
    hers = general.for_speaker(files[:30])
    after, before = hers.decode(files[30]), general.decode(files[30])
    jacobian = 100 * after.duration * np.linalg.slogdet(hers._decoder.scorer.speaker_transform[:, :-1])[1]
    assert after.nbest[0].score + jacobian > before.nbest[0].score + 200 * after.duration
    hers = (general := Recognizer("en")).for_speaker(files[:30])
    scores = [each._decoder.scorer.scores(load_sound(files[30], 16_000).samples) for each in (general, hers)]
    states = general._decoder.search.quick_states(scores[0])
    offsets = [
        np.linalg.norm((each.features - each.emissions.means[states])[states > 1].mean(axis=0)) for each in scores
    ]
    assert offsets[1] < 0.85 * offsets[0]
    run = cli("decode", "--same-speaker", "absent.wav", *files[:30], "--format", "jsonl")
    assert len(run.errors) == 1 and run.out.startswith(hers.decode(files[0]).format("jsonl", str(files[0])))


def test_presets_widen_the_search():
    fast, default, accurate = (
        SearchSettings().preset(name, Model.load("en").acoustic.traits) for name in ("fast", "default", "accurate")
    )
    assert default == SearchSettings() and fast.beam < default.beam < accurate.beam
    with pytest.raises(SyllavoxError, match="preset must be one of"):
        Recognizer(preset="quick")


def test_adaptation_in_the_search_raises_the_score_and_spares_short_sound(corpora, monkeypatch):
    transforms, solve = [], FmllrAdapter.transform
    monkeypatch.setattr(FmllrAdapter, "transform", lambda *given: transforms.append(solve(*given)) or transforms[-1])
    model = Model.load("en").as_gaussians()
    plain, adapting = (
        Recognizer(replace(model, search=replace(model.search, adapts=adapts))) for adapts in (False, True)
    )
    audio = read_corpus(corpora / "en-dev")[0].audio
    adapted, (transform,) = adapting.decode(audio), transforms
    # A score is the likelihood of the moved features; that of the sound has the transform's Jacobian too.
    jacobian = np.linalg.slogdet(transform[:, :-1])[1] * adapted.duration / model.front_end.shift_seconds
    assert adapted.nbest[0].score + jacobian > plain.decode(audio).nbest[0].score + 200
    short = next(each.audio for each in read_corpus(corpora / "an4-test") if each.text.lower() in ("yes", "no", "go"))
    assert adapting.decode(short) == plain.decode(short)


def test_adapting_to_a_microphone_cuts_the_errors(cli, corpora, tmp_path, monkeypatch):
    monkeypatch.setattr("syllavox.eval.other_speech._SENTENCES", 16)
    rows = (f"{each.audio}\t{each.text}\n" for each in read_corpus(corpora / "an4-train")[::12])
    (tmp_path / "some.tsv").write_text("audio\ttext\n" + "".join(rows))
    run = cli("adapt", "en", tmp_path / "some.tsv", "-o", tmp_path / "m")
    said = re.search(r"other speech \(synthetic.* from ([\d.]+)% to ([\d.]+)%$", run.err.splitlines()[-1])
    assert run.code == 0 and all(0 < float(percent) < 50 for percent in said.groups())
    test = read_corpus(corpora / "an4-test")[::3]
    before, after = (evaluate(Recognizer(each), test).second_pass.words.errors for each in ("en", tmp_path / "m"))
    assert after < 0.9 * before


def test_adapting_counts_the_errors_on_other_speech(cli, tone_model, tone_corpus, tone_test_corpus, tmp_path):
    harmed = replace(model := Model.load(tone_model), search=replace(model.search, word_penalty=2_000))
    before, after = error_change(model, harmed, read_corpus(tone_test_corpus), 1)
    assert before < 0.1 < 0.3 < after
    run = cli("adapt", tone_model, tone_corpus, "-o", tmp_path / "a", "--check", tone_test_corpus)
    assert f"errors went from {before:.1%} to" in run.err.splitlines()[-1]
    run = cli("adapt", tone_model, tone_corpus, "-o", tmp_path / "b")
    assert "does not understand the bundled voices" in run.err and "--check CORPUS" in run.err.splitlines()[-1]


def test_climbing_finds_the_weights_and_the_narrowest_harmless_beam():
    def errors(settings):
        return 1 + abs(settings.lm_weight - 10.5) + abs(settings.word_penalty - 11) + (settings.beam < 120)

    best = climb(SearchSettings(), errors)
    assert (best.lm_weight, best.word_penalty) == (10.5, 11) and 120 <= best.beam < 140


def test_tune_mends_a_bad_setting_in_place(cli, tone_model, tone_test_corpus, tmp_path):
    shutil.copytree(tone_model, tmp_path / "m")
    description = json.loads((tmp_path / "m" / "model.json").read_text())
    description["search"]["beam"] = 2_000
    (tmp_path / "m" / "model.json").write_text(json.dumps(description))
    assert cli("tune", tmp_path / "m", tone_test_corpus).code == 0
    assert Model.load(tmp_path / "m").search.beam < 1_500 and cli("tune", "en", tone_test_corpus).code == 2
