"""The routes that the page calls, and the loading of recognisers."""

import asyncio
import io
import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from page_support import sound_of

from syllavox import Voice
from syllavox.corpora.transcripts import parse_transcript
from syllavox.server.editor.document import written_words
from syllavox.server.editor.jobs import Job
from syllavox.server.recognizers import Recognizers
from syllavox.server.workers import Workers


def last_event(client, route, **request):
    return json.loads(client.post(f"/v1/page/{route}", **request).text.split("\n\n")[-3].removeprefix("data: "))


def aligned(client, sound, text, **fields):
    return last_event(client, "alignment", files={"file": sound, "text": ("a.txt", text)}, data=fields)["result"]


def written(client, document, kind):
    return client.post("/v1/page/file", files={"text": json.dumps(document)}, data={"kind": kind})


def words_of(document):
    return [word for paragraph in document["paragraphs"] for word in paragraph["words"]]


def test_bundled_recognisers_wait_for_their_first_use():
    recognizers = Recognizers({"zh": "zh", "ko": "ko"}, None)
    assert ("ko" in recognizers, recognizers.languages) == (True, {"zh": "zh", "ko": "ko"})
    assert list(recognizers.loaded) == ["zh"]


def test_every_bundled_language_is_served(client):
    files = {"file": sound_of((sentence := "今天天气很好我们去公园散步", "zh"))}
    heard = client.post("/v1/audio/transcriptions", files=files, data={"language": "zh"}).json()["text"]
    assert re.sub(r"\W", "", heard) == sentence


def test_mandarin_is_not_offered_without_its_extra(client, service, monkeypatch):
    monkeypatch.setattr("syllavox.server.service.has_tools", lambda: False)
    assert "zh" not in [each["name"] for each in client.get("/v1/page/offer").json()["voices"]]
    assert client.get("/v1/models/zh").json()["tasks"] == ["transcription"]
    assert 'the extra "zh"' in Job(service, print).advice("你好", "en")


def test_speech_is_whole_or_names_the_voice_for_the_rest(client, service):
    def spoken(text):
        lines = client.post("/v1/page/speech", json={"input": text, "voice": "en"}).text.split("\n\n")[:-2]
        events = [json.loads(line.removeprefix("data: ")) for line in lines]
        return max(each.get("seconds", 0) for each in events), events[-1]["result"]["warnings"]

    (short, _), (seconds, warnings) = spoken("My name is"), spoken("My name is 김철수")
    assert not warnings and seconds > short + 0.2
    assert Job(service, print).advice("김철수", "en") == "; the voice ko can"


def test_speakers_get_paragraphs(client):
    sound = sound_of(
        ("The train leaves from the other station tonight, so we should hurry. " * 2, "en"),
        ("오늘은 날씨가 좋습니다. " * 4, "ko"),
    )
    found = last_event(client, "transcript", files={"file": sound}, data={"model": "en", "speakers": 2})["result"]
    assert [each["speaker"] for each in found["paragraphs"]] == ["Speaker 1", "Speaker 2"]


def test_each_channel_may_be_a_speaker(client, hello):
    samples, rate = soundfile.read(io.BytesIO(hello[1]))
    channels = np.column_stack([np.pad(samples, (0, 3 * rate)), np.pad(samples, (3 * rate, 0))])
    soundfile.write(call := io.BytesIO(), channels, rate, format="WAV")
    fields = {"speakers": "channels", "model": "en"}
    found = last_event(client, "transcript", files={"file": call.getvalue()}, data=fields)["result"]
    assert [(each["speaker"], len(each["words"])) for each in found["paragraphs"]] == [
        ("Speaker 1", 9),
        ("Speaker 2", 9),
    ]
    refused = last_event(client, "transcript", files={"file": hello}, data=fields)["error"]
    assert refused["message"].startswith("hello.wav: has only one channel")


def test_one_speaker_s_words_are_sent_as_they_are_heard(client, hello):
    assert (
        '{"words": [{"word": "Hello'
        in client.post("/v1/page/transcript", files={"file": hello}, data={"speakers": 1}).text.split('"result"')[0]
    )


