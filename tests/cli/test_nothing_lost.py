"""No command replaces an input, outputs follow their extensions, and limits refuse before the work."""

import shutil
import struct
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
import soundfile
from support import RATE, ROOT

from syllavox import Recognizer, SyllavoxError, check_corpus, score
from syllavox.asr.model.pronouncer import Pronouncer
from syllavox.audio.mfcc import MfccFrontEnd
from syllavox.audio.writing import write_sound
from syllavox.cli.outputs import relative_parts


@pytest.fixture
def files(tmp_path, monkeypatch, tone_model, tone_test_corpus):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(tone_model, "m")
    shutil.copytree(tone_test_corpus, "c")
    Path("other").mkdir()
    Path("other/model.json").write_text('{"format": "layers-model"}')
    Path("t.txt").write_text("go left")
    Path("link.txt").symlink_to("c/s1-001.wav")
    return tmp_path


@pytest.mark.parametrize(
    "call",
    [
        "evaluate c --model m --report c/corpus.tsv",
        "evaluate c --model m --report c/s1-001.wav",
        "evaluate c --model m --report m/lm.npz",
        "decode c/s1-001.wav --model m -o link.txt",
        "decode c/s1-001.wav --model m -o m/model.json",
        "align c/s1-001.wav t.txt --model m --format ctm -o x.png --plot x.png",
        "align c/s1-001.wav t.txt --model m -o t.txt",
        "lm mix t.txt --model m -o other",
        "lm mix t.txt --model m -o m",
        "lm mix t.txt --model m -o m/lm.npz",
        "adapt m c -o m",
        "train c --lang en -o other",
    ],
)
def test_force_replaces_neither_inputs_nor_other_programs_files(cli, files, call):
    def contents():
        return {path: path.read_bytes() for path in files.rglob("*") if path.is_file()}

    before, run = contents(), cli(*call.split(), "--force")
    assert (run.code, len(run.errors)) == (1, 1) and contents() == before


@pytest.mark.parametrize(
    ("name", "mark"), [("a.SRT", "-->"), ("a.vtt", "WEBVTT"), ("a.json", '"words"'), ("a.TextGrid", "xmin")]
)
def test_the_extension_chooses_the_format(cli, files, name, mark):
    for call in (["decode", "c/s1-001.wav"], ["align", "c/s1-001.wav", "t.txt"]):
        Path("t.txt").write_text(Recognizer("m").decode("c/s1-001.wav").text)
        assert cli(*call, "--model", "m", "-o", name, "--force").code == 0 and mark in Path(name).read_text()
    assert cli("decode", "c/s1-001.wav", "--model", "m", "-o", name, "--format", "text", "--force").code == 0
    assert mark not in Path(name).read_text()


def test_recordings_on_two_drives_get_a_folder_each():
    folders = [PureWindowsPath(name).parts for name in ("C:/talks", "D:/talks/old")]
    assert relative_parts(folders) == [["C", "talks"], ["D", "talks", "old"]]


def test_limits_refuse_before_the_work(cli, files, monkeypatch):
    monkeypatch.setattr(MfccFrontEnd, "features", pytest.fail)
    size = 4_000 * 22_000
    with Path("long.wav").open("wb") as file:
        file.write(
            struct.pack(
                "<4sI8sIHHIIHH4sI", b"RIFF", size + 36, b"WAVEfmt ", 16, 1, 1, 4_000, 4_000, 1, 8, b"data", size
            )
        )
        file.truncate(size + 44)
    assert "longer than 6 hours" in cli("align", "long.wav", "t.txt", "--model", "m", "-o", "-").errors[0]
    monkeypatch.setattr(Pronouncer, "pronounce", pytest.fail)
    Path("t.txt").write_text("".join(f"go w{number}\n" for number in range(50_001)))
    assert "over 50,000" in cli("decode", "long.wav", "--model", "m", "--words", "t.txt").errors[0]
    assert "over 100,000" in cli("align", "long.wav", "t.txt", "--model", "m", "-o", "-").errors[0]


def test_too_little_to_train_on_is_one_line(cli, files):
    soundfile.write("short.wav", soundfile.read("c/s1-001.wav")[0][:RATE], RATE)
    Path("one.tsv").write_text("audio\ttext\nshort.wav\tgo\n")
    assert "one.tsv: under 2 seconds" in cli("train", "one.tsv", "--lang", "en", "-o", "new").errors[0]
    Path("signs.tsv").write_text("audio\ttext\nshort.wav\t12\n")
    assert "no utterance is left" in cli("train-voice", "signs.tsv", "--lang", "other", "-o", "new").errors[0]


