"""Speech analysis and the filters, against WORLD, SPTK and plain references."""

import numpy as np
import pytest
from scipy import signal
from scipy.linalg import solve_toeplitz

from syllavox.audio.files import load_sound
from syllavox.synth.analysis import RATE, SHIFT
from syllavox.synth.analysis.envelope import BINS, FFT_SIZE, log_envelope
from syllavox.synth.analysis.pitch import track_pitch
from syllavox.synth.analysis.voicing import measure_voicing
from syllavox.synth.excitation import mixed_source, pulse_source, two_band_source
from syllavox.synth.spectra import Spectrum, lsp, mel_cepstrum
from syllavox.synth.spectra.mlsa import mlsa_filter

DECIBELS = 20 / np.log(10)


def vowel(f0):
    poles = [0.96 * np.exp(sign * 2j * np.pi * hertz / RATE) for hertz in (600, 1_300, 2_600) for sign in (1, -1)]
    samples = signal.lfilter([1], np.poly(poles).real, pulse_source(f0, RATE, SHIFT).ravel())
    return 0.1 * samples / samples.std()


@pytest.fixture(scope="module")
def envelope():
    f0 = np.linspace(110, 220, 60)
    samples = vowel(f0) + np.random.default_rng(0).normal(0, 1e-3, 60 * SHIFT)
    return log_envelope(samples, f0)[10:50].astype(float)


@pytest.mark.parametrize(("low", "high"), [(65, 110), (130, 260), (300, 520)])
def test_pitch_follows_a_glide_in_noise(low, high):
    f0 = np.geomspace(low, high, 200)
    samples = np.pad(vowel(f0), 40 * SHIFT) + np.random.default_rng(1).normal(0, 0.01, 280 * SHIFT)
    tracked = track_pitch(samples)
    assert tracked[48:232] == pytest.approx(f0[8:-8], rel=0.02)
    assert not tracked[:30].any() and not tracked[-30:].any()


def test_mains_hum_is_not_a_voice():
    samples = np.pad(vowel(np.full(100, 230.0)), 100 * SHIFT)
    tracked = track_pitch(samples + 0.015 * np.sin(2 * np.pi * 60 * np.arange(len(samples)) / RATE))
    assert tracked[110:190] == pytest.approx(230, rel=0.02) and not tracked[:90].any()


