"""Home Assistant's protocol, through the `wyoming` package's own client."""

import asyncio
import socket

import numpy as np
import pytest
from live_support import SPOKEN, hello_at, plain, said
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.event import Event, read_event
from wyoming.info import Describe, Info
from wyoming.ping import Ping
from wyoming.tts import Synthesize, SynthesizeChunk, SynthesizeStart, SynthesizeStop, SynthesizeVoice
from wyoming.wake import Detect, Detection

from syllavox.cli.serve import _address


def talk(client, *steps):
    """A step is something to send, or the type of an event to wait for. Gives what came up to each of those."""

    async def run():
        replies = []
        async with AsyncTcpClient("127.0.0.1", client.wyoming_port) as connection, asyncio.timeout(120):
            for step in steps:
                if not isinstance(step, str):
                    await connection.write_event(step if isinstance(step, Event) else step.event())
                    continue
                events = [await connection.read_event()]
                while events[-1].type not in (step, "error"):
                    events.append(await connection.read_event())
                assert events[-1].type == step, events[-1]
                replies.append(events)
        return replies

    return asyncio.run(run())


def chunks(sound, rate=16_000, width=2, channels=1):
    size, per_second = 1_024 * width * channels, rate * width * channels
    firsts = range(0, len(sound), size)
    pieces = (AudioChunk(rate, width, channels, sound[at : at + size], 1_000 * at // per_second) for at in firsts)
    return [AudioStart(rate, width, channels), *pieces]


def heard(service, events):
    sound = b"".join(each.payload for each in events if each.type == "audio-chunk")
    return service.recognizer(None).decode((np.frombuffer(sound, "<i2"), events[0].data["rate"])).text


def test_what_is_offered(client):
    (event,), (pong,) = talk(client, Event("from-the-future"), Describe(), "info", Ping("a"), "pong")
    info = Info.from_event(event)
    assert (info.asr[0].models[0].languages, pong.data["text"]) == (["en", "ko", "zh"], "a")
    assert [(each.name, *each.languages) for each in info.tts[0].voices][:2] == [("en", "en"), ("en-male", "en")]
    assert info.tts[0].supports_synthesize_streaming
    assert (info.wake[0].models[0].name, info.wake[0].models[0].phrase) == ("hey_jarvis", "hey jarvis")


def test_speech_to_text_again_and_again(client):
    wide = np.repeat(np.frombuffer(hello_at(44_100), "<i2").astype("<i4") << 16, 2).tobytes()
    steps = [Transcribe("syllavox", "en-US"), *chunks(hello_at(16_000)), AudioStop(), "transcript"]
    steps += [*chunks(wide, 44_100, 4, 2), AudioStop(), "transcript", AudioStop(), "transcript"]
    steps += [Transcribe(language="ko"), *chunks(said("오늘은 날씨가 좋습니다", "ko")), AudioStop(), "transcript"]
    first, second, empty, korean = (Transcript.from_event(event) for (event,) in talk(client, *steps))
    assert (plain(first.text), plain(second.text), empty.text, first.language) == (SPOKEN, SPOKEN, "", "en")
    assert korean.text.startswith("오늘은")


def test_the_limit_is_for_each_utterance(start):
    steps = [*chunks(hello_at(16_000)), AudioStop(), "transcript"] * 2
    *_, (words, error) = talk(start(seconds=3), *steps, *chunks(hello_at(16_000) + bytes(32_000)), "error")
    assert (plain(words.data["text"]), error.data["code"]) == (SPOKEN, "audio_too_long")


def test_speech(client, service):
    asked = Synthesize("The door is open.", SynthesizeVoice(name="en-male"))
    events, nothing = talk(client, asked, "audio-stop", Synthesize(""), "audio-stop")
    assert (events[0].type, heard(service, events)) == ("audio-start", "the door is open")
    assert [each.type for each in nothing] == ["audio-start", "audio-stop"]


def test_a_sentence_is_spoken_before_the_text_ends(client, service):
    pieces = ["It is rain", "ing. Please call Dr. ", "Smith today"]
    steps = [SynthesizeStart(), *map(SynthesizeChunk, pieces[:2]), Ping(), "pong", SynthesizeChunk(pieces[2])]
    early, late = talk(client, *steps, Synthesize("".join(pieces)), SynthesizeStop(), "synthesize-stopped")
    assert heard(service, early) == "it is raining"
    assert (heard(service, late), late[-2].type) == ("please call doctor smith today", "audio-stop")


@pytest.mark.parametrize(
    ("names", "call", "name"), [(None, "Hey Jarvis", "hey_jarvis"), (["Hey_Computer"], "Hey computer", "Hey_Computer")]
)
def test_a_wake_word_needs_no_pause_and_no_training(client, names, call, name):
    sound = said(f"{call} turn on the lights in the kitchen and tell me about the weather")
    ((event,),) = talk(client, Detect(names), *chunks(sound)[:40], "detection")
    assert (Detection.from_event(event).name, 500 < event.data["timestamp"] < 1_700) == (name, True)


def test_other_speech_wakes_nobody(client):
    assert len(talk(client, Detect(), *chunks(hello_at(16_000)), AudioStop(), "not-detected")[0]) == 1


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (Transcribe(language="fr"), "must be en"),
        (Detect(["да"]), "cannot pronounce"),
        (Synthesize("Hi", SynthesizeVoice(name="nobody")), "unknown voice"),
        (Synthesize("a " * 10_001), "over the limit"),
        (SynthesizeStop(), "must follow"),
        (AudioChunk(1, 2, 1, bytes(2)), "audio-chunk.rate"),
        (AudioChunk(16_000, 2, 2, bytes(6)), "whole samples"),
    ],
    ids=range(7),
)
def test_faults(client, message, cause):
    assert cause in talk(client, message, "error")[0][0].data["text"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"POST / HTTP/1.1\r\nHost: localhost\r\n\r\n", "expected an event"),
        (b'{"data": 1}\n', "expected an event"),
        (b'{"type": "audio-chunk", "payload_length": 1000000000}\n', "over the limit"),
    ],
)
def test_other_bytes_get_one_error(client, content, cause):
    with socket.create_connection(("127.0.0.1", client.wyoming_port), 60) as connection:
        connection.sendall(content)
        with connection.makefile("rb") as file:
            assert (cause in read_event(file).data["text"], file.read()) == (True, b"")


def test_too_many_connections(start):
    address = ("127.0.0.1", (client := start(streams=1)).wyoming_port)
    with socket.create_connection(address), socket.create_connection(address):
        assert "limit of 2" in talk(client, "error")[0][0].data["text"]


def test_it_stays_on_the_loopback_address_unless_another_is_named(cli):
    assert list(map(_address, ["10300", "0.0.0.0:1", "[::]:2"])) == [("127.0.0.1", 10_300), ("0.0.0.0", 1), ("::", 2)]
    calls = (["--wyoming", "host"], ["--wake-word", "hello"], ["--decode-only", "--whisper", "base"])
    assert [cli("serve", *call).code for call in calls] == [2, 2, 2]
