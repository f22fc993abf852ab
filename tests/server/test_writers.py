"""The server with writers: by default, with `--whisper`, and when none can be downloaded."""

import base64
import io
import json

import pytest
import soundfile
from live_support import converse, opened, said, text_of
from openai.types.audio import TranslationVerbose
from support import PARAKEET, ROOT, require_download
from wyoming.audio import AudioChunk, AudioStop

import syllavox
from syllavox.asr.results import Transcription
from syllavox.asr.search.hypotheses import Hypothesis, Word
from syllavox.asr.transcription.writers import Checkpoints
from syllavox.base.errors import DownloadError
from syllavox.server.hearing import terms_in
from syllavox.server.live.realtime import RealtimeSession
from syllavox.server.live.spoken_text import spoken_words
from syllavox.server.live.vosk import Config, VoskSession
from syllavox.server.live.wyoming import WyomingSession
from syllavox.server.openai_shapes import verbose_details
from syllavox.server.service import Service
from syllavox.server.settings import Settings

ROUTE = "/v1/audio/transcriptions"


@pytest.fixture(scope="module")
def plain_service():
    require_download(PARAKEET)
    return Service(Settings(voices=["en"]))


@pytest.fixture(scope="module")
def plain_client(running_server, plain_service):
    with running_server(plain_service) as client:
        yield client


@pytest.fixture(scope="module")
def post(running_server):
    require_download("openai/whisper-base")
    with running_server(Service(Settings(voices=["en"], whisper="base"))) as client:

        def posted(text, voice="en", route=ROUTE, **fields):
            speech = syllavox.Voice(voice).speak(text)
            soundfile.write(sound := io.BytesIO(), speech.samples, speech.sample_rate, format="WAV")
            return client.post(route, files={"file": ("a.wav", sound.getvalue())}, data=fields)

        yield posted


def test_by_default_files_are_written_as_by_transcribe(plain_client, hello):
    wanted = syllavox.Transcriber().transcribe(ROOT / "examples" / "hello.wav")
    found = plain_client.post(ROUTE, files={"file": hello}, data={"response_format": "verbose_json"}).json()
    assert [tuple(each.values()) for each in found["words"]] == [tuple(vars(each).values()) for each in wanted.words]
    events = plain_client.post("/v1/page/transcript", files={"file": hello}).text.split("\n\n")
    (paragraph,) = json.loads(events[-3].removeprefix("data: "))["result"]["paragraphs"]
    assert paragraph["words"] == [vars(each) for each in wanted.words]


def test_by_default_live_finals_are_the_writers_and_vosk_keeps_its_form(plain_client, plain_service):
    sound = said("We paid $25 for it, didn't we?") + bytes(32_000)
    stream = plain_service.transcriber(None).stream()
    (written,) = (each.text for each in stream.feed(sound) + stream.finish() if each.final)
    with opened(plain_client) as socket:
        spoken = converse(socket, sound, ending='{"reset": 1}')
        assert text_of(converse(socket, sound, {"punctuate": True}, '{"reset": 1}')) == written
        assert text_of(converse(socket, sound, {"phrase_list": ["lights off"]})) == ""
    assert ("25" in written, text_of(spoken)) == (True, "we paid twenty five dollars for it didn't we")
    assert any(each.get("partial", "").startswith("we paid") for each in spoken)

    wyoming = WyomingSession(plain_service)
    messages = (AudioChunk(16_000, 2, 1, sound).event(), AudioStop().event())
    assert [event.data["text"] for each in messages for event in wyoming.answer(each)] == [written]

    realtime, settings = RealtimeSession(plain_service, None), {"audio": {"input": {"format": {"rate": 16_000}}}}
    messages = (
        {"type": "session.update", "session": settings},
        {"type": "input_audio_buffer.append", "audio": base64.b64encode(sound).decode()},
    )
    events = [event for each in messages for event in realtime.answer(json.dumps(each))]
    assert [each["transcript"] for each in events if "transcript" in each] == [written]


@pytest.mark.parametrize(
    ("language", "written", "spoken"),
    [
        ("en", "It's $5 million, Dr. Lee.", "it's five million dollars doctor lee"),
        ("en", "— March 3", "march third"),
        ("de", "Über 20 Äpfel!", "über zwanzig äpfel"),
        (None, "…", ""),
    ],
)
def test_written_words_become_spoken_ones_in_order(language, written, spoken):
    words = spoken_words([Word(text, at, at + 1, 0.5) for at, text in enumerate(written.split())], language)
    times = [time for word in words for time in (word.start, word.end)]
    assert (" ".join(word.word for word in words), times) == (spoken, sorted(times))


def unreachable(self):
    raise DownloadError("a checkpoint: cannot be downloaded, since Hugging Face cannot be reached; try again")


def test_with_no_checkpoint_the_search_serves_with_a_note(running_server, hello, monkeypatch, caplog):
    monkeypatch.setattr(Checkpoints, "parakeet", unreachable)
    with running_server(Service(Settings(models=["en"], voices=["en"]))) as client:
        assert client.post(ROUTE, files={"file": hello}).json()["text"].endswith("this morning?")
    assert "cannot be reached; the search serves alone, as with --decode-only" in caplog.text


def test_korean_falls_to_the_search_if_only_parakeet_is_there(plain_client, monkeypatch):
    monkeypatch.setattr(Checkpoints, "whisper", unreachable)
    speech = syllavox.Voice("ko").speak("오늘은 날씨가 좋습니다.")
    soundfile.write(sound := io.BytesIO(), speech.samples, speech.sample_rate, format="WAV")
    found = plain_client.post(ROUTE, files={"file": sound.getvalue()}, data={"language": "ko"}).json()
    assert found["text"].startswith("오늘은") and "the search writes instead" in found["warnings"][0]


def test_a_vosk_stream_brings_in_whisper_only_if_asked(plain_service):
    def languages(**config):
        return VoskSession(plain_service)._languages(Config(**config))

    assert {"en", "de"} <= set(languages()) and "ko" not in languages()
    assert [languages(model="ko"), languages(language="de"), languages(language="auto")] == [["ko"], ["de"], []]


def test_a_model_of_ones_own_drafts_its_language_only():
    service = Service(
        Settings(models=[str(ROOT / "models" / "ko"), "en"], voices=["en"], parakeet=require_download(PARAKEET))
    )
    own, general = service.transcriber("ko"), service.transcriber("en")
    asked = [(None, []), ("whisper-1", ["ko"]), (None, ["en"]), (None, ["de"])]
    assert own is not general and [service.transcriber(*each) for each in asked] == [own, own, general, general]


def test_a_language_is_named_in_english():
    assert verbose_details(Transcription(1, (Hypothesis((), 0),), "es"))["language"] == "spanish"


def test_translation(post):
    options = {"voice": "ko", "route": "/v1/audio/translations", "response_format": "verbose_json"}
    found = TranslationVerbose.model_validate(post("오늘은 날씨가 좋습니다.", **options).json())
    assert (found.language, found.segments[0].text) == ("english", found.text)
    assert "weather" in found.text.lower()
    last = post("오늘은 날씨가 좋습니다.", "ko", "/v1/page/transcript", translate="true").text.split("\n\n")[-3]
    assert json.loads(last.removeprefix("data: "))["result"]["isTranslated"] and "weather" in last.lower()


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