@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(1), np.zeros(4_000), np.ones(3)])
def test_pitch_of_next_to_nothing(samples):
    assert track_pitch(samples).tolist() == [0] * -(-len(samples) // SHIFT)


def test_pitch_and_envelope_agree_with_world_and_sptk(corpora, pysptk, pyworld):
    for path in sorted((corpora / "slt-mini" / "audio").iterdir())[:4]:
        samples = load_sound(path, RATE).samples.astype(float)
        ours = track_pitch(samples)
        world, times = (each[: len(ours)] for each in pyworld.dio(samples, RATE))
        world = pyworld.stonemask(samples, world, times, RATE)
        sptk = pysptk.swipe(samples * 32_768, RATE, SHIFT, 60, 500)
        agreed = (world > 0) & np.isclose(world, sptk[: len(ours)], rtol=0.05)
        assert agreed.mean() > 0.3 and np.isclose(ours, world, rtol=0.05)[agreed].mean() > 0.97
        assert (ours[(world == 0) & (sptk[: len(ours)] == 0)] == 0).mean() > 0.88
        theirs = 0.5 * np.log(pyworld.cheaptrick(samples, ours, times, RATE, fft_size=FFT_SIZE))
        assert DECIBELS * np.abs(log_envelope(samples, ours) - theirs)[ours > 0].mean() < 0.3


@pytest.mark.parametrize("order", [18, 24, 34])
def test_mel_cepstrum_equals_sptk(envelope, order, pysptk):
    theirs = pysptk.sp2mc(np.exp(2 * envelope), order, mel_cepstrum.ALPHA)
    assert mel_cepstrum.from_envelope(envelope, order) == pytest.approx(theirs, abs=1e-3)
    power = pysptk.mc2sp(theirs, mel_cepstrum.ALPHA, FFT_SIZE)
    assert mel_cepstrum.to_envelope(theirs) == pytest.approx(0.5 * np.log(power), abs=1e-4)


def test_line_spectrum_pairs_equal_sptk(envelope, pysptk):

    for row, frame in zip(envelope, lsp.from_envelope(envelope, 18), strict=True):
        r = np.fft.irfft(np.exp(2 * row))[:19]
        r[0] *= 1 + 1e-7
        a = solve_toeplitz(r[:-1], -r[1:])
        gain = np.sqrt(r[0] + a @ r[1:])
        assert frame[1:] == pytest.approx(pysptk.lpc2lsp(np.append(gain, a), numsp=1_024, maxiter=8)[1:], abs=1e-3)
        response = np.log(gain / np.abs(np.fft.rfft(np.append(1, a), FFT_SIZE)))
        assert lsp.to_envelope(frame[None])[0] == pytest.approx(response, abs=0.01)


def test_mlsa_equals_sptk_as_the_spectrum_moves(envelope, pysptk):
    cepstra = np.tile(mel_cepstrum.from_envelope(envelope, 24), (5, 1)) * np.linspace(0.3, 0.8, 200)[:, None]
    source = np.random.default_rng(0).normal(size=(200, SHIFT))
    b, delays, theirs = pysptk.mc2b(np.vstack([cepstra, cepstra[-1]]), 0.42), pysptk.mlsadf_delay(24, 5), []
    for index, value in enumerate(source.ravel()):
        frame, share = index // SHIFT, index % SHIFT / SHIFT
        now = (1 - share) * b[frame] + share * b[frame + 1]
        theirs.append(pysptk.mlsadf(value * np.exp(now[0]), now, 0.42, 5, delays))
    assert np.std(mlsa_filter(source, cepstra, 0.42) - theirs) < 0.02 * np.std(theirs)


@pytest.mark.parametrize("exaggeration", [1, 2])
def test_mlsa_has_its_response_even_where_one_pade_stage_would_blow_up(envelope, exaggeration):
    cepstra = np.tile(mel_cepstrum.from_envelope(envelope[:1], 24) * exaggeration, (320, 1))
    source = np.zeros((320, SHIFT))
    source[0, 0] = 1
    samples, wanted = mlsa_filter(source, cepstra, 0.42), mel_cepstrum.to_envelope(cepstra[:1])[0]
    audible = wanted > wanted.max() - 70 / DECIBELS
    assert np.log(np.abs(np.fft.rfft(samples[:FFT_SIZE])))[audible] == pytest.approx(
        wanted[audible], abs=0.5 / DECIBELS
    )


def test_lsp_filter_equals_a_plain_one_and_survives_disorder(envelope, pysptk):
    frames, source = lsp.from_envelope(envelope[:1], 18), np.random.default_rng(0).normal(size=(50, SHIFT))
    a = pysptk.lsp2lpc(np.append(1, lsp.stabilised(frames)[0, 1:]))
    plain = signal.lfilter([np.exp(frames[0, 0])], np.append(1, a[1:]), source.ravel())
    assert lsp.lsp_filter(source, np.tile(frames, (50, 1))) == pytest.approx(plain, abs=1e-4)
    tangled = np.tile(frames, (50, 1)) + np.random.default_rng(1).normal(0, 0.1, (50, 19))
    assert (np.diff(lsp.stabilised(tangled)[:, 1:]) > 0.01).all()
    assert np.abs(lsp.lsp_filter(source, tangled)).max() < 1e3


@pytest.mark.parametrize("spectrum", [Spectrum("mcep", 24), Spectrum("lsp", 18)])
def test_postfilter_deepens_the_envelope_at_the_same_power(envelope, spectrum):
    frames = (lsp if spectrum.kind == "lsp" else mel_cepstrum).from_envelope(envelope, spectrum.order)
    before, after = spectrum.to_envelope(frames), spectrum.to_envelope(spectrum.postfilter(frames, 0.4))
    assert before.shape[1] == BINS and np.abs(np.diff(after)).sum() > 1.05 * np.abs(np.diff(before)).sum()
    assert np.exp(2 * after).sum(axis=1) == pytest.approx(np.exp(2 * before).sum(axis=1), rel=0.01)


@pytest.mark.parametrize("hertz", [2_000, 4_000, 6_000])
def test_two_band_analysis_finds_the_frequency_that_the_source_had(hertz):
    f0 = np.full(200, 173.0)
    source = two_band_source(f0, np.full(200, float(hertz)), RATE, SHIFT).ravel()
    strengths, highest = measure_voicing(source, f0)
    # Above a cutoff half of a flat spectrum's power is periodic when the voiced part is as wide as the noisy one.
    assert np.median(highest) == pytest.approx(max(2 * hertz - 8_000, 500), abs=750)
    assert np.median(strengths[:, 0]) > 0.9 and np.median(strengths[:, -1]) < 0.45
    assert source.var() == pytest.approx(1, abs=0.1)


def test_mixed_source_has_the_strengths_asked_for():
    f0, wanted = np.full(400, 150.0), np.array([0.95, 0.8, 0.6, 0.5, 0.4])
    source = mixed_source(f0, np.tile(wanted, (400, 1)), RATE, SHIFT).ravel()
    assert np.median(measure_voicing(source, f0)[0], axis=0) == pytest.approx(wanted, abs=0.1)
    assert source.var() == pytest.approx(1, abs=0.1)


def test_weak_voicing_jitters_and_every_pulse_is_dispersed():
    f0 = np.full(200, 100.0)

    def pulses(first_band):
        return mixed_source(f0, np.tile([first_band, 1, 1, 1, 1], (200, 1)), RATE, SHIFT).ravel()

    def gaps(source):
        return np.diff(signal.find_peaks(np.abs(source), height=3, distance=100)[0])[1:]

    assert np.ptp(gaps(pulses(1.0))) <= 1 and 30 < np.ptp(gaps(pulses(0.05))) < 90
    assert np.abs(pulses(1.0)).max() < 0.9 * np.abs(pulse_source(f0, RATE, SHIFT)).max()
