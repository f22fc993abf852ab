"""A real Dask scheduler and two workers, on loopback."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import closing
from unittest import mock

import numpy as np
import pytest
from support import PARAKEET, ROOT, require_download

from syllavox import SyllavoxError
from syllavox.asr.model.folder import Model
from syllavox.asr.transcription.writers import Checkpoints
from syllavox.base import cluster
from syllavox.base.parallel import map_in_order


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The scheduler's address, and the workers."""
    from distributed import Client

    folder, processes = tmp_path_factory.mktemp("dask"), []

    def launch(program, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", folder / "address", *options]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        launch("scheduler", "--port", "0")
        for _ in range(2):
            launch("worker", "--nthreads", "1", "--no-nanny")
        with Client(scheduler_file=str(folder / "address"), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield json.loads((folder / "address").read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_both_workers_work_and_outcomes_keep_their_order(dask):
    with closing(cluster.Cluster(dask[0])) as workers:
        outcomes = list(map_in_order(lambda number: (number, time.sleep(0.05) or os.getpid()), range(12), workers))
    assert [number for number, _ in outcomes] == list(range(12))
    assert {pid for _, pid in outcomes} == {worker.pid for worker in dask[1]}


def test_transcribing(cli, dask, monkeypatch):
    require_download(PARAKEET)
    monkeypatch.chdir(ROOT)
    command = ["transcribe", "examples", "--format", "jsonl"]
    assert "Hello" in (there := cli(*command, "--scheduler", dask[0]).out) and there == cli(*command).out


def test_decoding_and_evaluating(cli, dask, tone_model, tone_test_corpus, monkeypatch):
    monkeypatch.chdir(tone_test_corpus)
    command = ["decode", ".", "absent.wav", "--model", tone_model, "--format", "jsonl"]
    there = cli(*command, "--scheduler", dask[0])
    assert there.out == cli(*command).out and len(there.out.splitlines()) == 10
    assert "absent.wav: no such file" in there.errors[0]
    scores = json.loads(cli("evaluate", ".", "--model", tone_model, "--json", "--scheduler", dask[0]).out)
    assert scores["pass2"]["wer"] == 0 and scores["audio_seconds"] > 10


def test_a_workers_warning_comes_back(cli, dask, tone_model, tone_test_corpus, tmp_path):
    (tmp_path / "cut.wav").write_bytes((tone_test_corpus / "s1-001.wav").read_bytes()[:20_000])
    run = cli("decode", tmp_path / "cut.wav", "--model", tone_model, "--scheduler", dask[0])
    assert (run.code, run.err.count("cut.wav: damaged")) == (1, 1)


def test_a_worker_that_lacks_a_checkpoint_is_named(dask, made_up_whisper, tmp_path):
    def download(_):
        with mock.patch.multiple("huggingface_hub.constants", HF_HUB_OFFLINE=True, HF_HUB_CACHE=str(tmp_path)):
            return Checkpoints(None, None).parakeet()

    worker = rf"on the worker tcp://127\.0\.0\.1:\d+ \({re.escape(socket.gethostname())}\)"
    unshared = Checkpoints(None, shutil.copytree(made_up_whisper, tmp_path / "own"))
    shutil.rmtree(tmp_path / "own")
    with closing(cluster.Cluster(dask[0])) as workers:
        with pytest.raises(SyllavoxError, match=f"^{PARAKEET}: cannot be downloaded {worker}, since offline mode"):
            list(map_in_order(download, [0], workers))
        with pytest.raises(SyllavoxError, match=f"own: neither a folder .*, {worker}$"):
            list(map_in_order(lambda _: unshared.name, [0], workers))
    assert cluster.on_this_worker() == ""


def test_training_a_voice(cli, dask, tone_corpus, tone_voice, tmp_path):
    assert cli("train-voice", tone_corpus, "--lang", "en", "-o", tmp_path / "v", "--scheduler", dask[0]).code == 0
    assert (tmp_path / "v").read_bytes() == tone_voice.read_bytes()


def test_training_outlives_a_worker(cli, dask, tone_corpus, tmp_path, monkeypatch):
    monkeypatch.setattr("syllavox.asr.training.data._SHARD_FRAMES", 2_000)
    command, sums, reduce = ["train", tone_corpus, "--lang", "en", "-o"], [], cluster.Cluster.reduce

    def killing_reduce(self, function, items, fold):
        def leaves_then_a_kill(leaves):
            for number, leaf in enumerate(leaves):
                yield leaf
                if len(sums) == 16 and number == 3:
                    leaf.result()  # so that some of this iteration's statistics die with the worker
                    dask[1][0].kill()

        sums.append(len(items))
        return reduce(self, function, items, lambda leaves, merge: fold(leaves_then_a_kill(leaves), merge))

    monkeypatch.setattr(cluster.Cluster, "reduce", killing_reduce)
    assert cli(*command, tmp_path / "there", "--scheduler", dask[0]).code == cli(*command, tmp_path / "here").code == 0
    assert dask[1][0].poll() is not None
    there, here = (Model.load(tmp_path / name).acoustic.mixtures for name in ("there", "here"))
    np.testing.assert_allclose(there.means, here.means, atol=1e-2)
    np.testing.assert_allclose(there.variances, here.variances, rtol=1e-2)


def test_no_scheduler_is_one_line(cli, tone_model, tone_test_corpus, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound, so that nothing else is there, and not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        run = cli("evaluate", tone_test_corpus, "--model", tone_model, "--scheduler", address)
    assert run.errors == [f"syllavox: error: {address}: no Dask scheduler answers there"]
