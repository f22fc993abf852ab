"""The requests of programs that speak OpenAI's API."""

import base64
import io
import json

import numpy as np
import pytest
import soundfile

from syllavox import Voice

SPEAK, TRANSCRIBE = "/v1/audio/speech", "/v1/audio/transcriptions"


def spoken(client, text, **fields):
    answer = client.post(SPEAK, json={"input": text, "response_format": "pcm", **fields})
    assert answer.status_code == 200, answer.text
    return answer.content


def test_livekit_takes_server_sent_events(client):
    fields = {"model": "gpt-4o-mini-tts", "voice": "ash", "instructions": "Be calm."}
    lines = spoken(client, "Hello. Goodbye.", stream_format="sse", **fields).decode().split("\n\n")
    *deltas, done = (json.loads(line.removeprefix("data: ")) for line in lines[:-2])
    assert {each["type"] for each in deltas} == {"speech.audio.delta"} and done["type"] == "speech.audio.done"
    whole = spoken(client, "Hello. Goodbye.", voice="ash")
    assert b"".join(base64.b64decode(each["audio"]) for each in deltas) == whole


def test_custom_voices_and_newer_models(client, hello):
    assert spoken(client, "Hello", model="gpt-9-tts", voice={"id": "voice_1234"}) == spoken(client, "Hello")
    assert spoken(client, "Hello", voice={"id": "ko"}) == spoken(client, "Hello", voice="ko")
    assert client.post(TRANSCRIBE, files={"file": hello}, data={"model": "gpt-9-transcribe"}).status_code == 200


@pytest.mark.parametrize(("text", "voice"), [("안녕하세요, OK?", "ko"), ("你好，朋友。", "zh"), ("42", "en")])
def test_pipecat_gets_the_voice_of_the_text(client, text, voice):
    assert Voice(voice).language == voice
    assert spoken(client, text, model="tts-1", voice="alloy") == spoken(client, text, voice=voice)


@pytest.mark.parametrize("text", ["---", "...", "😀"])
def test_a_piece_with_no_words_is_a_short_silence(client, text):
    assert spoken(client, text, voice="alloy") == bytes(9_600)


def test_open_webui_lists_voices_and_models(client):
    voices, models = (client.get(f"/v1/audio/{name}").json()[name] for name in ("voices", "models"))
    assert [(each["id"], each["name"]) for each in voices] == [
        (name, name) for name in ("en", "en-male", "ko", "zh", "de")
    ]
    assert all(spoken(client, "1", model=each["id"]) for each in models)


def test_a_damaged_upload_gives_its_words_and_a_warning(client, hello):
    samples, rate = soundfile.read(io.BytesIO(hello[1]))
    soundfile.write(file := io.BytesIO(), np.tile(samples, 2), rate, format="WAV")
    answer = client.post(TRANSCRIBE, files={"file": ("cut.wav", file.getvalue()[: 44 + 2 * len(samples)])})
    assert answer.json()["text"].endswith("this morning?")
    assert answer.json()["warnings"] == [answer.headers["Syllavox-Warning"]]
    assert answer.json()["warnings"][0].startswith("damaged; the sound is lost from 2.5")


def test_the_wrong_language_is_named(client, corpora):
    path = max(sorted((corpora / "ko-dev" / "audio").iterdir())[:10], key=lambda each: each.stat().st_size)
    files, wanted = {"file": path.read_bytes()}, "the language sounds like Korean, not English; use --model ko"
    answer = client.post("/v1/audio/transcriptions", files=files, data={"model": "en"})
    assert answer.json()["warnings"] == [wanted] == [answer.headers["Syllavox-Warning"]]
    assert wanted in client.post("/v1/audio/transcriptions", files=files, data={"model": "en", "stream": True}).text