@pytest.mark.parametrize(
    ("text", "voice", "fields", "language"),
    [
        ("It cost $25,000 on May 5 — didn't it, Dr. Lee?", "en", {}, "en"),
        ("오늘은 3월 1일, 날씨가 좋습니다.", "ko", {}, "ko"),
        ("今天是3月1日，“天气”很好。", "zh", {}, "zh"),
        ("Hallo, mein Freund, wie geht es?", "en", {"language": "und"}, "und"),
    ],
)
def test_aligned_words_stay_as_they_are_written(client, text, voice, fields, language):
    document = aligned(client, sound_of((text, voice)), text, **fields)
    words = words_of(document)
    assert (written(client, document, "text").text, document["language"]) == (f"{text}\n", language)
    assert all(first["start"] < first["end"] <= second["start"] for first, second in pairwise(words))
    assert words[-1]["end"] > document["duration"] - 0.6


def test_text_that_is_not_said_is_kept_and_doubted(client, hello):
    text = "Hello there, my friend. [laughs]\nNobody says these seven words at all.\nHow are you this morning?"
    document = aligned(client, hello, text)
    assert [each["confidence"] for each in document["paragraphs"][1]["words"]] == [0] * 7
    assert written(client, document, "text").text == text.replace("\n", "\n\n") + "\n"
    assert re.findall('text = "(.+)"', written(client, document, "textgrid").text) == text.split()


def test_cues_get_the_times_that_align_gives(client, hello):
    samples, rate = soundfile.read(io.BytesIO(hello[1]))
    soundfile.write(sound := io.BytesIO(), np.concatenate([samples, np.zeros(6 * rate), samples]), rate, format="WAV")
    said = "Hello there, my friend, how are you this morning?"
    cues = [(2, 4, said), (6, 9, "[music]"), (10, 12, f"… {said}")]
    text = "".join(f"00:00:{start:02},000 --> 00:00:{end:02},500\n{shown}\n\n" for start, end, shown in cues)
    files = {"file": sound.getvalue(), "transcript": text}
    wanted = client.post("/v1/audio/alignments", files=files, data={"response_format": "srt"}).text
    got = written(client, aligned(client, sound.getvalue(), text, model="en"), "srt").text
    got, wanted = ([int(a + b) for a, b in re.findall(r"(\d\d),(\d{3})", each)] for each in (got, wanted))
    assert (len(got), got) == (6, pytest.approx(wanted, abs=60))


def test_speech_that_the_text_lacks_is_named(client):
    text = "The train leaves from the other station tonight."
    sound = sound_of((f"{text} Nobody would ever have known about any of this without the letters.", "en"))
    (warning,) = aligned(client, sound, text, model="en")["warnings"]
    assert re.fullmatch(r"the text lacks what is said from 00:0[23] to 00:0\d", warning)


@pytest.mark.parametrize(
    ("text", "speaker", "shown"),
    [
        ("Hello there, my friend.", "Ann", "<v Ann><i>Hello there,</i>\nmy friend."),
        ("Oh, hello there, my dear friend.", "A&B", "<v A&amp;B><i>Oh, hello there,</i>\nmy dear friend."),
        ("Hello friend. <3", "Ann", "<v Ann><i>Hello</i>\nfriend. &lt;3"),
        ("", "Ann", None),
    ],
)
def test_subtitles_change_only_where_they_are_corrected(client, hello, text, speaker, shown):
    cues = [
        "WEBVTT",
        "first\n00:05.000 --> 00:06.000 line:0\n<v Ann><i>Hello there,</i>\nmy friend.",
        "00:06.000 --> 00:07.000\n<v Bob>How are you this morning?",
        "00:07.000 --> 00:08.000\n(MUSIC)\n",
    ]
    document = aligned(client, hello, "\n\n".join(cues))
    words = [{"word": each, "start": 0.1, "end": 1} for each in written_words(text)]
    document["paragraphs"][:1] = [{"words": words, "speaker": speaker, "cue": {"place": 0}}] * bool(words)
    cues[1:2] = [f"first\n00:05.000 --> 00:06.000 line:0\n{shown}"] * bool(shown)
    times = re.compile(r"\S+ --> \S+")
    assert times.sub("", written(client, document, "vtt").text) == times.sub("", "\n\n".join(cues))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"duration": float("nan")}, "duration"),
        ({"paragraphs": [{"words": []}]}, "paragraphs.0.words"),
        ({"paragraphs": [{"words": [{"word": "a\n\n2", "start": 0, "end": 1}]}]}, "words.0.word"),
        ({"subtitles": {"lines": ["WEBVTT"]}}, "do not belong"),
    ],
)
def test_bad_documents(client, changes, cause):
    document = {"paragraphs": [{"words": [{"word": "a", "start": 0, "end": 1}]}], "duration": 1} | changes
    answer = written(client, document, "srt")
    assert (answer.status_code, cause in answer.json()["error"]["message"]) == (400, True)


