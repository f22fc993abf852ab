"""A stopped run keeps its work, and carries on to the same bytes."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import RATE, ROOT, WORDS, require_download, tone_speech

from syllavox.asr.search import checkpoints
from syllavox.asr.search.checkpoints import Checkpoint
from syllavox.asr.search.hypotheses import Hypothesis, Outcome, Word
from syllavox.asr.search.segment_decoder import SegmentDecoder
from syllavox.audio.files import load_sound
from syllavox.lm.grammar.intents import Intent

KEPT = Path(".out.jsonl.checkpoint")


def tones(seed, sentences):
    generator = np.random.default_rng(seed)
    return np.concatenate([tone_speech(generator.choice(WORDS, 5).tolist(), generator)[0] for _ in range(sentences)])


@pytest.fixture
def call(tmp_path, monkeypatch, tone_model):
    monkeypatch.chdir(tmp_path)
    soundfile.write("long.wav", tones(0, 75), RATE)
    return ("decode", "long.wav", "--model", tone_model, "--format", "jsonl")


def stopped(cli, monkeypatch, count, *call):
    """By Ctrl-C, once so many outcomes have been kept."""
    add, added = Checkpoint.add, []

    def add_and_count(*arguments):
        added.append(add(*arguments))
        if len(added) == count:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "add", add_and_count)
        run = cli(*call, "-o", "out.jsonl")
    assert run.code != 0 and "keeps the words up to" in run.err and "--resume" in run.err
    return run


def test_a_run_carries_on_without_doing_it_all_again(cli, call, monkeypatch):
    decode, searched = SegmentDecoder.decode, []
    monkeypatch.setattr(SegmentDecoder, "decode", lambda *own: searched.append(bool(own[1].scores)) or decode(*own))
    whole, count = cli(*call, "--nbest", 3).out, sum(searched)
    stopped(cli, monkeypatch, count - 3, *call, "--nbest", 3, "--jobs", 2)
    KEPT.write_bytes(KEPT.read_bytes()[:-9])
    searched.clear()
    run = cli(*call, "--nbest", 3, "--jobs", 1, "-o", "out.jsonl", "--resume")
    assert "carrying on" in run.err and Path("out.jsonl").read_text() == whole and sum(searched) < 0.75 * count
    assert sorted(path.name for path in Path().iterdir()) == ["long.wav", "out.jsonl"]


def test_a_run_that_cannot_get_in_step_starts_earlier(cli, call, monkeypatch):
    whole = cli(*call).out
    stopped(cli, monkeypatch, 10, *call)
    monkeypatch.setattr(checkpoints, "_RUN_UPS", (1,))
    assert cli(*call, "-o", "out.jsonl", "--resume").code == 0 and Path("out.jsonl").read_text() == whole


@pytest.mark.parametrize("change", ["sound", "option", "file of an option"])
def test_another_runs_checkpoint_is_not_used(cli, call, monkeypatch, change):
    Path("words.txt").write_text("go\n")
    stopped(cli, monkeypatch, 8, *(call := (*call, "--words", "words.txt")))
    if change == "sound":
        samples = soundfile.read("long.wav")[0]
        soundfile.write("long.wav", np.append(np.zeros(RATE), samples[RATE:]), RATE)
    if change == "file of an option":
        Path("words.txt").write_text("stop\n")
    call += ("--word-penalty", 3) * (change == "option")
    assert "other sound or options" in cli(*call, "-o", "out.jsonl", "--resume").err
    assert Path("out.jsonl").read_text() == cli(*call).out and not KEPT.exists()


def test_an_output_that_was_to_be_replaced_is_not_taken_for_done(cli, call, monkeypatch):
    Path("out.jsonl").write_text("old")
    stopped(cli, monkeypatch, 8, *call, "--force")
    assert Path("out.jsonl").read_text() == "old"
    assert cli(*call, "-o", "out.jsonl", "--resume").code == 0 and "words" in Path("out.jsonl").read_text()


def test_transcribe_carries_on_with_channels_and_speakers(cli, tmp_path, monkeypatch):
    require_download("openai/whisper-base")
    monkeypatch.chdir(tmp_path)
    hello = load_sound(ROOT / "examples" / "hello.wav", RATE).samples
    sound = np.zeros((64 * RATE, 2))
    for channel, start in [(0, 3), *((1, second) for second in range(1, 60, 10))]:
        sound[start * RATE :][: len(hello), channel] = hello
    soundfile.write("call.wav", sound, RATE)
    call = ("transcribe", "call.wav", "--whisper", "base", "--language", "en", "--speakers", "--format", "jsonl")
    whole = cli(*call).out
    assert "of channel 2" in stopped(cli, monkeypatch, 6, *call).err
    assert cli(*call, "-o", "out.jsonl", "--resume").code == 0 and Path("out.jsonl").read_text() == whole


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_kill_stops_every_thread_and_says_what_is_kept(call):
    samples = soundfile.read("long.wav", dtype="int16")[0]
    for name in ("long.wav", "other.wav"):
        soundfile.write(name, np.tile(samples, 15), RATE)
    command = [sys.executable, "-m", "syllavox", *map(str, call), "other.wav", "-o", "out", "--jobs", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not any(path.stat().st_size for path in Path("out").glob(".*.checkpoint")):
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
        assert "keeps the words up to" in process.communicate()[1] and process.returncode != 0
    assert not list(Path("out").glob("[!.]*"))


def test_an_outcome_comes_back_as_it_was_and_damage_ends_the_list(tmp_path):
    sentence = Hypothesis((Word("né\n", 0.1, 1 / 3, 0.5),), -np.inf, (Intent("rule", ("tag",), {"slot": "x"}),))
    outcome = Outcome([sentence], [(0.1, None)], report={"missed": [(1.0, 2.0)]})
    checkpoint, voices = Checkpoint(tmp_path / "kept", "key"), np.eye(2, 3, dtype=np.float32)
    for place, each in enumerate([outcome, Outcome([sentence], voices=voices), outcome]):
        checkpoint.add(0, place, each)
    first, second, _ = checkpoint.read()[0]
    assert first == outcome and np.array_equal(second.voices, voices)
    checkpoint.path.write_bytes(checkpoint.path.read_bytes().replace(b"<f4", b"\xfff4"))
    assert checkpoint.read() == {0: [outcome]} and not Checkpoint(checkpoint.path, "other").read()
