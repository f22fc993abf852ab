"""The bundled voices, from Python and from the command line."""

import io
import json
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile
from support import ROOT

from syllavox import Recognizer, SyllavoxError, Voice
from syllavox.base.storage import save_arrays
from syllavox.eval.distances import (
    cheapest_path,
    log_spectral_distance,
    mel_cepstral_distortion,
    peak_contrast,
    symmetric_kl,
)
from syllavox.eval.scoring import Pair, score_pairs
from syllavox.lang import get_language
from syllavox.synth.analysis.pitch import track_pitch
from syllavox.synth.contexts import Labeller
from syllavox.synth.script import FALLING, PAUSE, RISING, read_script
from syllavox.synth.voice_file import find_voice

TEXT = "The old man walked slowly down the road."


@pytest.fixture(scope="module")
def voice():
    return Voice("en")


def median_f0(samples):
    f0 = track_pitch(samples)
    return np.median(f0[f0 > 0])


def script(text, language="en"):
    return list(read_script(text, get_language(language), str))


@pytest.mark.parametrize(("name", "megabytes"), [("en", 2), ("ko", 2), ("zh", 4)])
def test_size(name, megabytes):
    assert find_voice(name).stat().st_size <= megabytes * 1e6


def test_our_recogniser_understands_our_voice(voice):
    recognizer, pairs = Recognizer("en"), []
    for text in (TEXT, "She opened the window and looked at the garden.", "They were all very happy to see him again."):
        speech = voice.speak(text)
        pairs.append(Pair("", text.lower()[:-1].split(), recognizer.decode((speech.samples, 16_000)).text.split()))
    assert score_pairs(pairs).words.error_rate < 0.1


def test_our_korean_recogniser_understands_our_korean_voice():
    text = "그는 아침마다 학교에 가서 친구들과 이야기를 나누었다"
    speech = Voice("ko").speak(text)
    heard = Recognizer("ko").decode((speech.samples, speech.sample_rate)).text
    assert score_pairs([Pair("", text.split(), heard.split())]).characters.error_rate < 0.2


def test_mandarin_tones_have_their_shapes():
    def slope(pinyin):
        f0 = track_pitch(Voice("zh").speak(pinyin).samples)
        first, _, last = map(np.median, np.array_split(f0[f0 > 0], 3))
        return 12 * np.log2(last / first)

    assert slope("ma4") < -2 < slope("ma1") < 2 < slope("ma2")


def test_the_example_is_our_own_voice(voice):
    samples, rate = soundfile.read(ROOT / "examples" / "hello.wav")
    speech = voice.speak((ROOT / "examples" / "hello.txt").read_text())
    assert (len(samples), rate) == (len(speech.samples), speech.sample_rate)


def test_the_same_text_gives_the_same_samples_whole_or_streamed(voice):
    text = "Hello there. How are you?"
    whole, parts = voice.speak(text), list(Voice("en").stream(text))
    assert len(parts) == 2 and np.array_equal(whole.samples, np.concatenate([part.samples for part in parts]))
    assert [word.text for word in whole.words] == ["hello", "there", "how", "are", "you"]
    assert [phone.text for phone in whole.phones[:2]] == ["HH", "AH0"]
    edges = [time for word in whole.words for time in (word.start, word.end)]
    assert edges == sorted(edges) and parts[0].duration < edges[4] and edges[-1] < whole.duration


def test_rate_pitch_volume_and_sample_rate(voice):
    plain = voice.speak(TEXT)
    assert voice.speak(TEXT, rate=2).duration == pytest.approx(plain.duration / 2, rel=0.05)
    assert median_f0(voice.speak(TEXT, pitch=7).samples) == pytest.approx(1.5 * median_f0(plain.samples), rel=0.03)
    assert voice.speak(TEXT, volume=0.5).samples.std() == pytest.approx(plain.samples.std() / 2, rel=0.01)
    fine = voice.speak(TEXT, sample_rate=44_100)
    assert fine.sample_rate == 44_100 and fine.duration == pytest.approx(plain.duration, abs=1e-3)
    with pytest.raises(SyllavoxError, match="rate must be from"):
        voice.stream(TEXT, rate=float("nan"))


