import numpy as np
import pytest
import python_speech_features as reference
import soundfile
import soxr
from support import RATE, ROOT, tone_speech

from syllavox import SyllavoxError
from syllavox.audio.files import load_sound
from syllavox.audio.mfcc import FRONT_ENDS, MfccFrontEnd, delta
from syllavox.audio.pauses import MAX_SEGMENT_SECONDS, cut_at_pauses


@pytest.fixture(scope="module")
def samples():
    return tone_speech(["seven", "left", "number", "go"] * 2, np.random.default_rng(0))[0].astype(np.float32)


@pytest.mark.parametrize("length", [100, 400, 401, 16_000, None])
@pytest.mark.parametrize(
    ("front_end", "fft_size"),
    [(MfccFrontEnd(), 512), (MfccFrontEnd(window_seconds=0.04, filters=40, low_hz=0, high_hz=8_000), 1_024)],
)
def test_cepstra_equal_python_speech_features(samples, length, front_end, fft_size):
    expected = reference.mfcc(
        samples[:length].astype(float),
        winlen=front_end.window_seconds,
        nfilt=front_end.filters,
        nfft=fft_size,
        lowfreq=front_end.low_hz,
        highfreq=front_end.high_hz,
        winfunc=np.hamming,
    )
    cepstra = front_end.cepstra_of(front_end.band_energies(samples[:length]))
    np.testing.assert_allclose(cepstra, expected, atol=2e-3)
    np.testing.assert_allclose(delta(cepstra), reference.delta(expected, 2), atol=2e-3)


def test_the_papers_25_dimensions_are_statics_and_cepstral_deltas(samples):
    full, small = (FRONT_ENDS[name].features(samples) for name in ("mfcc39", "mfcc25"))
    assert (full.shape[1], small.shape[1], FRONT_ENDS["mfcc25"].dimension) == (39, 25, 25)
    np.testing.assert_array_equal(small, np.delete(full[:, :26], 13, axis=1))


def test_the_mean_is_taken_out(samples):
    steady = MfccFrontEnd().features(samples[4_000:9_000])
    np.testing.assert_allclose(steady[:, :13].mean(axis=0), 0, atol=1e-3)


def test_the_robust_front_end_gives_speech_unit_variance(samples):
    np.testing.assert_allclose(FRONT_ENDS["robust"].features(samples[4_000:9_000]).std(axis=0), 1, atol=1e-3)


def test_level_and_offset_change_nothing(samples):
    np.testing.assert_allclose(
        MfccFrontEnd().features(samples * 0.01 + 0.003), MfccFrontEnd().features(samples), atol=0.01
    )


def test_digital_silence_gives_finite_features(samples):
    for sound in (np.zeros(3_000, np.float32), np.append(np.zeros(900_000, np.float32), samples[:5_000])):
        assert np.isfinite(MfccFrontEnd().features(sound)).all()


@pytest.mark.parametrize(
    ("kind", "subtype", "rate", "channels"),
    [
        ("WAV", "PCM_24", 44_100, 2),
        ("FLAC", "PCM_16", 48_000, 1),
        ("AIFF", "FLOAT", 22_050, 3),
        ("NIST", "PCM_16", RATE, 1),
    ],
)
def test_any_rate_format_and_channel_count(tmp_path, kind, subtype, rate, channels):
    tone = 0.5 * np.sin(np.arange(3 * RATE) * 0.2) * np.hanning(3 * RATE)
    path = tmp_path / "소리 file.raw"  # the extension misleads
    soundfile.write(path, np.tile(soxr.resample(tone, RATE, rate)[:, None], channels), rate, subtype, format=kind)
    sound = load_sound(path, RATE)
    assert sound.duration == pytest.approx(3)
    np.testing.assert_allclose(sound.samples, tone, atol=1e-3)


@pytest.mark.parametrize(
    ("audio", "cause"),
    [
        ((np.array([0, np.nan]), RATE), "NaN"),
        ((np.zeros(9), 16), "sample rate"),
        ((np.zeros((2, 2, 2)), RATE), "shaped"),
        (9, "a path, a file's bytes"),
    ],
)
def test_bad_samples_are_refused(audio, cause):
    with pytest.raises(SyllavoxError, match=cause):
        load_sound(audio, RATE)


def test_an_mp3_is_read_whole_and_in_silence(tmp_path, capfd):
    soundfile.write(tmp_path / "a.mp3", np.tile(soundfile.read(ROOT / "examples" / "hello.wav")[0], 4), RATE)
    assert load_sound(tmp_path / "a.mp3", RATE).samples == pytest.approx(
        soundfile.read(tmp_path / "a.mp3")[0], abs=1e-5
    )
    assert capfd.readouterr().err == ""


def test_long_sound_is_cut_in_its_pauses():
    noise = np.random.default_rng(0).normal(size=130 * RATE)
    for pause in (pauses := range(11, 130, 12)):
        noise[pause * RATE : (pause + 1) * RATE] *= 0.01
    for blocks in (1, 777):
        segments = list(cut_at_pauses(np.array_split(noise, blocks), RATE))
        assert [segment.start // RATE for segment in segments] == [0, *pauses]
        assert np.array_equal(np.concatenate([segment.samples for segment in segments]), noise)
        assert max(len(segment.samples) for segment in segments) <= MAX_SEGMENT_SECONDS * RATE
