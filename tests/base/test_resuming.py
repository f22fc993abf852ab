"""Long jobs that are killed, interrupted, short of disk or run twice."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support import WORDS, random_sentences

from syllavox.base.parallel import summed
from syllavox.base.workspace import Workspace, digest, workspace_for


@pytest.fixture(scope="module")
def commands(tone_corpus, tmp_path_factory):
    text = tmp_path_factory.mktemp("text") / "text.txt"
    text.write_text("".join(f"{' '.join(words)}\n" for words in random_sentences(0, 30_000, WORDS)))
    return {
        "train": ["train", tone_corpus, "--lang", "en", "--space", "neural", "--sat"],
        "train-voice": ["train-voice", tone_corpus, "--lang", "en"],
        "lm build": ["lm", "build", text, "--lang", "en", "--order", 4, "--max-ngrams", 500],
    }


def start(*arguments, **options):
    command = [sys.executable, "-m", "syllavox", *map(str, arguments)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)


def checkpoints(output):
    return output.with_name(f".{output.name}.checkpoints")


def stop_after(process, output, count, how):
    while len(list(checkpoints(output).glob("*.npz"))) < count and process.poll() is None:
        time.sleep(0.001)
    process.send_signal(how)
    return process.communicate()[1]


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()} if path.is_dir() else path.read_bytes()


@pytest.mark.parametrize(("job", "moments"), [("train", (4, 12)), ("train-voice", (30, 80)), ("lm build", (2,))])
def test_a_killed_job_carries_on_to_the_same_result(cli, commands, tmp_path, job, moments):
    assert cli(*commands[job], "-o", tmp_path / "unbroken").code == 0
    output = tmp_path / "broken"
    for count in moments:
        stop_after(process := start(*commands[job], "-o", output), output, count, signal.SIGKILL)
        assert process.returncode == -signal.SIGKILL and not output.exists()
    run = cli(*commands[job], "-o", output, *["--jobs", 3] * (job != "lm build"))
    assert run.code == 0 and "carrying on" in run.err
    assert contents(output) == contents(tmp_path / "unbroken")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["broken", "unbroken"]


def test_what_a_kill_leaves_half_written_is_cleared(cli, commands, tmp_path):
    killed = (
        "import os, sys, pathlib; from syllavox.base.storage import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1])) as scratch: scratch.write_text('half'); os.kill(os.getpid(), 9)"
    )
    for name in ("lm", "lm.other"):
        subprocess.run([sys.executable, "-c", killed, tmp_path / name], check=False)
    assert len(list(tmp_path.iterdir())) == 2
    assert cli(*commands["lm build"], "-o", tmp_path / "lm").code == 0
    anothers, made = sorted(path.name for path in tmp_path.iterdir())
    assert anothers.startswith(".lm.other.") and made == "lm"


def test_ctrl_c_is_quiet_and_changed_data_is_noticed(cli, tone_corpus, tmp_path):
    corpus, output = shutil.copytree(tone_corpus, tmp_path / "corpus"), tmp_path / "model"
    command = ["train", corpus, "--lang", "en", "-o"]
    process = start(*command, output, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    messages = stop_after(process, output, 5, signal.SIGINT)
    assert process.returncode == 130 and "Traceback" not in messages and not output.exists()
    shutil.copy(corpus / "s1-001.wav", corpus / "s0-000.wav")
    assert "have changed" in cli(*command, output).err
    cli(*command, tmp_path / "fresh")
    assert contents(output) == contents(tmp_path / "fresh")


def test_a_full_disk_costs_one_line_and_nothing_else(cli, tone_corpus, tone_model, tmp_path):
    command = ["train", tone_corpus, "--lang", "en", "-o", tmp_path / "model"]
    process = start(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000)))
    (message,) = process.communicate()[1].splitlines()
    assert process.returncode == 1 and message.endswith(".model.checkpoints: file too large")
    assert cli(*command).code == 0 and contents(tmp_path / "model") == contents(tone_model)


def test_a_second_run_for_one_output_is_refused(commands, tmp_path):
    with workspace_for(tmp_path / "lm") as workspace:
        workspace.save("mine", {"a": np.zeros(1)})
        assert "another run is making it" in start(*commands["lm build"], "-o", tmp_path / "lm").communicate()[1]
        assert workspace.load("mine")


def test_rounds_that_are_done_are_not_repeated_unless_damaged(tmp_path):
    workspace, done = Workspace(tmp_path), []

    def step(state, number):
        done.append(number)
        return {"total": state["total"] + number}

    assert [workspace.iterated("k", {"total": np.array(0)}, step, range(n))["total"] for n in (3, 5)] == [3, 10]
    os.truncate(tmp_path / "k.npz", 100)
    assert workspace.iterated("k", {"total": np.array(0)}, step, range(2))["total"] == 1
    assert done == [0, 1, 2, 3, 4, 0, 1]


def test_digests_tell_near_things_apart():
    things = [np.zeros(2), np.zeros((2, 1)), np.zeros(2, int), [[1], 2], [1, [2]], "1", 1, {"a": 1}, {"a": 2}, None]
    assert len(set(map(digest, things))) == len(things) and digest(np.zeros(2)) == digest(np.zeros(4)[::2])


@pytest.mark.parametrize("count", [1, 2, 3, 7, 8, 13])
def test_a_sum_keeps_its_order(count):
    assert summed(lambda number: [number], range(count), 3) == list(range(count))
