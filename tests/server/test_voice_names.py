"""OpenAI's names for voices, and text that needs more than one voice."""

import copy

import numpy as np
import pytest

from syllavox import Voice


@pytest.fixture(scope="module")
def spoken(service, running_server):
    own = copy.copy(service)
    own.voices = {"en": Voice("en"), "bob": Voice("en-male"), "ko": Voice("ko")}
    with running_server(own) as client:

        def speak(text, **fields):
            answer = client.post("/v1/audio/speech", json={"input": text, "response_format": "pcm", **fields})
            assert answer.status_code == 200, answer.text
            return answer.content

        yield speak


@pytest.mark.parametrize(("name", "ours"), [("onyx", "bob"), ("Echo", "bob"), ("nova", "en"), ("alloy", "en")])
def test_a_name_gets_a_voice_of_its_gender(spoken, name, ours):
    assert spoken("Hello", model="tts-1", voice=name) == spoken("Hello", voice=ours) != spoken("Hello", voice="ko")


def test_the_language_and_a_named_model_come_before_the_gender(spoken):
    assert spoken("안녕하세요", voice="onyx") == spoken("안녕하세요", voice="ko")
    assert spoken("Hello", model="en", voice="onyx") == spoken("Hello", voice="en") != spoken("Hello", voice="bob")


def test_a_text_may_change_to_a_served_voice(spoken):
    assert spoken('<voice name="bob">Hello</voice>') == spoken("Hello", voice="bob")
    whole = Voice("en-male").speak("My name is 박영희", sample_rate=24_000).samples
    assert np.frombuffer(spoken("My name is 박영희", voice="ash"), "<i2") / 32_768 == pytest.approx(whole, abs=1e-3)
