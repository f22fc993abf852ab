"""Sound and small clients for the tests of the server's live protocols."""

import json
import re

import soundfile
import soxr
from support import ROOT
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from syllavox import Voice

SPOKEN = (ROOT / "examples" / "hello.txt").read_text().strip()


def hello_at(rate):
    samples, own = soundfile.read(ROOT / "examples" / "hello.wav", dtype="int16")
    return soxr.resample(samples, own, rate).tobytes()


def said(text, voice="en", rate=16_000):
    return (Voice(voice).speak(text, sample_rate=rate).samples * 32_767).astype("<i2").tobytes()


def plain(text):
    return " ".join(re.findall(r"[\w']+", text.lower()))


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


def answers_to_the_end(socket):
    """With the code that closed the connection."""
    answers = []
    while True:
        try:
            answers.append(json.loads(socket.recv(120)))
        except ConnectionClosed as closing:
            return answers, closing.rcvd and closing.rcvd.code


def text_of(answers):
    return " ".join(filter(None, (each.get("text") for each in answers)))
