"""The page, in headless Chromium, whose microphone plays the example."""

import io
import json
import re
import time

import av
import numpy as np
import pytest
import soundfile
from page_support import (
    HELLO,
    WRITTEN,
    choose,
    dictate,
    downloaded,
    drop,
    eventually,
    finished,
    made_up,
    retype,
    sound_of,
    visit,
    word,
)
from playwright.sync_api import expect
from support import require_download

from syllavox.audio.files import load_sound
from syllavox.base.progress import track
from syllavox.server.service import Service
from syllavox.server.settings import Settings


def test_a_dropped_file(page):
    name = "<b>bold<b> & a very long name that has to be wrapped on a telephone.wav"
    drop(page, {name: HELLO.read_bytes()})
    expect(page.locator("#status")).to_have_text(f"{name}: click a word to hear it.")
    expect(page.locator("#words")).to_have_text(WRITTEN)
    page.get_by_role("button", name="friend").click()
    page.wait_for_function("() => recording.paused && recording.played.length")
    assert 0.5 < page.evaluate("() => recording.played.start(0)") < 1.5
    with page.expect_download() as download:
        page.get_by_text("Download SRT").click()
    assert re.match(r"1\n00:00:00,\d+ --> .*\nHello", download.value.path().read_text())


def test_a_file_that_is_no_sound(page):
    made_up(page, ["Some earlier words."])
    choose(page, b"%PDF-1.7 Some notes", "notes.pdf")
    expect(page.get_by_role("alert")).to_contain_text("notes.pdf: cannot be read as sound")
    expect(page.get_by_role("alert")).to_be_in_viewport()
    expect(page.locator("#words")).to_contain_text("Some earlier words.")
    expect(page.locator("#works li")).to_have_count(1)


def test_the_microphone(page):
    page.get_by_text("Use the microphone").press("Enter")
    expect(page.locator("#words")).to_contain_text("morning")
    expect(page.get_by_text("Stop")).to_be_focused()
    page.get_by_text("Stop").click()
    expect(page.get_by_text("Download VTT")).to_be_visible()
    expect(page.locator("#words")).to_contain_text(re.compile("how are you this morning", re.I))
    word(page, "you").click()
    page.wait_for_function("() => recording.played.length")


def test_speaking(page):
    page.fill("#text", "안녕하세요")
    page.select_option("#voice", "ko")
    page.get_by_role("button", name="Speak").click()
    page.wait_for_function("() => speech.ended && speech.duration > 0.5")
    assert soundfile.info(io.BytesIO(downloaded(page, "Save the speech", text=False))).duration > 0.5


def test_the_key(page, start):
    page.goto(str(start(api_key="secret").base_url))
    expect(page.locator("#key")).to_be_visible()
    expect(page.get_by_role("alert")).to_be_hidden()
    page.fill("#key", "wrong")
    page.get_by_text("Use key").click()
    expect(page.get_by_role("alert")).to_contain_text("not this server's key")
    page.fill("#key", "secret")
    page.get_by_text("Use key").click()
    expect(page.locator("#voice option")).to_contain_text(["English", "English (en-male)", "Korean", "Chinese"])
    expect(page.get_by_role("alert")).to_be_hidden()
    page.reload()
    expect(page.locator("#language option")).to_have_text(["Detect", "English", "Korean", "Chinese"])


def test_speech_names_what_it_left_out(page):
    page.fill("#text", "My name is Иван.")
    page.select_option("#voice", "en")
    page.get_by_role("button", name="Speak").click()
    expect(page.locator("#speech-warnings")).to_have_text(re.compile("Skipped .иван.", re.I))
    expect(page.locator("#speech-warnings")).to_be_in_viewport()


def test_a_refused_microphone(page):
    refusal = "Promise.reject(new DOMException('Permission denied', 'NotAllowedError'))"
    page.evaluate(f"() => {{ navigator.mediaDevices.getUserMedia = () => {refusal} }}")
    page.get_by_text("Use the microphone").click()
    expect(page.locator("#listening").get_by_role("alert")).to_contain_text("Allow it in the site's settings")
    expect(page.locator("#record")).to_be_focused()


def test_a_file_over_the_limit_is_not_sent(page, start):
    page.goto(str(start(upload_bytes=10_000).base_url))
    expect(page.locator("#language option")).to_have_count(4)
    page.set_input_files("#file", HELLO)
    expect(page.get_by_role("alert")).to_contain_text("Give only its sound")


