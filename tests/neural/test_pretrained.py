"""Finding a published encoder: in a folder, in the cache, or on a stand-in for Hugging Face."""

import hashlib
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from safetensors.numpy import save_file
from support import ROOT, copy_kernels, write_whisper

from syllavox import Recognizer, SyllavoxError
from syllavox.neural.pretrained import load_encoder


@pytest.fixture
def hub(small_encoder):
    content = (small_encoder / "model.safetensors").read_bytes()

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200 if self.path.startswith(("/test/encoder/", "/test/damaged/")) else 404)
            for name, value in (
                ("ETag", hashlib.sha256(content).hexdigest()),
                ("X-Repo-Commit", "b" * 40),
                ("Content-Length", len(content)),
            ):
                self.send_header(name, value)
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            self.wfile.write(content[::-1] if "damaged" in self.path else content)

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def run_with(hub, cache, *arguments):
    copy_kernels(cache / "kernels")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("HF_")}
    environment |= {
        "HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}",
        "HF_HOME": str(cache),
        "SYLLAVOX_CACHE": str(cache / "kernels"),
        "NO_PROXY": "127.0.0.1",
        "TQDM_POSITION": "-1",  # shows the progress bar as a terminal would
    }
    return subprocess.run([sys.executable, *arguments], cwd=cache, env=environment, capture_output=True, text=True)


def test_a_name_is_downloaded_once_and_then_needs_no_network(hub, tmp_path):
    script = (
        "import logging; logging.basicConfig(); logging.getLogger('syllavox').setLevel('INFO');"
        "from syllavox.neural.pretrained import load_encoder; print(len(load_encoder('test/encoder')))"
    )
    first = run_with(hub, tmp_path, "-c", script)
    assert first.stdout == "28\n" and "downloading test/encoder (1 MB)" in first.stderr and "100%" in first.stderr
    hub.shutdown()
    hub.server_close()
    second = run_with(hub, tmp_path, "-c", script)
    assert (second.stdout, second.stderr) == ("28\n", "")


@pytest.mark.parametrize(("is_up", "cause"), [(True, "does not offer it"), (False, "cannot be reached")])
def test_a_failed_download_costs_one_line(hub, tmp_path, is_up, cause):
    Recognizer("en")  # compiles
    if not is_up:
        hub.shutdown()
        hub.server_close()
    done = run_with(hub, tmp_path, "-m", "syllavox", "decode", ROOT / "examples" / "hello.wav", "--model", "en-large")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "openai/whisper-small" in line and cause in line and "--encoder" in line


def test_transcribing_with_no_network_points_to_decoding(hub, tmp_path):
    hub.shutdown()
    hub.server_close()
    done = run_with(hub, tmp_path, "-m", "syllavox", "transcribe", ROOT / "examples" / "hello.wav")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "cannot be reached" in line and "`syllavox decode`" in line


def test_a_damaged_download_is_not_kept(hub, tmp_path):
    done = run_with(hub, tmp_path, "-m", "syllavox", "transcribe", "a.wav", "--whisper", "test/damaged")
    assert "model.safetensors arrived damaged" in done.stderr.splitlines()[-1]
    assert not [path for path in (tmp_path / "hub").rglob("*") if path.is_file() and path.stat().st_size > 10_000]


def test_other_files_are_named(tmp_path):
    with pytest.raises(SyllavoxError, match=r"holds no model\.safetensors"):
        load_encoder(tmp_path)
    save_file({"weight": np.zeros(3)}, path := tmp_path / "model.safetensors")
    with pytest.raises(SyllavoxError, match="not a Whisper model"):
        load_encoder(tmp_path)
    write_whisper(tmp_path, seed=0)
    os.truncate(path, 5_000)
    with pytest.raises(SyllavoxError, match=r"model\.safetensors: damaged"):
        load_encoder(tmp_path)
