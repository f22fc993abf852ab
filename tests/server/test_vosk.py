import io
import json

import numpy as np
import pytest
import soundfile
import soxr
from support import ROOT
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

SPOKEN = (ROOT / "examples" / "hello.txt").read_text().strip()


def samples_at(rate):
    samples, own = soundfile.read(ROOT / "examples" / "hello.wav", dtype="int16")
    return soxr.resample(samples, own, rate)


def opened(client, query="", **options):
    return connect(f"ws://{client.base_url.netloc.decode()}{query}", **options)


def converse(socket, sound, config=None, ending='{"eof" : 1}'):
    """As vosk-server's client does: it waits for the answer to each block."""
    if config:
        socket.send(json.dumps({"config": config}))
    answers = []
    for message in [*(sound[start : start + 6_401] for start in range(0, len(sound), 6_401)), ending]:
        socket.send(message)
        answers.append(json.loads(socket.recv()))
    return answers


def text_of(answers):
    return " ".join(filter(None, (each.get("text") for each in answers)))


@pytest.mark.parametrize("rate", [8_000, 44_100])
def test_partial_and_final_results(client, rate):
    with opened(client) as socket:
        answers = converse(socket, samples_at(rate).tobytes(), {"sample_rate": rate})
        with pytest.raises(ConnectionClosed):
            socket.recv()
    assert text_of(answers) == SPOKEN
    assert any(each.get("partial", "").startswith("hello") for each in answers)
    words = [word for each in answers for word in each.get("result", [])]
    assert [set(word) for word in words] == [{"conf", "start", "end", "word"}] * len(SPOKEN.split())


def test_a_wav_file_sent_whole_and_a_reset(client):
    soundfile.write(file := io.BytesIO(), samples_at(22_050), 22_050, format="WAV")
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
        assert text_of(converse(socket, samples_at(16_000).tobytes(), {"phrase_list": phrases})) == heard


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
    with opened(start(seconds=3, idle_seconds=60 if message else 0.2)) as socket:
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