def encoded(container, codec, samples, rate, **options):
    with av.open(file := io.BytesIO(), "w", format=container) as target:
        stream = target.add_stream(codec, rate, layout="mono", options=options)
        stream.bit_rate = 0 if options else 64_000
        frame = av.AudioFrame.from_ndarray(samples[None], "flt", "mono")
        frame.sample_rate, frame.pts = rate, 0
        target.mux([*stream.encode(frame), *stream.encode(None)])
    return file.getvalue()


@pytest.mark.parametrize(
    ("container", "codec", "lead"),
    [("mp3", "libmp3lame", 240), ("avi", "ac3", 2), ("asf", "wmav2", 2), ("aiff", "pcm_s16be", 2), ("ipod", "alac", 2)],
)
def test_a_click_plays_that_very_word(page, tmp_path, container, codec, lead):
    """The word is a short tone, at the time that the server's reader gives it, and the player must sound it."""
    rate, options = 32_000, {"flags": "+qscale", "global_quality": "472"} if container == "mp3" else {}
    samples = np.zeros((lead + 3) * rate, np.float32)
    samples[: lead * rate // 3] = np.random.default_rng(0).normal(0, 0.01, lead * rate // 3)  # so that bit rates vary
    samples[(lead + 1) * rate :][: rate // 5] = 0.5 * np.sin(np.arange(rate // 5) * 0.1)
    (path := tmp_path / "tone").write_bytes(encoded(container, codec, samples, rate, **options))
    start = np.argmax(load_sound(path, rate).samples > 0.25) / rate
    times = {"before": start - 0.3, "tone": start, "after": start + 0.3}
    words = [{"word": text, "start": time, "end": time + 0.2, "confidence": 1} for text, time in times.items()]
    made_up(page, [{"speaker": "", "words": words}], sound=path.read_bytes())
    page.evaluate(
        """async () => {
            const context = new AudioContext();
            await Promise.all([context.audioWorklet.addModule("page/capture.js"), context.resume()]);
            const meter = new AudioWorkletNode(context, "capture", { numberOfOutputs: 0 });
            meter.port.onmessage = ({ data }) => (peak = Math.max(peak, Math.max(...data) / 32768));
            Object.assign(window, { peak: 0, meter, source: context.createMediaElementSource(recording) });
            source.connect(meter);
        }"""
    )
    word(page, "tone").click()
    page.wait_for_function("() => recording.paused && recording.played.length && peak > 0.3")
    assert page.evaluate("() => recording.played.start(0)") == pytest.approx(start, abs=0.05)


def test_the_language_is_detected(page):
    choose(page, sound_of(("오늘은 날씨가 좋습니다. 우리 같이 공원에 갑시다.", "ko")))
    finished(page)
    expect(page.locator("#facts")).to_contain_text("Korean (detected)")
    expect(page.locator("#words")).to_contain_text("날씨가")
    page.select_option("#language", label="English")
    page.get_by_text("Transcribe again").click()
    expect(page.locator("#warnings")).to_contain_text("choose Korean under Language")
    expect(page.locator("#facts")).not_to_contain_text("detected")


def test_own_words(page):
    page.get_by_text("Your own words").click()
    page.fill("#own-words", "SyllaVox, 김철수")
    page.reload()
    choose(page, sound_of(("We work on silla vox today.", "en")))
    expect(page.locator("#words")).to_contain_text("SyllaVox")
    expect(page.locator("#warnings")).to_contain_text("김철수")


def test_a_writer_detects_the_language_of_a_dictation_and_translates(page, running_server):
    expect(page.get_by_text("Translate into English")).to_be_hidden()
    with running_server(Service(Settings(voices=["en"], whisper=require_download("openai/whisper-base")))) as client:
        dictate(visit(page, client.base_url))
        expect(page.locator("#status")).to_contain_text("listening…")
        page.get_by_text("Stop").click()
        finished(page)
        page.get_by_text("Translate into English").check()
        choose(page, sound_of(("오늘은 날씨가 좋습니다.", "ko")))
        expect(page.locator("#facts")).to_contain_text("Korean (detected) · translated")
        expect(page.locator("#words")).to_contain_text(re.compile("weather", re.I))
        page.route("**/correction", lambda route: pytest.fail("a translation's words are not in the sound"))
        retype(page, page.locator(".word").first.inner_text().strip(), "It is fine today.")
        assert "It is fine today." in downloaded(page, "Download SRT")


def test_progress_and_cancel(page, service, client, monkeypatch):
    def endless(*arguments, **options):
        for minute in track(range(4), "minutes of a file"):
            while minute:
                list(track(range(1), "waiting"))
                time.sleep(0.01)

    page.select_option("#language", label="English")
    with monkeypatch.context() as patch:
        patch.setattr(service.recognizers["en"], "decode", endless)
        page.set_input_files("#file", HELLO)
        expect(page.locator("#percent")).to_have_text("25%")
        page.get_by_text("Cancel").click()
        expect(page.locator("#status")).to_contain_text("cancelled. The recording is kept")
        eventually(page, lambda: client.get("/health").json()["pending"] == 0)
    expect(page.get_by_role("alert")).to_be_hidden()
    page.get_by_role("button", name="Transcribe").click()
    expect(page.locator("#words")).to_have_text(WRITTEN)


def test_a_pasted_text_is_aligned(page):
    page.get_by_text("Align a text or subtitles").click()
    page.fill("#known-text", "Ann: Hello there, my friend.\nBob: How are you this morning?")
    page.set_input_files("#file", HELLO)
    finished(page)
    expect(page.locator(".name")).to_have_text(["Ann", "Bob"])
    words = json.loads(downloaded(page, "Download JSON"))["words"]
    assert (words[4]["word"], words[4]["speaker"], words[4]["start"]) == ("How", "Bob", pytest.approx(1.17, abs=0.05))
    page.get_by_text("Align a text or subtitles").click()
    page.fill("#known-text", "The train leaves from the other station tonight, or so we were told.")
    page.get_by_text("Align with the open recording").click()
    expect(page.get_by_role("alert")).to_contain_text("the text")
    expect(page.locator("#words")).to_contain_text("Hello there, my friend.")
    expect(page.locator("#known-text")).to_have_value("")  # or the next recording would get it
    page.get_by_text("Edit the text").click()
    expect(page.locator("#known-text")).to_have_value(re.compile("The train leaves"))


def test_subtitles_are_brought_into_step_and_corrected(page):
    cues = "1\n00:00:07,000 --> 00:00:08,000\n<i>Hello there,\nmy fiend.</i>\n\n"
    cues += "2\n00:00:08,000 --> 00:00:09,000\n- How are you this morning?\n"
    drop(page, {"hello.wav": HELLO.read_bytes(), "late.srt": cues.encode("utf-16")})
    finished(page)
    word(page, "fiend.").dblclick()
    page.keyboard.type("friend\n")
    mended = downloaded(page, "Download SRT")
    assert re.findall(r"(\d\d,\d)\d\d -->", mended) == ["00,1", "01,1"]
    assert re.sub(".*-->.*", "", mended) == re.sub(".*-->.*", "", cues.replace("fiend", "friend"))


def test_subtitles_belong_to_their_own_recording(page):
    cues, held = b"1\n00:00:07,000 --> 00:00:09,000\nHELLO THERE MY FRIEND HOW ARE YOU THIS MORNING\n", []
    page.route("**/v1/page/alignment", lambda route: held.append(route), times=1)
    drop(page, {"film.wav": HELLO.read_bytes(), "film.en.srt": cues, "other.srt": cues})
    expect(page.locator("#input-note")).to_contain_text("other.srt")
    eventually(page, lambda: held)
    for name in ("meanwhile.wav", "afterwards.wav"):
        drop(page, {name: HELLO.read_bytes()})
        expect(page.locator("#status")).to_have_text(f"{name}: click a word to hear it.")
        expect(page.locator("#words")).to_contain_text("my friend")
        if held:
            held.pop().fulfill(status=503)
            expect(page.locator("#works")).to_contain_text("failed")
    page.reload()
    page.get_by_role("button", name="film.wav", exact=True).click()
    page.get_by_text("Align film.en.srt again").click()
    expect(page.locator("#words")).to_contain_text("MY FRIEND")


def test_speech_that_fails_offers_nothing(page):
    page.fill("#text", "Hello")
    page.get_by_role("button", name="Speak").click()
    expect(page.get_by_text("Save the speech")).to_be_visible()
    page.fill("#text", "---")
    page.get_by_role("button", name="Speak").click()
    expect(page.locator("#speech-error")).to_be_visible()
    expect(page.get_by_text("Save the speech")).to_be_hidden()
    assert page.evaluate("() => speech.src") == ""


def test_a_long_dictation_stays_in_view(page):
    def answer(socket):
        def say(block):
            said.append({"word": f"word{len(said)}", "start": len(said) / 10, "end": len(said) / 10, "conf": 1})
            socket.send(json.dumps({"result": said[-1:] * 8} if len(said) < 20 else {"partial": "latest"}))

        socket.on_message(lambda message: isinstance(message, bytes) and say(message))

    said = []
    page.route_web_socket(re.compile(""), answer)
    page.set_viewport_size({"width": 360, "height": 560})
    visit(page, page.url).get_by_text("Use the microphone").click()
    for shown in (word(page, "latest"), page.get_by_text("Stop"), page.locator("#status")):
        expect(shown).to_be_in_viewport(ratio=0.99)