def test_the_guards_and_limits_hold(start, hello):
    routes = ("sound", "transcript", "alignment", "speech", "correction", "file")
    keyed = start(api_key="secret")
    assert {keyed.post(f"/v1/page/{route}").status_code for route in routes} == {401}
    assert keyed.get("/v1/page/offer").status_code == 401
    client = start(seconds=1, transcript_bytes=30, edited_bytes=30, prompt_characters=3, spoken_characters=3)
    answers = [
        client.post("/v1/page/sound", files={"file": hello}),
        client.post("/v1/page/transcript", files={"file": hello}, data={"words": "four"}),
        client.post("/v1/page/alignment", files={"file": hello, "text": "a" * 31}),
        client.post("/v1/page/correction", files={"file": hello, "text": '{"words": ["a"]}'}),
        client.post("/v1/page/speech", json={"input": "four"}),
        written(client, {"paragraphs": [], "duration": 10}, "srt"),
    ]
    assert [each.status_code for each in answers] == [413] * 6
    assert last_event(client, "transcript", files={"file": hello})["error"]["code"] == "audio_too_long"
    assert (
        "unknown model"
        in last_event(start(), "transcript", files={"file": hello}, data={"model": "any"})["error"]["message"]
    )


@pytest.mark.parametrize(
    ("source", "shown", "files"),
    [
        (
            "WEBVTT\n\n00:05.000 --> 00:06.000",
            "<v Ann><i>Hello there,</i> my friend.",
            {
                "vtt": "<v Ann><i>Hello there,</i></v>\n<v B&amp;B>my friend.|<v Ann>How are you, Ann?",
                "srt": "Ann: Hello there,\nB&B: my friend.|Ann: How are you, Ann?",
            },
        ),
        (
            "1\n00:00:05,000 --> 00:00:06,000",
            "- JOE: Hello there,\n- my friend.",
            {
                "srt": "Ann: - Hello there,\nB&B: - my friend.|Ann: How are you, Ann?",
                "vtt": "Ann: - Hello there,\nB&amp;B: - my friend.|Ann: How are you, Ann?",
            },
        ),
    ],
)
def test_a_speaker_changes_inside_a_cue(client, source, shown, files):
    lines = f"{source}\n{shown}\n\n00:00:06.000 --> 00:00:07.000\nHow are you, Ann?".split("\n")
    said = [("Ann", "Hello there,", 0), ("B&B", "my friend.", 0), ("Ann", "How are you, Ann?", 1)]
    paragraphs = [
        {
            "speaker": name,
            "cue": {"place": cue},
            "words": [{"word": each, "start": cue, "end": cue + 1} for each in text.split()],
        }
        for name, text, cue in said
    ]
    for kind, wanted in files.items():
        text = written(client, {"paragraphs": paragraphs, "duration": 2, "subtitles": {"lines": lines}}, kind).text
        assert "|".join(re.findall(r"(?s)-->[^\n]*\n(.*?)\n(?:\n|$)", text)) == wanted


