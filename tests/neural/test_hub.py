"""Each way in which a download fails, on a stand-in for Hugging Face."""

import hashlib
import json
import logging
import shutil
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import huggingface_hub
import pytest
from huggingface_hub import constants
from support import PARAKEET, TURBO

from syllavox import SyllavoxError
from syllavox.asr.transcription import writers
from syllavox.base.errors import DownloadError
from syllavox.neural.whisper.loading import Whisper

NAME = "somebody/tuned"


class Handler(BaseHTTPRequestHandler):
    """Serves the folders in `server.folders`, after the answers in `server.faults`."""

    def do_HEAD(self):
        name, is_file, rest = self.path[1:].partition("/resolve/")
        revision, _, file = rest.partition("/")
        faults, folder = self.server.faults[self.command], self.server.folders.get(name)
        self.server.requests += [file] * bool(is_file)
        commit = {"X-Repo-Commit": revision if len(revision) == 40 else "c" * 40}
        if is_file and faults:
            return self.answer(*faults.pop(0))
        if not folder:
            return self.answer(404 if "Authorization" in self.headers else 401, {"X-Error-Code": "RepoNotFound"})
        if not (folder / file).exists():
            return self.answer(404, commit | {"X-Error-Code": "EntryNotFound"})
        content = (folder / file).read_bytes()
        return self.answer(200, commit | {"ETag": hashlib.sha256(content).hexdigest()}, content)

    do_GET = do_HEAD

    def answer(self, status, headers, content=b""):
        self.send_response(status)
        for header in (headers | {"Content-Length": len(content)}).items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(content * (self.command == "GET"))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def hub(made_up_whisper, tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.folders = {NAME: shutil.copytree(made_up_whisper, tmp_path / "published")}
        server.faults, server.requests, server.waits = {"HEAD": [], "GET": []}, [], []
        address = f"http://127.0.0.1:{server.server_port}"
        for name, value in {
            "ENDPOINT": address,
            "HUGGINGFACE_CO_URL_TEMPLATE": address + "/{repo_id}/resolve/{revision}/{filename}",
            "HF_HUB_CACHE": str(tmp_path / "hub"),
            "HF_HUB_OFFLINE": False,
            "HF_TOKEN_PATH": str(tmp_path / "token"),
        }.items():
            monkeypatch.setattr(constants, name, value)
        assert huggingface_hub.hf_hub_url(NAME, "a").startswith(address)
        for name in ("HF_TOKEN", "HUGGING_FACE_HUB_TOKEN"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        clock = SimpleNamespace(**vars(time) | {"sleep": server.waits.append})
        monkeypatch.setattr("huggingface_hub.utils._http.time", clock)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def failure(name=NAME):
    with pytest.raises(SyllavoxError) as caught:
        Whisper(name)
    assert str(caught.value).startswith(f"{name}: ") and "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("status", "headers", "token", "cause"),
    [
        (401, {"X-Error-Code": "GatedRepo"}, None, "it is gated"),
        (403, {"X-Error-Code": "GatedRepo"}, "made-up", "it is gated"),
        (401, {"X-Error-Message": "Invalid credentials in Authorization header"}, "made-up", "rejects your token"),
        (401, {"X-Error-Message": "Invalid username or password."}, "made-up", "rejects your token"),
        (401, {"X-Error-Message": "Invalid username or password."}, None, "the name is wrong, or it is private"),
        (404, {"X-Error-Code": "RepoNotFound"}, "made-up", "the name is wrong, or it is private"),
        (404, {"X-Error-Code": "RevisionNotFound"}, None, "lacks the revision"),
        (403, {"X-Error-Message": "Access to this resource is disabled."}, None, "has disabled it"),
        (403, {}, None, "refuses access to it (HTTP 403)"),
        (429, {}, None, "too many requests"),
        (503, {}, None, "out of order (HTTP 503)"),
        (200, {}, None, "a proxy or a login page"),
    ],
)
def test_each_refusal_has_its_own_cause(hub, monkeypatch, status, headers, token, cause):
    hub.faults["HEAD"] = [(status, headers)] * 50
    if token:
        monkeypatch.setenv("HF_TOKEN", token)
    assert cause in (message := failure()) and "made-up" not in message
    assert bool(hub.waits) == (status in (429, 503))


@pytest.mark.parametrize(
    ("method", "status", "count"), [("HEAD", 503, 1), ("HEAD", 429, 4), ("GET", 503, 1), ("GET", 429, 3)]
)
def test_a_busy_hub_is_tried_again(hub, method, status, count):
    hub.faults[method] = [(status, {})] * count
    assert "de" in Whisper(NAME).vocabulary.languages and not hub.faults[method]


def test_no_network_is_told_at_once(hub):
    hub.shutdown()
    hub.server_close()
    assert "cannot be reached" in failure() and not hub.waits


def test_offline_mode(hub, monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    assert "offline mode is on" in failure() and not hub.requests


@pytest.mark.parametrize(
    ("file", "cause"),
    [("pytorch_model.bin", "pickle"), ("model.bin", "faster-whisper"), ("adapter_config.json", "adapter")],
)
def test_weights_in_another_format_are_named_and_not_downloaded(hub, tmp_path, file, cause):
    (hub.folders[NAME] / "model.safetensors").rename(hub.folders[NAME] / file)
    for message in map(failure, (NAME, hub.folders[NAME])):
        assert f"only {file}" in message and cause in message
    assert not list(tmp_path.glob("hub/*/blobs/*"))


@pytest.mark.parametrize("language", [None, "de"])
def test_the_second_use_asks_for_nothing(hub, language):
    if language:
        (hub.folders[NAME] / "generation_config.json").write_text(json.dumps({"language": language}))
    assert Whisper(NAME).vocabulary.own_language == language
    hub.requests.clear()
    assert Whisper(NAME).vocabulary.own_language == language and not hub.requests


def test_a_cache_without_the_generation_config_works_offline(hub, tmp_path, monkeypatch, caplog):
    Whisper(NAME)
    shutil.rmtree(*tmp_path.glob("hub/*/.no_exist"))
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    assert Whisper(NAME).vocabulary.own_language is None and "only its generation_config.json" in caplog.text


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(writers, "time", clock := SimpleNamespace(now=0, monotonic=lambda: clock.now))
    return clock


def test_a_failed_download_is_tried_again_after_a_while(hub, clock):
    checkpoints = writers.Checkpoints(None, None)
    for is_asked in (True, False):
        hub.requests.clear()
        with pytest.raises(DownloadError, match="does not offer it"):
            checkpoints.whisper()
        assert bool(hub.requests) == is_asked
    hub.folders[TURBO], clock.now = hub.folders[NAME], 61
    assert checkpoints.whisper().name == "large-v3-turbo"


def test_a_stand_in_gives_way_when_the_network_is_back(hub, clock, made_up_parakeet, caplog):
    hub.folders["openai/whisper-tiny"] = hub.folders[NAME]
    Whisper("tiny")
    checkpoints = writers.Checkpoints(None, None)
    for clock.now in (0, 1, 100):
        assert (checkpoints.parakeet(), checkpoints.whisper().name) == (None, "tiny")
    assert [record.levelno for record in caplog.records if "writes instead" in record.message] == [logging.WARNING]
    hub.folders |= {PARAKEET: made_up_parakeet, TURBO: hub.folders[NAME]}
    clock.now = 200
    assert (checkpoints.parakeet().name, checkpoints.whisper().name) == (PARAKEET, "large-v3-turbo")
