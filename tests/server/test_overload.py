"""Live streams that fall behind, run ahead or meet a signal lose nothing in silence."""

import json
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

import pytest
from live_support import SPOKEN, answers_to_the_end, converse, hello_at, opened, plain, text_of
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect
from wyoming.audio import AudioChunk
from wyoming.event import read_event, write_event
from wyoming.ping import Ping

from syllavox.asr.streaming import Stream

CONFIG = json.dumps({"config": {"sample_rate": 16_000}})
HELLO, SILENCE = hello_at(16_000), bytes(32_000)


def blocks_of(sound):
    return [sound[first : first + 3_200] for first in range(0, len(sound), 3_200)]


@pytest.fixture
def gate(monkeypatch):
    """Streams hear nothing while it is not set, as on a starved machine."""
    event, feed = threading.Event(), Stream.feed

    event.is_reached = threading.Event()

    def held(self, chunk):
        event.is_reached.set()
        event.wait(120)
        return feed(self, chunk)

    monkeypatch.setattr(Stream, "feed", held)
    yield event
    event.set()


def test_a_fast_client_is_read_at_once_and_served_whole_but_for_its_partials(start, gate):
    blocks = blocks_of((HELLO + SILENCE) * 3 + SILENCE * 200)
    with opened(start(lag_seconds=1, detects_telephone=False)) as connection:
        connection.send(blocks[0])
        assert gate.is_reached.wait(60)
        for message in (*blocks[1:], '{"eof": 1}'):
            connection.send(message)
        assert connection.ping().wait(60)  # which waits behind all that sound
        time.sleep(2.1)  # so that it is late, and no longer sending
        gate.set()
        answers, code = answers_to_the_end(connection)
    assert (text_of(answers), len(answers), code) == (" ".join([SPOKEN] * 3), len(blocks) + 1, 1000)
    assert not any(each.get("partial") for each in answers)


def test_reading_waits_when_memory_is_short(start):
    blocks = blocks_of(HELLO)
    with opened(start(waiting_bytes=10_000)) as connection:
        for message in (CONFIG, *blocks, '{"eof": 1}'):
            connection.send(message)
        answers, code = answers_to_the_end(connection)
    assert (text_of(answers), len(answers), code) == (SPOKEN, len(blocks) + 1, 1000)


def test_a_stream_that_stays_behind_gets_its_words_and_the_cause(start, gate, monkeypatch):
    monkeypatch.setattr("syllavox.server.live.conversations._STILL_SENDING", 60)  # this client may be starved too
    gate.set()
    with opened(start(lag_seconds=0.5, detects_telephone=False)) as connection:
        connection.send(HELLO)
        answers = [json.loads(connection.recv())]
        gate.clear()
        with suppress(ConnectionClosed):
            for number in range(1_200):
                connection.send(bytes(3_200))
                time.sleep(0.1)  # in real time
                if number == 45:
                    gate.set()
        rest, code = answers_to_the_end(connection)
    error = rest[-1]["error"]
    assert (text_of(answers + rest), error["code"], code) == (SPOKEN, "overloaded", 1013)
    assert re.search(r"overloaded.*sound after [23]\.\d s was not heard", error["message"])


def test_a_failure_of_the_server_still_gives_the_words(client, monkeypatch):
    with opened(client) as connection:
        connection.send(CONFIG)
        connection.send(HELLO)
        first = json.loads(connection.recv())
        monkeypatch.setattr(Stream, "feed", lambda *_: 1 / 0)
        connection.send(SILENCE)
        rest, _ = answers_to_the_end(connection)
    assert (text_of([first, *rest]), rest[-1]["error"]["type"]) == (SPOKEN, "server_error")


def test_sigterm_gives_each_stream_its_last_words():
    command = [sys.executable, "-m", "syllavox", "serve", "--port", "0", "--wyoming", "0", "--decode-only"]
    with subprocess.Popen([*command, "--model", "en", "--voice", "en"], stderr=subprocess.PIPE, text=True) as server:
        try:
            ports = (int(found[1]) for line in server.stderr if (found := re.search(r"//127\.0\.0\.1:(\d+)", line)))
            with (
                socket.create_connection(("127.0.0.1", next(ports)), 60) as satellite,
                satellite.makefile("rwb") as file,
                connect(f"ws://127.0.0.1:{next(ports)}") as connection,
            ):
                for message in (AudioChunk(16_000, 2, 1, HELLO), Ping()):
                    write_event(message.event(), file)
                assert read_event(file).type == "pong"
                assert not text_of(converse(connection, HELLO, {"sample_rate": 16_000}, ending=b""))
                server.send_signal(signal.SIGTERM)
                (final, error), code = answers_to_the_end(connection)
                assert (final["text"], error["error"]["code"], code) == (SPOKEN, "shutting_down", 1012)
                assert plain(read_event(file).data["text"]) == SPOKEN
                assert "shutting down" in read_event(file).data["text"]
            assert (server.wait(60), server.stderr.read()) == (0, "")
        finally:
            server.kill()
