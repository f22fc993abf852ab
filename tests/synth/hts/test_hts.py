"""HTS voices, labels and questions, against hts_engine."""

import fnmatch
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import tone_speech

from syllavox import SyllavoxError, Voice
from syllavox.audio.files import load_sound
from syllavox.eval.distances import Analysis, mel_cepstral_distortion
from syllavox.eval.synthesis import compare
from syllavox.lang import get_language
from syllavox.synth.generation import Generator
from syllavox.synth.hts.labels import LabelQuestions, parse_labels, read_labels
from syllavox.synth.hts.question_file import read_questions
from syllavox.synth.hts.reading import LOG_FULL_SCALE
from syllavox.synth.voice_file import load_voice

SLT = Path("/usr/share/festival/voices/us/cmu_us_slt_arctic_hts/hts/cmu_us_slt_arctic_hts.htsvoice")
ENGLISH = ["pau", "hh", "ax", "l", "ow", "dh", "eh", "r", "m", "ay", "f", "r", "eh", "n", "d", "pau"]


def full_context(phones):
    names, rest = ["x", "x", *phones, "x", "x"], "@1_2/A:0_0_0/B:1-1-2@1-2&1-7#1-4$1-3!0-2;0-4|ao/J:5+4-1"
    return ["{}^{}-{}+{}={}".format(*names[at : at + 5]) + rest for at in range(len(phones))]


@pytest.fixture(scope="module")
def hts_engine():
    return shutil.which("hts_engine") or pytest.skip("needs Debian's htsengine")


@pytest.fixture(scope="module")
def japanese_voice():
    import pyopenjtalk

    return Path(pyopenjtalk.DEFAULT_HTS_VOICE.decode())


@pytest.fixture(params=["slt", "japanese", "exported"])
def voice_and_labels(request, cli, tmp_path):
    if request.param == "slt":
        voice = SLT if SLT.exists() else pytest.skip("needs festvox-us-slt-hts")
        labels = "\n".join(full_context(ENGLISH))
    elif request.param == "japanese":
        voice = request.getfixturevalue("japanese_voice")
        labels = cli("speak", "今日は、いい天気ですね。", "--voice", voice, "--print-labels").out
    else:
        voice, labels = tmp_path / "en.htsvoice", cli("speak", "Is this the way, my friend?", "--print-labels").out
        assert cli("export", "en", "--to", "htsvoice", "-o", voice).code == 0
    (tmp_path / "text.lab").write_text(labels.strip() + "\n")
    return voice, tmp_path / "text.lab"


@pytest.mark.parametrize("rate", [1, 1.3])
def test_durations_equal_and_parameters_agree(hts_engine, voice_and_labels, rate, tmp_path):
    voice, labels = voice_and_labels
    outputs = ["-ot", "trace", "-om", "spectrum", "-of", "f0", "-ow", "sound.wav"]
    subprocess.run([hts_engine, "-m", voice, "-r", str(rate), *outputs, labels], cwd=tmp_path, check=True)
    model = load_voice(voice)
    ours = Generator(model, model.labeller.label(read_labels(labels).labels), replace(model.style, rate=rate))
    trace = (tmp_path / "trace").read_text().partition("HMM[ 0]")[2].splitlines()
    assert ours.durations.tolist() == [int(line.split("->")[1].split("(")[0]) for line in trace if "  Length" in line]
    spectrum = np.fromfile(tmp_path / "spectrum", np.float32).reshape(-1, model.spectrum.size)
    spectrum[:, 0] -= LOG_FULL_SCALE
    assert np.abs(ours.spectrum() - spectrum).max() < 0.05
    assert ours.f0() == pytest.approx(np.exp(np.fromfile(tmp_path / "f0", np.float32)), rel=0.005)
    # The noise and the pulses' phase differ, so the sounds are compared by their envelopes and level.
    samples = Voice(voice).speak_labels(labels, rate=rate, sample_rate=16_000).samples

    theirs = load_sound(tmp_path / "sound.wav", 16_000).samples
    a, b = Analysis.of(samples), Analysis.of(theirs)
    assert np.median(mel_cepstral_distortion(a.cepstra, b.cepstra)[a.f0 > 0]) < 2.5
    assert samples.std() == pytest.approx(theirs.std(), rel=0.15)


def test_an_exported_voice_says_what_the_original_does(cli, tmp_path):
    text = "The birch canoe slid on the smooth planks."
    cli("export", "en", "--to", "htsvoice", "-o", tmp_path / "en.htsvoice")
    (tmp_path / "text.lab").write_text(cli("speak", text, "--print-labels").out)
    exported, original = Voice(tmp_path / "en.htsvoice").speak_labels(tmp_path / "text.lab"), Voice("en").speak(text)
    assert [phone.text for phone in exported.phones] == [phone.text for phone in original.phones]
    assert exported.duration == pytest.approx(original.duration, rel=0.03)


