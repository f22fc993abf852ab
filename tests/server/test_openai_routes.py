"""Through OpenAI's own client."""

import base64
import io
import re
from typing import get_args

import numpy as np
import openai
import pytest
import soundfile
import soxr
from support import ROOT

import syllavox

SPOKEN = (ROOT / "examples" / "hello.txt").read_text().strip()


def spoken(text):
    return " ".join(re.findall("[a-z']+", text.lower()))


@pytest.fixture(scope="module")
def api(client):
    return openai.OpenAI(base_url=f"{client.base_url}/v1", api_key="any", max_retries=0, http_client=client)


def test_models(api):
    assert {each.id: each.tasks for each in api.models.list()} == {
        "en": ["transcription", "speech"],
        "en-male": ["speech"],
        "ko": ["transcription", "speech"],
        "zh": ["transcription", "speech"],
        "de": ["speech"],
    }
    for name in (*get_args(openai.types.AudioModel), "gpt-live-transcribe"):
        assert api.models.retrieve(name).tasks == ["transcription"]
    assert api.models.retrieve("gpt-4o-mini-tts").tasks == ["speech"]
    with pytest.raises(openai.NotFoundError):
        api.models.retrieve("fr")


@pytest.mark.parametrize("model", ["en", "whisper-1", "gpt-4o-transcribe"])
def test_the_text_is_written_by_default(api, hello, model):
    text = api.audio.transcriptions.create(model=model, file=hello, language="en", prompt="Hi", temperature=0).text
    assert (text[0], text[-1], spoken(text)) == ("H", "?", SPOKEN)
    assert api.audio.transcriptions.create(model=model, file=hello, extra_body={"punctuate": False}).text == SPOKEN


def as_wav(samples, rate=16_000):
    soundfile.write(file := io.BytesIO(), samples, rate, format="WAV")
    return file.getvalue()


@pytest.mark.parametrize("languages", [["ko"], ["en", "ko"]])
def test_a_list_of_languages(api, languages):
    speech = syllavox.Voice("ko").speak("오늘은 날씨가 좋습니다. 내일은 비가 옵니다.", sample_rate=16_000)
    found = api.audio.transcriptions.create(model="gpt-transcribe", file=as_wav(speech.samples), languages=languages)
    assert (found.text[:3], [each.code for each in found.languages]) == ("오늘은", ["ko"])


def test_keywords_and_logprobs(api):
    sound = as_wav(syllavox.Voice("en").speak("We work on silla vox today.", sample_rate=16_000).samples)
    options = {"model": "gpt-transcribe", "file": sound, "keywords": ["SyllaVox", "김철수"], "include": ["logprobs"]}
    found = api.audio.transcriptions.create(**options)
    *deltas, done = api.audio.transcriptions.create(stream=True, **options)
    assert "SyllaVox" in found.text and "김철수" in found.warnings[0]
    for logprobs in (found.logprobs, done.logprobs, [own for each in deltas for own in each.logprobs]):
        assert "".join(each.token for each in logprobs) == found.text
        assert all(-7 < each.logprob <= 0 and bytes(map(int, each.bytes)).decode() == each.token for each in logprobs)


@pytest.mark.filterwarnings("ignore:deprecated")
def test_the_search_cannot_translate(api, hello):
    with pytest.raises(openai.BadRequestError, match="cannot translate"):
        api.audio.translations.create(model="whisper-1", file=hello)


def test_formats_equal_the_library(api, hello, service):
    result = service.recognizers["en"].decode(ROOT / "examples" / "hello.wav", punctuate=True)
    for kind in ("text", "srt", "vtt"):
        assert api.audio.transcriptions.create(model="en", file=hello, response_format=kind) == result.format(kind)
    verbose = api.audio.transcriptions.create(
        model="en", file=hello, response_format="verbose_json", timestamp_granularities=["word", "segment"]
    )
    type(verbose).model_validate(verbose.model_dump())
    assert [(w.word, w.start, w.end) for w in verbose.words] == [(w.word, w.start, w.end) for w in result.words]
    assert " ".join(each.text for each in verbose.segments) == verbose.text == result.text
    assert (verbose.language, verbose.duration) == ("english", result.duration)


@pytest.mark.parametrize("repeats", [1, 20])
def test_streamed_transcription(api, repeats):
    samples, rate = soundfile.read(ROOT / "examples" / "hello.wav")
    soundfile.write(file := io.BytesIO(), np.tile(np.append(samples, np.zeros(rate)), repeats), rate, format="FLAC")
    *deltas, done = api.audio.transcriptions.create(model="en", file=("a.flac", file.getvalue()), stream=True)
    assert len(deltas) >= repeats
    assert "".join(each.delta for each in deltas) == done.text
    assert spoken(done.text) == " ".join([SPOKEN] * repeats)


@pytest.mark.parametrize("kind", ["mp3", "opus", "aac", "flac", "wav"])
@pytest.mark.parametrize("repeats", [1, 12])
def test_speech_can_be_heard_again(api, kind, repeats):
    text = "The weather is very nice this morning. " * repeats
    sound = api.audio.speech.create(model="tts-1", voice="alloy", input=text, response_format=kind).content
    assert spoken(api.audio.transcriptions.create(model="en", file=("speech", sound)).text) == spoken(text)


