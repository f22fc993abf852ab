"""Voices above 16 kHz."""

import json

import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal
from support import DATA, RATE, ROOT, WORDS, tone_speech

from syllavox import SyllavoxError, Voice, evaluate_voice, info, read_corpus, train_voice
from syllavox.audio.files import load_sound
from syllavox.synth.analysis.bandwidth import chosen_rate
from syllavox.synth.analysis.voicing import measure_voicing
from syllavox.synth.excitation import mixed_source, two_band_source
from syllavox.synth.model import MVF, SPECTRUM
from syllavox.synth.spectra import Spectrum
from syllavox.synth.training.analysed_utterances import SPEECH_LEVEL, analyse
from syllavox.synth.training.rate_conversion import with_spectrum
from syllavox.synth.voice_file import load_voice

HISS = (9_000, 10_500)
SAVED = DATA / "formats" / "voice-3"


def hissing(samples, spans, rate):
    """Sound at 16 kHz is brought to `rate`, where it gets a faint background and, in the `spans`, a hiss."""
    samples = soxr.resample(samples, RATE, rate)
    noise = np.random.default_rng(len(samples)).normal(size=len(samples))
    hiss = signal.sosfilt(signal.butter(4, HISS, "bandpass", fs=rate, output="sos"), noise)
    for start, end in spans:
        samples[round(start * rate) : round(end * rate)] += 0.2 * hiss[round(start * rate) : round(end * rate)]
    return samples + 0.02 * noise


def write_hissing_corpus(folder, rate):
    """Only "stop" hisses."""
    generator, rows = np.random.default_rng(0), ["audio\ttext"]
    for number in range(16):
        words = generator.choice(WORDS[:4], 3).tolist()
        samples, times = tone_speech(words, generator)
        spans = [span for word, span in zip(words, times, strict=True) if word == "stop"]
        soundfile.write(folder / f"{number}.wav", hissing(samples, spans, rate), rate)
        rows.append(f"{number}.wav\t{' '.join(words)}")
    (folder / "corpus.tsv").write_text("\n".join(rows))
    return folder


