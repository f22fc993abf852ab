import io
import json
import threading
import time

import numpy as np
import pytest
import soundfile
from live_support import SPOKEN, converse, hello_at, opened, text_of
from websockets.exceptions import ConnectionClosed, InvalidStatus

from syllavox import Recognizer, Voice
from syllavox.base.progress import track
from syllavox.server.live.vosk import Config, VoskSession
from syllavox.server.service import Service
from syllavox.server.settings import Settings


@pytest.mark.parametrize("rate", [8_000, 44_100])
def test_partial_and_final_results(client, rate):
    with opened(client) as socket:
        answers = converse(socket, hello_at(rate), {"sample_rate": rate})
        with pytest.raises(ConnectionClosed):
            socket.recv()
    assert text_of(answers) == SPOKEN
    assert any(each.get("partial", "").startswith("hello") for each in answers)
    words = [word for each in answers for word in each.get("result", [])]
    assert [set(word) for word in words] == [{"conf", "start", "end", "word"}] * len(SPOKEN.split())


def test_a_wav_file_sent_whole_and_a_reset(client):
    soundfile.write(file := io.BytesIO(), np.frombuffer(hello_at(22_050), "<i2"), 22_050, format="WAV")
    with opened(client) as socket:
        first = converse(socket, file.getvalue(), ending='{"reset" : 1}')
        second = converse(socket, file.getvalue(), {"punctuate": True})
    assert text_of(first) == SPOKEN
    assert text_of(second).startswith("Hello")
    assert next(each for each in second if "result" in each)["result"][0]["start"] > 2


@pytest.mark.parametrize(
    ("phrases", "heard"),
    [([SPOKEN, "lights off"], SPOKEN), (["lights off", "[unk]"], ""), ([" ".join(sorted(SPOKEN.split()))], SPOKEN)],
)
def test_phrase_lists(client, phrases, heard):
    with opened(client) as socket:
        assert text_of(converse(socket, hello_at(16_000), {"phrase_list": phrases})) == heard


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ("hello", "expected bytes of sound"),
        ('{"config": {"sample_rate": 1}}', "sample_rate"),
        ('{"config": {"phrase_list": "examples/hello.txt"}}', "phrase_list"),
        ('{"config": {"model": "models/ko"}}', "unknown model"),
        (b"OggS" + bytes(100), "bytes of a file"),
        (np.zeros(50_000, np.int16).tobytes(), "over the limit"),
        (None, "nothing has come"),
    ],
    ids=range(7),
)
def test_bad_messages(start, message, cause):
    with opened(start(seconds=3, silent_stream_seconds=60 if message else 0.2)) as socket:
        if message:
            socket.send(message)
        assert cause in json.loads(socket.recv())["error"]["message"]


def test_refusals(start):
    client = start(streams=1, api_key="secret")
    for query, options, status in (("", {}, 401), ("?key=secret", {"origin": "https://other.example"}, 403)):
        with pytest.raises(InvalidStatus, match=str(status)):
            opened(client, query, **options)
    with (
        opened(client, additional_headers={"Authorization": "Bearer secret"}),
        pytest.raises(InvalidStatus, match="503"),
    ):
        opened(client, "?key=secret")


@pytest.mark.parametrize("rate", [8_000, 16_000])
@pytest.mark.parametrize("config", [None, {"phrase_list": [SPOKEN, "lights off"]}])
def test_a_telephone_exchange_gives_no_rate(client, rate, config):
    with opened(client, "/asr/en/") as socket:
        answers = converse(socket, hello_at(rate) + bytes(2 * rate), config)
    last = [word for each in answers for word in each.get("result", [])][-1]
    assert (text_of(answers[:-1]), last["end"]) == (SPOKEN, pytest.approx(2.4, abs=0.2))


def test_a_model_whose_language_has_a_region(monkeypatch):
    monkeypatch.setattr(Recognizer, "language", "en-gb")
    own = Service(Settings(models=["en"], voices=["en"], decode_only=True))
    for config in ({}, {"language": "en"}, {"model": "en", "language": "en-gb"}):
        assert VoskSession(own)._hearing_for(Config(**config)).recognizer is own.recognizer(None)


def test_a_second_config_loses_no_words(client):
    with opened(client) as socket:
        socket.send('{"config": {"sample_rate": 16000}}')
        socket.send(hello_at(16_000))
        first = json.loads(socket.recv())
        rest = converse(socket, hello_at(8_000), {"sample_rate": 8_000, "phrase_list": [SPOKEN, "물"]})
    assert text_of([first, *rest]) == f"{SPOKEN} {SPOKEN}"


def test_a_silent_client_stays_and_gets_its_last_words(start):
    with opened(start(idle_seconds=0.2, header_seconds=0.2, silent_stream_seconds=2)) as socket:
        time.sleep(0.5)
        socket.send(hello_at(16_000))
        answers = list(map(json.loads, [socket.recv() for _ in range(3)]))
    assert (text_of(answers), "error" in answers[-1]) == (SPOKEN, True)


def test_unknown_speech_beside_a_phrase(client):
    speech = Voice("en").speak("Would you kindly turn on the light for grandmother")
    config = {"sample_rate": 16_000, "phrase_list": ["turn on the light", "turn off the light", "[unk]"]}
    with opened(client) as socket:
        answers = converse(socket, (speech.samples * 32_767).astype("<i2").tobytes(), config)
    assert text_of(answers) == "[unk] turn on the light [unk]"


def test_phrases_are_dropped_with_their_client(client, service, monkeypatch):
    started, stopped = threading.Event(), threading.Event()

    def endless(*arguments):
        started.set()
        try:
            for _ in track(range(10_000), "phrases"):
                time.sleep(0.01)
        finally:
            stopped.set()

    monkeypatch.setattr(service, "with_phrases", endless)
    with opened(client) as socket:
        socket.send('{"config": {"phrase_list": ["a"]}}')
        socket.send(bytes(3_200))
        assert started.wait(30)
    assert stopped.wait(30)
