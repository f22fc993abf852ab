"""The page, in headless Chromium, whose microphone plays the example."""

import re
import shutil

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright
from support import ROOT

HELLO = ROOT / "examples" / "hello.wav"
WRITTEN = re.compile(r"Hello\W+there\W+my friend\W+how are you this morning", re.I)

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    samples, rate = soundfile.read(HELLO)
    soundfile.write(microphone := tmp_path_factory.mktemp("microphone") / "a.wav", np.pad(samples, rate), rate)
    flags = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=[*flags, f"--use-file-for-fake-audio-capture={microphone}"]
        )


@pytest.fixture
def page(browser, client):
    page, faults, own = browser.new_page(viewport={"width": 360, "height": 720}), [], str(client.base_url)
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
    page.goto(own)
    expect(page.locator("#model option")).to_have_text(["en"])
    yield page
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 360
    page.close()
    assert faults == []


def test_a_dropped_file(page):
    name = "<b>bold<b> & a very long name that has to be wrapped on a telephone.wav"
    dropped = page.evaluate_handle(
        """([name, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        }""",
        [name, list(HELLO.read_bytes())],
    )
    page.dispatch_event("main", "drop", {"dataTransfer": dropped})
    expect(page.locator("#status")).to_have_text(f"{name}: click a word to hear it.")
    expect(page.locator("#words")).to_have_text(WRITTEN)
    page.get_by_role("button", name="friend").click()
    page.wait_for_function("() => recording.paused && recording.played.length")
    assert 0.5 < page.evaluate("() => recording.played.start(0)") < 1.5
    with page.expect_download() as download:
        page.get_by_text("Download SRT").click()
    assert re.match(r"1\n00:00:00,\d+ --> .*\nHello", download.value.path().read_text())


def test_a_file_that_is_no_sound(page):
    page.set_input_files("#file", ROOT / "examples" / "hello.txt")
    expect(page.get_by_role("alert")).to_contain_text("hello.txt: cannot be read as sound")


def test_the_microphone(page):
    page.get_by_text("Use the microphone").click()
    expect(page.locator("#words")).to_contain_text("morning")
    page.get_by_text("Stop").click()
    expect(page.get_by_text("Download VTT")).to_be_visible()
    expect(page.locator("#words")).to_contain_text(re.compile("how are you this morning", re.I))


def test_speaking(page):
    page.fill("#text", "안녕하세요")
    page.select_option("#voice", "ko")
    page.get_by_role("button", name="Speak").click()
    page.wait_for_function("() => speech.ended && speech.duration > 0.5")


def test_the_key(page, start):
    page.goto(str(start(api_key="secret").base_url))
    page.fill("#key", "secret")
    page.get_by_text("Use key").click()
    expect(page.locator("#voice option")).to_have_text(["en", "ko", "zh"])
    expect(page.get_by_role("alert")).to_be_hidden()