def test_recordings_without_a_transcript_are_not_scored(cli, files):
    with Path("c/corpus.tsv").open("a") as table:
        table.write("s1-001.wav\ts1\t\n")
    run = cli("evaluate", "c", "--model", "m")
    assert "has no transcript" in run.err and "100.0%" in run.out.splitlines()[-1]


@pytest.mark.parametrize("size", [11, 4_096])
def test_a_stream_names_bytes_that_are_not_its_samples(files, size):
    recognizer, samples = Recognizer("m"), soundfile.read("c/s1-001.wav", dtype="float32")[0]

    def heard(content):
        stream = recognizer.stream(partials=False)
        for start in range(0, len(content), size):
            stream.feed(content[start : start + size])
        stream.finish()
        return stream.result.text

    assert heard((samples * 32_767).astype("<i2").tobytes()) == recognizer.decode("c/s1-001.wav").text
    wav, webm = Path("c/s1-001.wav").read_bytes(), b"\x1aE\xdf\xa3" + bytes(60)
    for content, cause in ((wav, "WAV"), (webm, "WebM"), (np.append(np.zeros(900, "f4"), samples).tobytes(), "floats")):
        with pytest.raises(SyllavoxError, match=cause):
            heard(content)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    "call", [["decode", ROOT / "examples" / "hello.wav"], ["speak", "Hi", "-o", "-"], ["info", "en"]]
)
def test_a_full_disk_costs_one_line(call):
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "syllavox", *call]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1] == "syllavox: error: standard output: no space left on device"


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ogg", "a.mp3"])
def test_sound_that_does_not_fit_leaves_no_file(tmp_path, name):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4_096, limits[1]))
    try:
        with pytest.raises(SyllavoxError, match=f"{name}: file too large"):
            write_sound(tmp_path / name, [np.random.default_rng(0).uniform(-1, 1, 3 * RATE)], RATE)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["decode", "align"])
def test_a_killed_folder_job_carries_on(cli, files, command):
    call = (command, "c", "--model", "m", "-o", "out")
    assert cli(*call).code == 0
    outputs = sorted(Path("out").iterdir())
    contents = [path.read_bytes() for path in outputs]
    outputs[0].write_text("mine")
    outputs[3].unlink()
    Path(f"out/.{outputs[3].name}.x1.partial").mkdir()
    assert "--resume" in cli(*call).errors[0]
    assert cli(*call, "--resume").code == cli(*call, "--resume").code == 0
    assert [path.read_bytes() for path in sorted(Path("out").iterdir())] == [b"mine", *contents[1:]]


def test_another_models_lm_is_refused(cli, files):
    shutil.copy(ROOT / "models" / "ko" / "lm.npz", "m")
    assert "lm.npz: belongs to another model" in cli("decode", "c/s1-001.wav", "--model", "m").errors[0]


def test_the_limits_of_phrases_and_words_hold(cli, files):
    Path("t.txt").write_text("go left go right\n" * 50_001)
    assert "over 200,000" in cli("decode", "c/s1-001.wav", "--model", "m", "--grammar", "t.txt").errors[0]
    run = cli("speak", "Go " + "ab" * 10_000, "-o", "a.wav")
    assert "skipped 'abab" in run.err and soundfile.info("a.wav").duration < 2


def test_check_agrees_with_train(cli, files):
    Path("one.tsv").write_text(
        "audio\tspeaker\ttext\nc/s1-001.wav\tJos\u00e9\tgo\nc/s2-002.wav\tJose\u0301\tgo\n", "utf-8"
    )
    Path("stop.dict").write_text("stop s t o p\n")
    assert check_corpus("one.tsv", "other").faults == 0
    report = check_corpus("one.tsv", "other", lexicon="stop.dict")
    assert (list(report.speakers), len(report.unpronounceable)) == (["Jos\u00e9"], 2)


def test_files_of_one_name_are_scored_by_their_folders(cli, files):
    Path("said.tsv").write_text("audio\ttext\nx/1.wav\tgo left\ny/1.wav\tstop now\n")
    Path("heard.jsonl").write_text(
        '{"audio": "/d/y/1.wav", "text": "stop now"}\n{"audio": "d\\\\x\\\\1.wav", "text": "go left"}\n'
    )
    assert score(Path("said.tsv"), Path("heard.jsonl")).wer == 0
