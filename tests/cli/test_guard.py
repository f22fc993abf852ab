"""One guard keeps every command from replacing its inputs, and a file's name never promises another format."""

import inspect
import shutil
import struct
import subprocess
from pathlib import Path

import pytest
from support import ROOT

import syllavox
from syllavox.api.guard import OUTPUTS
from syllavox.asr.formats.transcripts import ctm
from syllavox.base.spans import Span
from syllavox.cli import application, inputs

# Each command's call, with {} for its output; and inputs that it has.
CALLS = {
    "transcribe": (
        "s/a.wav --speaker-samples voices --words t.txt --format text -o {}",
        "s/a.wav voices/ann.wav t.txt",
    ),
    "decode": (
        "s/a.wav --model m --speaker-samples voices --lexicon t.txt --format text -o {}",
        "voices/ann.wav m/lm.npz t.txt",
    ),
    "diarize": ("s/a.wav --speaker-samples voices -o {}", "s/a.wav voices/ann.wav"),
    "align": ("s/a.wav t.txt --model m --format ctm -o {}", "s/a.wav t.txt m/model.json"),
    "speak": ("--file t.txt --voice v -o {}", "t.txt v"),
    "train": ("c --lang en --from m -o {}", "m"),
    "train-voice": ("c --adapt v -o {}", "v"),
    "adapt": ("m c -o {}", "m"),
    "tune": ("m c -o {}", "m"),
    "evaluate": ("listed.tsv --model m --words t.txt --report {}", "listed.tsv s/a.wav t.txt m/lm.npz"),
    "export": ("v --to htsvoice -o {}", "v"),
    "import": ("m -o {}", "m"),
    "lm build": ("texts --lang en -o {}", "texts/a.txt"),
    "lm mix": ("texts --model m -o {}", "texts/a.txt m/lm.npz m"),
}


@pytest.fixture
def files(tmp_path, monkeypatch, tone_model, tone_test_corpus):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(tone_model, "m")
    shutil.copytree(tone_test_corpus, "c")
    shutil.copy(ROOT / "models" / "en" / "voice.npz", "v")
    for folder in ("s", "texts", "voices"):
        Path(folder).mkdir()
    shutil.copy(ROOT / "examples" / "hello.wav", "voices/ann.wav")
    shutil.copy("c/s0-000.wav", "s/a.wav")
    for name in ("t.txt", "texts/a.txt"):
        Path(name).write_text("go left\n")
    Path("listed.tsv").write_text("audio\ttext\ns/a.wav\tgo\n")
    return tmp_path


def test_every_command_that_writes_is_tried():
    app = application()
    commands = {each.name: each.callback for each in app.registered_commands}
    for group in app.registered_groups:
        commands |= {
            f"{group.name} {each.callback.__name__}": each.callback for each in group.typer_instance.registered_commands
        }
    parameters = {name: inspect.signature(command).parameters for name, command in commands.items()}
    assert {name for name, own in parameters.items() if "force" in own or set(OUTPUTS) & set(own)} == set(CALLS)
    assert all(set(OUTPUTS) & set(parameters[name]) for name in CALLS)


@pytest.mark.parametrize("command", CALLS)
def test_no_input_is_replaced_by_any_of_its_names(cli, files, command):
    call, given = CALLS[command]
    before = {path: path.read_bytes() for path in files.rglob("*") if path.is_file()}
    for number, path in enumerate(map(Path, given.split())):
        suffix = ".txt" * path.is_file()
        names = [path, Path(f"soft{number}{suffix}"), *[Path(f"hard{number}{suffix}")] * path.is_file()]
        names[1].symlink_to(path)
        for name in names[2:]:
            name.hardlink_to(path)
        for name in names:
            run = cli(*command.split(), *call.format(name).split(), "--force")
            assert run.code == 1 and "is one of the inputs" in run.errors[0], name
    assert {path: path.read_bytes() for path in before} == before


def test_python_has_the_same_guard(files):
    for output in ("c/corpus.tsv", "c/s1-001.wav", "m/model.json"):
        with pytest.raises(syllavox.SyllavoxError, match="is one of the inputs"):
            syllavox.evaluate("c", syllavox.Recognizer("m"), report=output, force=True)
    for call in (
        lambda: syllavox.adapt("m", "c", "m", force=True),
        lambda: syllavox.tune("m", "c", "m", force=True),
        lambda: syllavox.train_voice("c", None, "v", adapt="v", force=True),
    ):
        with pytest.raises(syllavox.SyllavoxError, match="is one of the inputs"):
            call()


@pytest.mark.parametrize(
    "call",
    [
        "decode s --model m -o s",
        "decode s/a.wav --model m --format text -o text",
        "lm build texts --lang en -o texts/lm.arpa",
        "lm build texts --lang en -o en",
        "lm mix texts --model m -o texts/mixed",
    ],
)
def test_an_earlier_output_beside_the_inputs_is_replaced(cli, files, call):
    assert [cli(*call.split(), "--force").code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    ("call", "named"),
    [
        ("transcribe s/a.wav -o x.docx", ".srt"),
        ("transcribe s/a.wav -o x.slf", ".vtt"),
        ("decode s/a.wav -o x.csv", ".TextGrid"),
        ("diarize s/a.wav -o x.srt", ".rttm"),
        ("align s/a.wav t.txt -o x.pdf", ".lab"),
        ("speak Hello -o x.docx", ".flac"),
        ("evaluate c --model m --report x.pdf", ".html"),
        ("transcribe s/a.wav --format text -o x.DOCX", "would hold text"),
        ("align s/a.wav t.txt --format ctm -o x.mp3", "would hold text"),
    ],
)
def test_an_extension_that_is_not_written_is_refused(cli, files, call, named):
    assert named in cli(*call.split()).errors[0] and not list(files.glob("x.*"))


def test_a_folder_or_a_chosen_format_may_have_another_extension(cli, files):
    assert cli("decode", "s", "--model", "m", "-o", "talks.2024").code == 0 and Path("talks.2024/a.txt").exists()
    assert cli("decode", "s/a.wav", "--model", "m", "--format", "trn", "-o", "a.hyp").code == 0


def test_ctm_has_a_line_for_each_word_of_a_term(tmp_path):
    text = ctm("a", [Span("hi", 0, 0.2), Span("my friend", 0.2, 1.0)], [1, 0.5])
    assert text == "a 1 0.000 0.200 hi 1.000\na 1 0.200 0.200 my 0.500\na 1 0.400 0.600 friend 0.500\n"
    if not shutil.which("sctk"):
        pytest.skip("needs the validator, from Debian's sctk")
    (path := tmp_path / "a.ctm").write_text(text)
    assert "Validated" in subprocess.check_output(["sctk", "ctmValidator", "-i", path], text=True)


def test_too_long_a_recording_and_too_full_a_folder_are_refused(cli, files, monkeypatch):
    size = 4_000 * 3_600 * 101
    with Path("long.wav").open("wb") as file:
        layout = (b"RIFF", size + 36, b"WAVEfmt ", 16, 1, 1, 4_000, 4_000, 1, 8, b"data", size)
        file.write(struct.pack("<4sI8sIHHIIHH4sI", *layout))
        file.truncate(size + 44)
    assert "long.wav: longer than 100 hours" in cli("decode", "long.wav", "--model", "m").errors[0]
    monkeypatch.setattr(inputs, "MAX_FILES", 10)
    assert "c: holds over 10 files" in cli("decode", "c", "--model", "m").errors[0]
