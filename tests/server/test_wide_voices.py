"""A voice above 24 kHz keeps its band wherever the format can say so."""

import asyncio
import copy

import pytest
from support import DATA
from wyoming.client import AsyncTcpClient
from wyoming.tts import Synthesize

from syllavox import Voice
from syllavox.audio.files import load_sound, open_source

VOICE = DATA / "formats" / "voice-3"


@pytest.fixture(scope="module")
def wide(service, running_server):
    own = copy.copy(service)
    own.voices = {"wide": Voice(VOICE), **service.voices}
    with running_server(own) as client:
        yield client


def spoken(client, voice, kind):
    return client.post("/v1/audio/speech", json={"input": "stop", "voice": voice, "response_format": kind}).content


@pytest.mark.parametrize("kind", ["wav", "flac", "mp3", "opus", "aac"])
def test_a_format_with_a_header(wide, kind):
    with open_source(content := spoken(wide, "wide", kind)) as source:
        assert source.rate == 48_000
    assert load_sound(content, 16_000).duration == pytest.approx(Voice(VOICE).speak("stop").duration, abs=0.1)


def test_bare_samples_and_narrow_voices_stay_at_24_kilohertz(wide):
    assert len(spoken(wide, "wide", "pcm")) / 48_000 == pytest.approx(Voice(VOICE).speak("stop").duration, abs=0.01)
    with open_source(spoken(wide, "en", "wav")) as source:
        assert source.rate == 24_000


def test_wyoming(wide):
    async def events():
        async with AsyncTcpClient("127.0.0.1", wide.wyoming_port) as connection, asyncio.timeout(120):
            await connection.write_event(Synthesize("stop").event())
            found = []
            while (event := await connection.read_event()).type != "audio-stop":
                found.append(event)
            return found

    start, *chunks = asyncio.run(events())
    assert {each.data["rate"] for each in (start, *chunks)} == {48_000}
    seconds = sum(len(each.payload) for each in chunks) / 96_000
    assert seconds == pytest.approx(Voice(VOICE).speak("stop").duration, abs=0.01)