def test_japanese_text(cli, japanese_voice, tmp_path, monkeypatch):
    run = cli("speak", "こんにちは😀。さようなら", "--voice", japanese_voice, "-o", tmp_path / "out.wav")
    assert run.code == 0 and "😀" in run.err and soundfile.info(tmp_path / "out.wav").duration > 2
    monkeypatch.setitem(sys.modules, "pyopenjtalk", None)
    assert "syllavox[ja]" in cli("speak", "はい", "--voice", japanese_voice, "-o", tmp_path / "no.wav").errors[0]


def test_damaged_voices_are_refused_or_still_speak(japanese_voice, tmp_path):
    content, generator, path = japanese_voice.read_bytes(), np.random.default_rng(0), tmp_path / "v.htsvoice"
    (tmp_path / "a.lab").write_text("\n".join(full_context(["sil", "a", "sil"])))
    for size in (0, 8, 700, len(content) // 2, len(content) - 50):
        path.write_bytes(content[:size])
        with pytest.raises(SyllavoxError, match=r"v\.htsvoice: .*cut off"):
            Voice(path)
    refused = 0
    for limit in [1_100] * 25 + [len(content)] * 15:
        damaged = np.frombuffer(content, np.uint8).copy()
        places = generator.integers(0, limit, 1 + limit // 20_000)
        damaged[places] = generator.integers(45, 58, len(places))
        path.write_bytes(damaged.tobytes())
        try:
            assert np.isfinite(Voice(path).speak_labels(tmp_path / "a.lab").samples).all()
        except SyllavoxError:
            refused += 1
    assert refused > 15


def test_patterns_match_as_fnmatch_does():
    generator = np.random.default_rng(0)
    labels = ["".join(generator.choice(list("ab-+"), generator.integers(1, 12))) for _ in range(80)]
    patterns = ["".join(generator.choice(list("ab-+*?*"), generator.integers(0, 8))) for _ in range(400)]
    answers = LabelQuestions(tuple((pattern,) for pattern in patterns)).label(labels).contexts
    assert answers.tolist() == [[fnmatch.fnmatchcase(label, pattern) for pattern in patterns] for label in labels]


def test_state_labels_merge_and_bad_lines_are_named():
    lines = ["0 50000 a-b+c[2]", "50000 200000 a-b+c[3]", "", "200000 300000 b-c+d[2]"]
    assert parse_labels(lines, "x") == (["a-b+c", "b-c+d"], [0.02, 0.03])
    with pytest.raises(SyllavoxError, match="x:2: not a full-context label"):
        parse_labels(["a-b+c", "hello there"], "x")


def test_question_files_of_hts_and_merlin(tmp_path):
    (tmp_path / "q").write_text('QS "C-a" {*-a+*,"*-b+*"}\r\n\r\nQS "LL-a"\t{a^}\r\nCQS "Pos" {@(\\d+)_}\r\n', "utf-16")
    assert read_questions(tmp_path / "q", ["x@10_", "x@2_"]) == [
        ("C-a", ("*-a+*", "*-b+*")), ("LL-a", ("a^*",)), ("Pos<=2", ("*@2_*",)), ("Pos<=10", ("*@2_*", "*@10_*")),
    ]  # fmt: skip


@pytest.mark.parametrize(("timed", "rate"), [(True, 16_000), (False, 16_000), (True, 22_050)])
def test_training_from_labels(cli, tmp_path, timed, rate):

    generator = np.random.default_rng(0)
    for number in range(24):
        word = ("stop", "left", "seven")[number % 3]
        samples, ((start, end),) = tone_speech([word], generator)
        phones = get_language("en").pronounce(word)[0]
        edges = (1e7 * np.array([0, *np.linspace(start, end, len(phones) + 1), len(samples) / 16_000])).astype(int)
        times = [f"{edges[at]} {edges[at + 1]} " * timed for at in range(len(phones) + 2)]
        soundfile.write(tmp_path / f"{number}.wav", samples, 16_000)
        (tmp_path / f"{number}.lab").write_text(
            "\n".join(map(str.__add__, times, full_context(["sil", *phones, "sil"])))
        )
    (tmp_path / "q.hed").write_text('QS "L-S" {*^S-*}\nQS "C-Click" {*-q+*}\n')
    labels = ["--labels", tmp_path, "--questions", tmp_path / "q.hed"]
    run = cli("train-voice", tmp_path, *labels, "--sample-rate", rate, "-o", tmp_path / "v")
    assert Voice(tmp_path / "v").sample_rate == rate
    assert run.code == 0 and "no label matches 1 of the questions: C-Click" in run.err
    assert cli("speak", "--labels", tmp_path / "0.lab", "--voice", tmp_path / "v", "-o", tmp_path / "out.wav").code == 0

    speech = Voice(tmp_path / "v").speak_labels(tmp_path / "0.lab", sample_rate=16_000)
    right, wrong = (compare(soundfile.read(tmp_path / f"{n}.wav")[0], speech.samples, speech.phones) for n in (3, 4))
    assert right["mcd_db"].mean() < 0.7 * wrong["mcd_db"].mean()
    assert "--labels" in cli("speak", "stop", "--voice", tmp_path / "v", "-o", tmp_path / "no.wav").errors[0]