def test_cues_that_a_trimmed_recording_lacks_stay_in_order_and_are_named(client, hello):
    texts = [
        "The train leaves tonight.",
        "Nobody knew about it.",
        "Hello there, my friend.",
        "How are you this morning?",
    ]
    texts += ["[music]", "Bring seven large boxes.", "Put them beside the kitchen window, please.", "[applause]"]
    cues = "".join(f"00:00:{10 + 2 * at},000 --> 00:00:{11 + 2 * at},500\n{text}\n\n" for at, text in enumerate(texts))
    document = aligned(client, hello, cues, model="en")
    (warning,) = document["warnings"]
    assert "cues 1 to 2 (“The train leaves tonight…”), cues 6 to 7 (“Bring" in warning
    for kind in ("srt", "vtt"):
        turns = parse_transcript(written(client, document, kind).text.splitlines(), kind).turns
        times = [time for turn in turns for time in (turn.start, turn.end)]
        assert ([turn.text for turn in turns], times) == (texts, sorted(times))
        assert [turn.end - turn.start for turn in turns[4:]] == pytest.approx([1.5] * 4)


@pytest.mark.parametrize(
    ("typed", "terms", "warnings"),
    [
        ('Zorblatt, Kubernetes\n\n"Smith, John"\n', ["Zorblatt\t1.0", "Kubernetes\t1.0", "Smith, John\t1.0"], 0),
        ("Zorblatt, Siobhan", ["Zorblatt\t1.0", "Siobhan\t1.0"], 0),
        ("- PyTorch\n- C++", ["PyTorch\t1.0", "C++\t1.0"], 0),
        ("term\tfactor\nSiobhan\t5", ["Siobhan\t5.0"], 0),
        ("Siobhan\ta name\nNiamh\tanother", ["Siobhan\t1.0", "Niamh\t1.0"], 1),
        (" , \n", [], 0),
    ],
)
def test_the_word_box_is_read_as_any_list(service, typed, terms, warnings):
    job = Job(service, print)
    assert (job._terms(typed), len(job.warnings)) == (terms, warnings)


def test_an_elan_file_goes_out_and_in(client, hello):
    text = "Hello there, my friend. How are you this morning?"
    content = written(client, aligned(client, hello, text), "eaf").content
    document = last_event(client, "alignment", files={"file": hello, "text": ("a.eaf", content)})["result"]
    assert " ".join(word["word"] for word in words_of(document)) == text


def test_translated_subtitles_are_put_in_step(client):
    sentences = [
        "The train leaves at night.",
        "We should have told them before they went home.",
        "Nobody knows why.",
    ] * 3
    translated = ["Der Zug fährt nachts.", "Wir hätten es ihnen vorher sagen sollen.", "Niemand weiß warum."] * 3
    parts, cues, starts = [], "", []
    for place, (sentence, text) in enumerate(zip(sentences, translated, strict=True)):
        parts.append(np.zeros(16_000 + 9_000 * (place * place % 5)))
        speech, start = Voice("en").speak(sentence, sample_rate=16_000), sum(map(len, parts)) / 16_000
        parts.append(speech.samples)
        starts.append(start + speech.words[0].start)
        cues += f"00:00:{starts[-1] + 2:06.3f} --> 00:00:{start + speech.words[-1].end + 2:06.3f}\n{text}\n\n"
    soundfile.write(sound := io.BytesIO(), np.concatenate(parts), 16_000, format="WAV")
    document = aligned(client, sound.getvalue(), f"WEBVTT\n\n{cues}", model="en")
    turns = parse_transcript(written(client, document, "vtt").text.splitlines(), "vtt").turns
    assert document["isTranslated"] and [turn.text for turn in turns] == translated
    assert [turn.start for turn in turns] == pytest.approx(starts, abs=0.2)


def test_slow_work_shows_that_it_is_alive(monkeypatch):
    async def events():
        async for event in Workers(1).reports(lambda report: noticed.wait(60) and "done", "idle"):
            noticed.set()
            yield event

    async def ends():
        return (seen := [event async for event in events()])[0], seen[-1]

    monkeypatch.setattr("syllavox.server.workers._QUIET_SECONDS", 0.01)
    noticed = threading.Event()
    with ThreadPoolExecutor(1) as thread:  # this one may hold the browser's event loop
        assert thread.submit(asyncio.run, ends()).result() == ("idle", "done")