def level(samples, rate, band):
    hertz, density = signal.welch(samples, rate, nperseg=rate // 100)
    return 10 * np.log10(density[(band[0] < hertz) & (hertz < band[1])].mean())


def hiss_of(voice, text):
    speech, rate = voice.speak(text), voice.sample_rate
    return level(speech.samples[round(speech.words[0].start * rate) : round(speech.words[-1].end * rate)], rate, HISS)


def noise_up_to(hertz, rate=48_000):
    """It falls by 6 dB an octave, over the floor of a 16-bit file."""
    generator = np.random.default_rng(0)
    noise = signal.lfilter([1], [1, -0.95], generator.normal(0, 0.03, 2 * hertz))
    return soxr.resample(noise, 2 * hertz, rate) + generator.normal(0, 1e-5, rate), rate


@pytest.mark.parametrize(
    ("bands", "rate"),
    [
        ([24_000], 48_000),
        ([20_000], 44_100),
        ([16_000], 32_000),
        ([11_025], 22_050),
        ([8_000], 16_000),
        ([3_400], 16_000),
        ([16_000] * 9 + [8_000], 32_000),
        ([24_000, 11_025] * 5, 22_050),
    ],
)
def test_the_rate_is_that_of_the_sound_and_not_of_the_header(bands, rate):
    assert chosen_rate(list(map(noise_up_to, bands))) == rate


def test_a_poor_resampler_s_images_silence_and_unreadable_files_do_not_count(tmp_path, caplog):
    speech = load_sound(ROOT / "examples" / "hello.wav", RATE).samples
    imaged = signal.resample_poly(speech, 3, 1, window=signal.firwin(41, 1 / 3.5, window=("kaiser", 3)))
    assert chosen_rate([(imaged, 48_000)]) == chosen_rate([noise_up_to(4_000, 8_000)]) == 16_000
    assert chosen_rate([tmp_path / "lost.wav", (np.zeros(9_000), 48_000), noise_up_to(48_000, 96_000)]) == 48_000
    assert chosen_rate([noise_up_to(16_000)], 24_000) == 24_000 and not caplog.text
    assert chosen_rate([(imaged, 48_000)], 48_000) == 48_000 and "16000 would hold them" in caplog.text


@pytest.mark.parametrize(("kind", "rate"), [("mcep", 44_100), ("lsp", 32_000), ("cwm", 22_050)])
def test_each_spectrum_learns_the_upper_band(cli, tmp_path, kind, rate):
    write_hissing_corpus(tmp_path, rate)
    assert cli("train-voice", tmp_path, "--lang", "en", "--spectrum", kind, "-o", tmp_path / "v").code == 0
    assert info(tmp_path / "v")["sample_rate"] == rate
    samples, ((start, end),) = tone_speech(["stop"], np.random.default_rng(1))
    recorded = hissing(samples, [(start, end)], rate)[round(start * rate) : round(end * rate)]
    wanted = level(recorded * SPEECH_LEVEL / recorded.std(), rate, HISS)
    for excitation in ("pulse", "mixed", "two-band"):
        voice = Voice(tmp_path / "v", excitation=excitation, sharpening="none")
        assert hiss_of(voice, "stop") == pytest.approx(wanted, abs=4)
        assert hiss_of(voice, "go") < wanted - 10


def test_a_chosen_rate_is_kept_and_checked(cli, tmp_path):
    write_hissing_corpus(tmp_path, 32_000)
    assert Voice(train_voice(tmp_path, "en", tmp_path / "v", sample_rate=16_000)).sample_rate == 16_000
    assert cli("train-voice", tmp_path, "--lang", "en", "--sample-rate", 8_000, "-o", tmp_path / "w").code == 2
    with pytest.raises(SyllavoxError, match="from 16,000 to 48,000"):
        train_voice(tmp_path, "en", tmp_path / "w", sample_rate=96_000)


def test_a_narrow_recording_leaves_no_hole_and_no_buzz_in_a_wide_voice():
    spectrum, speech = Spectrum.of("mcep", 32_000), load_sound(ROOT / "examples" / "hello.wav", 32_000).samples
    streams = analyse(speech, spectrum)
    decibels = 20 / np.log(10) * spectrum.to_envelope(streams[SPECTRUM]).mean(axis=0)
    assert -20 < decibels[288] - decibels[192] < 0  # 9 and 6 kHz
    assert np.nanmax(streams[MVF]) <= 8


def test_the_excitations_reach_above_8_kilohertz():
    f0, wanted = np.full(200, 150.0), np.array([0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3])
    source = mixed_source(f0, np.tile(wanted, (200, 1)), 48_000, 240).ravel()
    assert np.median(measure_voicing(source, f0, 48_000)[0], axis=0) == pytest.approx(wanted, abs=0.15)
    source = two_band_source(f0, np.full(200, 4_000.0), 48_000, 240).ravel()
    strengths = np.median(measure_voicing(source, f0, 48_000)[0], axis=0)
    assert strengths[0] > 0.9 and strengths[-3:].max() < 0.2
    assert level(source, 48_000, (16_000, 22_000)) == pytest.approx(level(source, 48_000, (500, 3_000)), abs=1)


def test_a_voice_at_another_rate_keeps_its_sound():
    model, text = load_voice("en"), "She sells the last of the shells."
    wide = with_spectrum(model, Spectrum.of("mcep", 48_000))
    voices = model, wide, with_spectrum(wide, model.spectrum)
    own, *others = (Voice(each, sharpening="none").speak(text) for each in voices)
    assert [each.sample_rate for each in others] == [48_000, 16_000]
    for other in others:
        for band in ((100, 1_000), (1_000, 3_000), (3_000, 7_000)):
            assert level(other.samples, other.sample_rate, band) == pytest.approx(level(own.samples, RATE, band), abs=2)


def test_adapting_follows_the_recordings_both_ways(tmp_path):
    speech = Voice("en").speak("She sells six shells. Sam said so yesterday. This is the last of the season's soup.")
    spans = [(phone.start, phone.end) for phone in speech.phones if phone.text == "S"]
    soundfile.write(tmp_path / "wide.wav", hissing(3 * speech.samples, spans, 32_000) / 3, 32_000)
    soundfile.write(tmp_path / "narrow.wav", soxr.resample(speech.samples, RATE, 48_000), 48_000)
    wide = Voice(train_voice(tmp_path / "wide.wav", "en", tmp_path / "wide", adapt="en"))
    assert wide.sample_rate == 32_000 and hiss_of(wide, "six sisters") > hiss_of(wide, "a lemon or a melon") + 8
    assert (
        Voice(train_voice(tmp_path / "narrow.wav", "en", tmp_path / "n", adapt=tmp_path / "wide")).sample_rate == RATE
    )


def test_voices_of_two_rates_share_a_text():
    text = 'Hello <voice name="{}">stop</voice> there'
    alone = Voice(SAVED).speak("stop").words[0]
    narrow = Voice("en", other_voices={"wide": SAVED}).speak(text.format("wide"))
    wide = Voice(SAVED).speak('go <voice name="en">hello</voice> stop')
    assert (narrow.sample_rate, wide.sample_rate) == (16_000, 32_000)
    for word, speech in ((narrow.words[1], narrow), (wide.words[2], wide)):
        assert word.end - word.start == pytest.approx(alone.end - alone.start, rel=0.2)
        assert speech.duration == pytest.approx(speech.words[-1].end, abs=0.4)


def test_a_wide_voice_is_exported_and_measured_in_its_whole_band(cli, tmp_path):
    assert cli("export", SAVED, "--to", "htsvoice", "-o", tmp_path / "v.htsvoice").code == 0
    (tmp_path / "stop.lab").write_text(cli("speak", "stop", "--voice", SAVED, "--print-labels").out)
    exported = Voice(tmp_path / "v.htsvoice", sharpening="none").speak_labels(tmp_path / "stop.lab")
    own = Voice(SAVED, sharpening="none").speak("stop")
    assert level(exported.samples, exported.sample_rate, HISS) == pytest.approx(level(own.samples, 32_000, HISS), abs=3)
    test = read_corpus(write_hissing_corpus(tmp_path, 32_000))[:2]
    widened = Voice(with_spectrum(with_spectrum(load_voice(SAVED), Spectrum()), Spectrum.of("mcep", 32_000)))
    assert evaluate_voice(test, SAVED).upper_band_db < evaluate_voice(test, widened).upper_band_db / 2
    assert "upper_band_db" not in json.loads(cli("evaluate", tmp_path, "--voice", "en", "--json").out)
