"""`serve --whisper`."""

import io
import json

import pytest
import soundfile
from support import require_download

import syllavox
from syllavox.server.hearing import terms_in
from syllavox.server.service import Service
from syllavox.server.settings import Settings

ROUTE = "/v1/audio/transcriptions"


@pytest.fixture(scope="module")
def post(running_server):
    require_download("openai/whisper-base")
    with running_server(Service(Settings(voices=["en"], whisper="base"))) as client:

        def posted(text, voice="en", route=ROUTE, **fields):
            speech = syllavox.Voice(voice).speak(text)
            soundfile.write(sound := io.BytesIO(), speech.samples, speech.sample_rate, format="WAV")
            return client.post(route, files={"file": ("a.wav", sound.getvalue())}, data=fields)

        yield posted


def test_the_language_is_detected_and_the_prompt_gives_spellings(post):
    found = post("오늘은 날씨가 좋습니다.", "ko", model="whisper-1", response_format="verbose_json").json()
    assert (found["language"], found["words"][0]["word"]) == ("korean", "오늘은")
    assert "SyllaVox" in post("We work on silla vox today.", prompt="SyllaVox, Kubernetes").json()["text"]
    assert post("Hello there, my friend.", punctuate="false").json()["text"] == "hello there my friend"


def test_the_page_gets_the_detected_language(post):
    last = post("今天天气很好。", "zh", "/v1/page/transcript").text.split("\n\n")[-3]
    found = json.loads(last.removeprefix("data: "))["result"]
    assert (found["language"], found["isDetected"], found["paragraphs"][0]["words"][0]["word"][0]) == ("zh", True, "今")


def test_streamed_parts_add_up(post):
    text = "The train leaves at night. We should have told them before they went home. Nobody knows why it rains. " * 6
    lines = post(text, stream="true").text.split("\n\n")
    *parts, done = (json.loads(line.removeprefix("data: ")) for line in lines[:-2])
    assert len(parts) > 2 and "".join(each["delta"] for each in parts) == done["text"]
    assert done["text"].count("Nobody") == 6


def test_refusals(post):
    asked = ({"language": "xx"}, {"model": "other"}, {"prompt": "a" * 10_001})
    assert [post("Hello.", **fields).status_code for fields in asked] == [400, 404, 413]


def test_a_prompt_is_a_list_or_prose():
    assert terms_in("ZyntriQix, Digique Plus; GPT-3.5, C++\n3,000 Club.") == [
        "ZyntriQix", "Digique Plus", "GPT-3.5", "C++", "3,000 Club",
    ]  # fmt: skip
    assert terms_in("Hello, and welcome to the talk that I gave on OpenAI with Aimee.") == ["OpenAI", "Aimee"]
    assert terms_in(" ... ") == []