@pytest.mark.parametrize("excitation", ["pulse", "mixed", "two-band"])
@pytest.mark.parametrize("sharpening", ["gv", "postfilter", "none"])
def test_nothing_clips_or_is_nan(excitation, sharpening):
    voice = Voice("en", excitation=excitation, sharpening=sharpening)
    for text, options in (
        (TEXT, {"volume": 10, "pitch": -24}),
        ("Oh", {"rate": 4, "pitch": 24}),
        ("Shh", {"rate": 0.25}),
    ):
        assert 1e-3 < np.abs(voice.speak(text, **options).samples).max() < 0.99


def test_a_boundary_tone_in_the_text_moves_the_pitch():
    voice = Voice("ko")

    def ending(tone):
        speech = voice.speak(f"그는 학교에{{{tone}}} 가서 공부했다.")
        return median_f0(speech.samples[int(16_000 * (speech.words[1].end - 0.2)) : int(16_000 * speech.words[1].end)])

    assert ending("rise") > 1.1 * ending("fall")


def test_punctuation_and_markup():
    first, second, third = script("“Well,” said Dr. Lee — twice. Is it? {fall} Is it?")
    assert [word.text for word in first if word.strength >= PAUSE] == ["well", "lee", "twice"]
    assert (second[-1].tone, third[-1].tone) == (FALLING, RISING)


@pytest.mark.parametrize(
    ("text", "phones"),
    [
        ("the apple", "DH IY0 AE1 P AH0 L"),
        ("U.S.A.", "Y UW1 EH1 S EY1"),
        ("the XQZ", "DH IY0 EH1 K S K Y UW1 Z IY1"),
        ("plan a", "P L AE1 N EY1"),
        ("I live here", "AY1 L IH1 V HH IY1 R"),
        ("a live one", "AH0 L AY1 V W AH1 N"),
        ("had read", "HH AE1 D R EH1 D"),
        ("to read", "T UW1 R IY1 D"),
        ("$2", "T UW1 D AA1 L ER0 Z"),
    ],
)
def test_english_is_read_in_context(text, phones):
    assert " ".join(phone for word in script(text)[0] for phone in word.phones) == phones


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "Chapter XIV, on Henry VIII and Elizabeth II",
            "chapter fourteen on henry the eighth and elizabeth the second",
        ),
        ("the book I read", "the book i read"),
        ("e.g. example.com", "for example example dot com"),
    ],
)
def test_english_is_read_as_a_person_would(text, words):
    assert " ".join(word.text for word in script(text)[0]) == words


def test_the_korean_factors_of_the_two_band_paper():
    labeller = Labeller.of(get_language("ko"))
    (sentence,) = script("한 학교에↗, 갔다", "ko")
    labels = labeller.label(sentence)
    assert labels.names == ["pau", "h", "a", "N", "h", "a", "K", "G", "jo", "e", "pau", "g", "a", "T", "D", "a", "pau"]
    wanted = {
        "phone in syllable": 2, "syllable in word": 2, "syllables of word": 3, "break before syllable": 0,
        "break after syllable": 0, "break before word": 1, "break after word": 4, "tone": 0, "tone+1": RISING,
        "rising phone+1": labeller.phones.phones.index("e"), "phone-1": labeller.phones.phones.index("G"),
    }  # fmt: skip
    assert {name: labels.contexts[8, labeller.factors.index(name)] for name in wanted} == wanted