def test_voices_and_speed(api):
    def samples(text, **options):
        return np.frombuffer(api.audio.speech.create(input=text, response_format="pcm", **options).content, "<i2")

    own = syllavox.Voice("ko").speak("안녕하세요", rate=2, sample_rate=24_000).samples
    for names in ({"model": "ko", "voice": "nova"}, {"model": "tts-1", "voice": "ko"}):
        assert samples("안녕하세요", speed=2, **names) / 32_767 == pytest.approx(own, abs=1e-4)


def test_alignment(client, hello):
    answer = client.post("/v1/audio/alignments", files={"file": hello}, data={"text": SPOKEN}).json()
    assert (answer["audio"], [each["word"] for each in answer["words"]]) == ("hello.wav", SPOKEN.split())
    subtitles = f"1\r\n00:00:01,000 --> 00:00:02,000\r\n{SPOKEN}\r\n".encode("utf-16")
    files = {"file": hello, "transcript": ("old.srt", subtitles)}
    retimed = client.post("/v1/audio/alignments", files=files, data={"response_format": "srt"}).text
    assert retimed.startswith(f"1\n00:00:{answer['words'][0]['start']:06.3f}".replace(".", ","))


@pytest.mark.parametrize(
    ("changes", "status", "cause"),
    [
        ({"model": str(ROOT / "models" / "ko")}, 404, "unknown model"),
        ({"model": "ko-large"}, 404, "this server has en, ko, zh$"),
        ({"language": "fr"}, 400, "must be en"),
        ({"language": "en", "languages": ["en"]}, 400, "either language or languages"),
        ({"known_speaker_names": ["a"]}, 400, "as many"),
        ({"known_speaker_names": ["a"], "known_speaker_references": ["a.wav"]}, 400, "must be a data URL"),
        (
            {
                "known_speaker_names": ["a"],
                "known_speaker_references": ["data:;base64,AAAA"],
                "response_format": "diarized_json",
            },
            400,
            r"^known_speaker_references\[0\]: cannot be read as sound",
        ),
        ({"response_format": "docx"}, 400, "response_format"),
        ({"file": ("../notes.txt", b"not sound at all")}, 400, "^notes.txt: cannot be read as sound"),
        ({"file": ("empty.wav", b"")}, 400, "^empty.wav: the file is empty"),
        ({"file": ("empty.wav", b""), "stream": True}, 400, "^empty.wav: the file is empty"),
    ],
)
def test_bad_transcriptions(api, hello, changes, status, cause):
    with pytest.raises(openai.APIStatusError) as caught:
        api.audio.transcriptions.create(**{"model": "en", "file": hello} | changes)
    assert (caught.value.status_code, caught.value.type) == (status, "invalid_request_error")
    assert re.search(cause, caught.value.body["message"])


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"{", 400),
        (b"[]", 400),
        (b'{"input": " "}', 400),
        (b'{"input": "Hi", "speed": 5}', 400),
        (b'{"input": "Hi", "speed": NaN}', 400),
        (b'{"input": "Hi", "voice": "models/en/voice.npz"}', 400),
        (b'{"input": "Hi", "voice": "\\ud800"}', 400),
        (b'{"input": "' + b"a " * 10_001 + b'"}', 413),
    ],
    ids=range(8),
)
def test_bad_speech(client, body, status):
    answer = client.post("/v1/audio/speech", content=body, headers={"Content-Type": "application/json"})
    assert (answer.status_code, set(answer.json()["error"])) == (status, {"message", "type", "param", "code"})


def test_other_routes(client):
    assert client.get("/health").json()["status"] == "ok"
    assert "response_format" in client.get("/docs").text
    assert "/v1/audio/alignments" in client.get("/openapi.json").json()["paths"]
    assert [
        client.get(path).json()["error"]["message"] for path in ("/none", "/page/index.py", "/v1/audio/speech")
    ] == [
        "Not Found",
        "Not Found",
        "Method Not Allowed",
    ]


def test_diarized_json(api, corpora, tmp_path):
    readers = syllavox.read_corpus(corpora / "en-dev")
    turns = [soundfile.read(each.audio)[0] for each in (*readers[:3], *readers[-3:])]
    soundfile.write(tmp_path / "two.wav", np.concatenate(turns), 16_000)
    with (tmp_path / "two.wav").open("rb") as sound:
        options = {
            "model": "gpt-4o-transcribe-diarize",
            "response_format": "diarized_json",
            "chunking_strategy": "auto",
        }
        answer = api.audio.transcriptions.create(file=sound, **options)
        sound.seek(0)
        *events, done = api.audio.transcriptions.create(file=sound, stream=True, **options)
        sound.seek(0)
        sample = soxr.resample(np.resize(soundfile.read(readers[-4].audio)[0], 160_000), 16_000, 48_000)  # over 1 MB
        known = {
            "known_speaker_names": ["../Dr. Lee"],
            "known_speaker_references": [f"data:audio/wav;base64,{base64.b64encode(as_wav(sample, 48_000)).decode()}"],
        }
        named = api.audio.transcriptions.create(file=sound, **options, **known)
    assert list(dict.fromkeys(each.speaker for each in named.segments)) == ["A", "../Dr. Lee"]
    assert list(dict.fromkeys(each.speaker for each in answer.segments)) == ["A", "B"]
    assert " ".join(each.text for each in answer.segments) == answer.text == done.text
    assert [(each.speaker, each.start) for each in events] == [(each.speaker, each.start) for each in answer.segments]
