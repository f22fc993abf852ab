"""Who may call, how much, and what happens when a client or the server goes away."""

import asyncio
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from syllavox.base.parallel import map_in_order
from syllavox.base.progress import track
from syllavox.server.workers import Workers

TRANSCRIBE = "/v1/audio/transcriptions"


def half_sent(client, length=1_000):
    """A request whose body has not come yet."""
    connection = socket.create_connection((client.base_url.host, client.base_url.port), timeout=30)
    head = f"POST {TRANSCRIBE} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n"
    connection.sendall(f"{head}Content-Type: multipart/form-data; boundary=x\r\n\r\n".encode())
    return connection


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("settings", "headers", "status"),
    [
        ({}, {"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ({}, {"Host": "[::1]:9"}, 200),
        ({}, {"Host": "other.example"}, 403),
        ({}, {"Host": "localhost.other.example"}, 403),
        ({}, {"Host": "192.0.2.1"}, 403),
        ({}, {"Origin": "https://other.example"}, 403),
        ({}, {"Origin": "http://localhost:9"}, 403),
        ({}, {"Origin": "null"}, 403),
        ({"host": "0.0.0.0"}, {"Host": "192.0.2.1"}, 200),
        ({"host": "0.0.0.0"}, {"Host": "other.example"}, 403),
        ({"allowed_hosts": ["Speech.example"]}, {"Host": "speech.example", "Origin": "https://speech.example"}, 200),
        ({"allowed_origins": ["https://app.example/"]}, {"Origin": "https://app.example"}, 200),
        ({"api_key": "secret"}, {}, 401),
        ({"api_key": "secret"}, {"Authorization": "Bearer secrets"}, 401),
        ({"api_key": "secret"}, {"Authorization": "Bearer secret"}, 200),
    ],
)
def test_access(start, settings, headers, status):
    answer = start(**settings).get("/v1/models", headers=headers)
    assert (answer.status_code, "error" in answer.json()) == (status, status != 200)
    assert ("access-control-allow-origin" in answer.headers) == ("allowed_origins" in settings)


def test_listening_widely_needs_a_key(cli):
    run = cli("serve", "--host", "192.0.2.1")
    assert (run.code, "--api-key" in run.err) == (2, True)


def test_a_port_in_use(cli, client):
    assert "address already in use" in cli("serve", "--port", client.base_url.port).errors[0]


def test_sizes(start, hello):
    client = start(upload_bytes=200_000, seconds=2)
    with half_sent(client, 10**12) as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"
    unmeasured = iter([b'--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n', bytes(200_000)])
    kind = {"Content-Type": "multipart/form-data; boundary=x"}
    assert client.post(TRANSCRIBE, content=unmeasured, headers=kind).json()["error"]["code"] == "request_too_large"
    assert client.post(TRANSCRIBE, files={"file": hello}).json()["error"]["code"] == "audio_too_long"


@pytest.mark.parametrize(("limits", "status"), [({"jobs": 1, "queue": 0}, 429), ({"connections": 1}, 503)])
def test_a_full_server_refuses_until_a_request_ends(start, service, hello, monkeypatch, limits, status):
    client, started, may_end = start(**limits), threading.Event(), threading.Event()
    decode = service.recognizers["en"].decode

    def held(*arguments, **options):
        started.set()
        may_end.wait(60)
        return decode(*arguments, **options)

    monkeypatch.setattr(service.recognizers["en"], "decode", held)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(client.post, TRANSCRIBE, files={"file": hello})
        started.wait(60)
        refused = client.post(TRANSCRIBE).status_code
        may_end.set()
        assert (refused, first.result().status_code) == (status, 200)
    eventually(lambda: client.post(TRANSCRIBE).status_code == 400)


def test_stalled_uploads_hold_no_place(start, hello):
    client = start(jobs=1, queue=0)
    with half_sent(client), half_sent(client):
        assert [client.post(TRANSCRIBE, files={"file": hello}).status_code for _ in range(2)] == [200, 200]


def test_a_stalled_upload_or_head_is_dropped(start):
    client = start(idle_seconds=0.2, header_seconds=0.2)
    with half_sent(client) as connection:
        assert connection.recv(12) == b"HTTP/1.1 408"
    with socket.create_connection((client.base_url.host, client.base_url.port), timeout=30) as connection:
        connection.sendall(b"POST /v1/audio/speech HTTP/1.1\r\nHost: loc")
        assert connection.recv(12) == b""


def test_short_work_goes_between_the_steps_of_long_work():
    workers, started, has_short_run = Workers(1), threading.Event(), threading.Event()

    def long():
        started.set()
        return any(map_in_order(lambda _: has_short_run.wait(0.01), range(3_000), 1))

    async def both():
        running = asyncio.gather(workers.run(long), workers.run(long))
        await asyncio.to_thread(started.wait)
        await workers.run(has_short_run.set)
        return await running

    assert asyncio.run(both()) == [True, True]


def test_cancelled_work_stops():
    workers, started, steps = Workers(1), threading.Event(), []

    def work():
        for step in track(range(3_000), "working"):
            started.set()
            steps.append(step)
            time.sleep(0.01)

    async def cancel():
        running, waiting = (asyncio.ensure_future(workers.run(work)) for _ in range(2))
        await asyncio.to_thread(started.wait)
        for task in (waiting, running):
            task.cancel()
        await workers.run(list)

    asyncio.run(cancel())
    assert len(set(steps)) == len(steps) < 3_000


def test_a_client_that_leaves_frees_its_work(client, service, hello, monkeypatch):
    stopped = threading.Event()

    def endless(*arguments, **options):
        try:
            for _ in track(range(10_000), "decoding"):
                time.sleep(0.01)
        finally:
            stopped.set()

    monkeypatch.setattr(service.recognizers["en"], "decode", endless)
    with pytest.raises(httpx.ReadTimeout):
        client.post(TRANSCRIBE, files={"file": hello}, timeout=httpx.Timeout(30, read=2))
    assert stopped.wait(30)
    eventually(lambda: client.get("/health").json()["pending"] == 0)


def test_sigterm_lets_a_running_request_end():
    command = [sys.executable, "-m", "syllavox", "serve", "--port", "0", "--decode-only"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(found[0] for line in server.stderr if (found := re.search(r"http://127\S+", line)))
            body = {"input": "This sentence takes two seconds to say. " * 150, "response_format": "pcm"}
            with httpx.stream("POST", f"{address}/v1/audio/speech", json=body, trust_env=False, timeout=60) as answer:
                server.send_signal(signal.SIGTERM)
                assert len(answer.read()) > 150 * 2 * 48_000
            assert (server.wait(60), server.stderr.read()) == (0, "")
        finally:
            server.kill()