@pytest.mark.parametrize(("name", "text"), [("en", "word " * 3_000), ("ko", "가나다라" * 250), ("en", "ab" * 1_000)])
def test_long_text_takes_bounded_memory(name, text):
    voice = Voice(name)
    voice.speak(text[:200])
    tracemalloc.start()
    seconds = [part.duration for part in voice.stream(text)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sum(seconds) > 60 and max(seconds) < 60 and peak < 80e6


def test_a_run_of_letters_beyond_the_limit_is_skipped(voice, caplog):
    assert voice.speak(f"Yes {'ab' * 10_000}").duration < 2 and "skipped 'abab" in caplog.text


def test_files_lines_and_times(cli, voice, tmp_path):
    (tmp_path / "text.txt").write_text("“Good day.”\r\n\r\n😀\r\nYes 😀 да\r\n", encoding="utf-16")
    run = cli("speak", "--lines", tmp_path / "text.txt", "-o", tmp_path / "out", "--times", tmp_path / "times")
    assert run.code == 1 and "text.txt:3: " in run.errors[0] and "skipped 'да'" in run.err
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["0001.wav", "0003.wav"]
    assert soundfile.read(tmp_path / "out" / "0001.wav")[0] == pytest.approx(voice.speak("Good day").samples, abs=1e-4)
    assert [word["text"] for word in json.loads((tmp_path / "times").read_text().splitlines()[0])["words"]] == [
        "good",
        "day",
    ]
    assert cli("speak", "--file", tmp_path / "text.txt", "-o", tmp_path / "all.flac").code == 0
    assert soundfile.info(tmp_path / "all.flac").format == "FLAC"


def test_standard_output(voice):
    done = subprocess.run([sys.executable, "-m", "syllavox", "speak", TEXT, "-o", "-"], capture_output=True, check=True)
    assert soundfile.read(io.BytesIO(done.stdout))[0] == pytest.approx(voice.speak(TEXT).samples, abs=1e-4)


def test_wrong_calls_lose_nothing(cli, tmp_path):
    kept, new = tmp_path / "kept.txt", tmp_path / "new.wav"
    kept.write_text("Keep me")
    for arguments in (["", "-o", new], ["?!", "-o", new], ["Hi", "-o", kept], ["--file", kept, "-o", kept, "--force"],
                      ["Hi", "-o", new, "--voice", kept], ["Hi", "-o", new, "--units", "syllable"]):  # fmt: skip
        run = cli("speak", *arguments)
        assert run.code == 1 and len(run.errors) == 1
    for arguments in (["-o", new], ["Hi"], ["Hi", "-o", new, "--rate", "nan"], ["Hi", "--file", kept, "-o", new]):
        assert cli("speak", *arguments).code == 2
    assert list(tmp_path.iterdir()) == [kept] and kept.read_text() == "Keep me"


def test_damaged_voices_are_refused_or_still_speak(tone_voice, tmp_path):
    arrays, generator, refused = dict(np.load(tone_voice)), np.random.default_rng(0), 0
    for name, array in arrays.items():
        spoiled = array.copy()
        spoiled.ravel()[generator.integers(0, max(array.size, 1), min(array.size, 2))] = 100
        for change in (array[:-1], spoiled):
            save_arrays(tmp_path / "v", arrays | {name: change})
            try:
                assert np.isfinite(Voice(tmp_path / "v").speak("go left").samples).all()
            except SyllavoxError:
                refused += 1
    assert refused > 0.7 * len(arrays)


def test_distances_of_known_differences():
    cepstra = np.zeros((1, 25))
    assert mel_cepstral_distortion(cepstra, cepstra + np.eye(25)[[0]] + 0.1 * np.eye(25)[[3]]) == pytest.approx(
        0.6142, 1e-3
    )
    assert log_spectral_distance(cepstra, cepstra + np.log(2)) == pytest.approx(6.0206, 1e-3)
    tilted = np.array([[9.0, 5, 6, 4, 4.5, 0], [5, 4, 3, 2, 1, 0]]) * np.log(10) / 20
    assert peak_contrast(tilted) == pytest.approx([1.5 / 4, 0])
    p, q = np.array([[0.5, 0.5]]), np.array([[0.9, 0.1]])
    assert symmetric_kl(0.5 * np.log(7 * p), 0.5 * np.log(q)) == pytest.approx(((p - q) * np.log(p / q)).sum())
    path = cheapest_path(np.array([[0.0], [0], [5], [9]]), np.array([[0.0], [5], [5], [9]]))
    assert path.tolist() == [[0, 0], [1, 0], [2, 1], [2, 2], [3, 3]]


def test_evaluating_a_voice_on_held_out_speech(cli, corpora, tmp_path):
    rows = (
        (corpora / "slt-test" / "corpus.tsv").read_text().replace("audio/", f"{corpora}/slt-test/audio/").splitlines()
    )
    (tmp_path / "corpus.tsv").write_text("\n".join(rows[:5]))
    figures = json.loads(cli("evaluate", tmp_path, "--voice", "en", "--json", "--plot", tmp_path / "a.png").out)
    assert 3 < figures["mcd_db"] < 6.5 and figures["f0_cents"] < 200 and figures["voicing_error"] < 0.1
    assert 10 < figures["duration_ms"] < 45 and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
