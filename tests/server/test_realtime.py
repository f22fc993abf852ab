"""OpenAI's Realtime transcription, through its own client. Every event is validated by that package's types."""

import base64
import io
import json
from contextlib import contextmanager

import numpy as np
import openai
import pytest
import soundfile
from live_support import SPOKEN, hello_at, plain, said
from openai.types.realtime import RealtimeServerEvent
from pydantic import TypeAdapter
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

EVENTS = TypeAdapter(RealtimeServerEvent)
HELLO, SILENCE = hello_at(24_000), bytes(72_000)


@contextmanager
def session(client, key="any", headers=None, include=None, **settings):
    address = client.base_url.copy_with(scheme="ws", path="/v1")
    api = openai.OpenAI(api_key=key, base_url=f"{client.base_url}/v1", websocket_base_url=str(address))
    with api.realtime.connect(extra_query={"intent": "transcription"}, extra_headers=headers or {}) as connection:
        assert until(connection, "session.created")[0].session.audio.input.turn_detection.type == "server_vad"
        connection.session.update(session={"type": "transcription", "audio": {"input": settings}, "include": include})
        until(connection, "session.updated")
        yield connection


def until(connection, ending):
    events = [EVENTS.validate_json(connection.recv_bytes())]
    while not events[-1].type.endswith((ending, "error")):
        events.append(EVENTS.validate_json(connection.recv_bytes()))
    assert events[-1].type.endswith(ending), events[-1]
    return events


def append(connection, sound, size=4_801):
    for first in range(0, len(sound), size):
        connection.input_audio_buffer.append(audio=base64.b64encode(sound[first : first + size]).decode())


def kinds(events):
    return [each.type.rpartition(".")[2] for each in events]


def test_the_server_finds_the_turns(client):
    with session(client, include=["item.input_audio_transcription.logprobs"]) as connection:
        append(connection, (SILENCE + HELLO) * 2 + SILENCE)
        turns = [until(connection, "item.done") for _ in range(2)]
    for number, events in enumerate(turns):
        assert kinds(events) == ["speech_started", "speech_stopped", "committed", "added", "delta", "completed", "done"]
        started, stopped, committed, added, delta, completed, _ = events
        assert {each.item_id for each in (started, stopped, committed, delta, completed)} == {added.item.id}
        assert (plain(completed.transcript), completed.languages[0].code) == (SPOKEN, "en")
        assert delta.delta == completed.transcript == "".join(each.token for each in completed.logprobs)
        begins = (len(SILENCE) + number * len(SILENCE + HELLO)) / 48
        assert begins - 600 < started.audio_start_ms < begins + 600 < begins + 2_300 < stopped.audio_end_ms
    assert [events[2].previous_item_id for events in turns] == [None, turns[0][2].item_id]


def test_the_client_commits_and_clears(client):
    with session(client, turn_detection=None, transcription={"model": "gpt-transcribe"}) as connection:
        append(connection, HELLO)
        connection.input_audio_buffer.clear()
        assert kinds(until(connection, "cleared")) == ["cleared"]
        connection.input_audio_buffer.commit(event_id="early")
        error = until(connection, "error")[0].error
        assert (error.code, error.event_id) == ("input_audio_buffer_commit_empty", "early")
        append(connection, HELLO + SILENCE * 13 + HELLO, 15 << 20)
        connection.input_audio_buffer.commit()
        events = until(connection, "completed")
    assert (kinds(events)[0], plain(events[-1].transcript)) == ("committed", f"{SPOKEN} {SPOKEN}")


def test_a_live_model_gives_deltas_before_the_commit(client):
    with session(client, transcription={"model": "gpt-live-transcribe"}) as connection:
        append(connection, HELLO + SILENCE)
        (first,) = until(connection, "delta")
        append(connection, HELLO)
        connection.input_audio_buffer.commit()
        *events, completed = until(connection, "completed")
    assert first.delta + "".join(getattr(each, "delta", "") for each in events) == completed.transcript
    assert (plain(completed.transcript), first.item_id) == (f"{SPOKEN} {SPOKEN}", completed.item_id)


@pytest.mark.parametrize(("kind", "subtype"), [("audio/pcmu", "ULAW"), ("audio/pcma", "ALAW")])
def test_telephone_formats(client, kind, subtype):
    soundfile.write(file := io.BytesIO(), np.frombuffer(hello_at(8_000), "<i2"), 8_000, subtype, format="RAW")
    with session(client, format={"type": kind}) as connection:
        append(connection, file.getvalue())
        connection.input_audio_buffer.commit()
        assert plain(until(connection, "completed")[-1].transcript) == SPOKEN


def test_a_change_of_language_loses_no_words(client):
    korean = said("오늘은 날씨가 좋습니다", "ko", 24_000)
    with session(client, turn_detection=None, transcription={"language": "en"}) as connection:
        append(connection, HELLO)
        change = {"audio": {"input": {"transcription": {"languages": ["ko"]}}}}
        connection.session.update(session={"type": "transcription", **change})
        assert until(connection, "updated")[0].session.audio.input.turn_detection is None
        append(connection, korean)
        connection.input_audio_buffer.commit()
        completed = until(connection, "completed")[-1]
    assert plain(completed.transcript).startswith(f"{SPOKEN} 오늘은")
    assert [each.code for each in completed.languages] == ["en", "ko"]


def test_a_faulty_event_leaves_the_session_open(client):
    def update(**settings):
        return {"type": "session.update", "session": {"audio": {"input": settings}}}

    faults = [
        ("not JSON", "only transcribes"),
        ({"type": "response.create"}, "only transcribes"),
        ({"type": "input_audio_buffer.append", "audio": "é"}, "Base64"),
        ({"type": "input_audio_buffer.append"}, "Base64"),
        ({"type": "session.update", "session": {"type": "realtime"}}, "session.type"),
        ({"type": "session.update"}, "must be an object"),
        (update(format={"type": "audio/mp3"}), "format.type"),
        (update(transcription={"language": "fr"}), "must be en"),
        (update(transcription={"model": "other"}), "unknown model"),
    ]
    with session(client) as connection:
        for event, cause in faults:
            connection.send_raw(event if isinstance(event, str) else json.dumps(event))
            assert cause in until(connection, "error")[0].error.message
        append(connection, HELLO + SILENCE)
        assert plain(until(connection, "completed")[-1].transcript) == SPOKEN


def test_the_key_and_the_origin(start):
    client = start(api_key="secret")
    for key, headers, status in (("wrong", {}, 401), ("secret", {"Origin": "https://other.example"}, 403)):
        with pytest.raises(InvalidStatus, match=str(status)), session(client, key, headers):
            pass
    with session(client, "secret") as connection:
        connection.input_audio_buffer.clear()
        until(connection, "cleared")
    address = f"ws://{client.base_url.netloc.decode()}/v1/realtime"
    with connect(address, subprotocols=["realtime", "openai-insecure-api-key.secret"]) as socket:
        assert (socket.subprotocol, json.loads(socket.recv())["type"]) == ("realtime", "session.created")


def test_a_session_over_the_limit_gets_its_words(start):
    with session(start(seconds=3), turn_detection=None) as connection:
        append(connection, HELLO + SILENCE)
        *_, completed, _, error = until(connection, "error")
        with pytest.raises(ConnectionClosed):
            connection.recv_bytes()
    assert (plain(completed.transcript), error.error.code) == (SPOKEN, "audio_too_long")
