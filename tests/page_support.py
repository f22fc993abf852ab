"""Doing on the server's page what a user does."""

import io
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from playwright.sync_api import expect
from support import ROOT

import syllavox

HELLO = ROOT / "examples" / "hello.wav"
WRITTEN = re.compile(r"Hello\W+there\W+my friend\W+how are you this morning", re.I)

_DRAGGED = tempfile.TemporaryDirectory()  # the browser reads a file long after it is dropped


def sound_of(*texts_and_voices):
    parts = [syllavox.Voice(voice).speak(text, sample_rate=16_000).samples for text, voice in texts_and_voices]
    soundfile.write(file := io.BytesIO(), np.concatenate(parts), 16_000, format="WAV")
    return file.getvalue()


def choose(page, content, name="talk.wav"):
    page.set_input_files("#file", {"name": name, "mimeType": "application/octet-stream", "buffer": content})


def drop(page, files):
    """Drags real files in from outside the browser."""
    folder = Path(tempfile.mkdtemp(dir=_DRAGGED.name))
    for name, content in files.items():
        (folder / name).write_bytes(content)
    data = {"items": [], "files": [str(folder / name) for name in files], "dragOperationsMask": 1}
    browser = page.context.new_cdp_session(page)
    for kind in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": kind, "x": 5, "y": 5, "data": data})


def visit(page, address):
    page.goto(str(address))
    page.locator("#language option").first.wait_for(state="attached")
    return page


def another_tab(page):
    return visit(page.context.new_page(), page.url)


def dictate(page):
    page.get_by_text("Use the microphone").click()
    expect(page.locator("#words")).to_contain_text(re.compile("morning", re.I))


def recorded_seconds(page):
    return soundfile.info(io.BytesIO(downloaded(page, "Save the recording", text=False))).duration


def retype(page, at, text):
    word(page, at).dblclick()
    page.fill("#correction", text)
    page.keyboard.press("Enter")


def select(page, text):
    """In the open correction."""
    start = page.input_value("#correction").index(text)
    page.evaluate("([start, end]) => correction.setSelectionRange(start, end)", [start, start + len(text)])


def stored_count(page):
    """Of records, sounds, drafts and holds."""
    return page.evaluate(
        """async () => {
            const result = (request) => new Promise((done) => (request.onsuccess = () => done(request.result)));
            const database = await result(indexedDB.open("syllavox"));
            const count = (name) => result(database.transaction(name).objectStore(name).count());
            const holds = (await indexedDB.databases()).length - 1;
            return (await count("works")) + (await count("sounds")) + localStorage.length + holds;
        }"""
    )


def finished(page):
    expect(page.locator("#status")).to_contain_text("click a word to hear it")


def made_up(page, paragraphs, sound=None, language="en"):
    """Opens a recording whose transcript is given. A paragraph may be just a text, perhaps after "Name|"."""
    full, time = [], 0.0
    for paragraph in paragraphs:
        if isinstance(paragraph, str):
            speaker, _, text = paragraph.rpartition("|")
            words = [
                {"word": each.lstrip("~"), "start": time + place / 4, "end": time + (place + 1) / 4}
                | {"confidence": 0.2 if each[0] == "~" else 0.9}
                for place, each in enumerate(text.split())
            ]
            paragraph = {"speaker": speaker, "words": words}
        full.append(paragraph)
        time = paragraph["words"][-1]["end"]
    answer = {"result": {"paragraphs": full, "duration": time, "language": language, "warnings": []}}
    page.route("**/v1/page/transcript", lambda route: route.fulfill(body=f"data: {json.dumps(answer)}\n\n"), times=1)
    choose(page, sound or HELLO.read_bytes())
    finished(page)


def word(page, text):
    return page.locator(".word").get_by_text(text, exact=True).first


def downloaded(page, label, text=True):
    with page.expect_download() as download:
        page.get_by_text(label, exact=True).click()
    content = download.value.path().read_bytes()
    return content.decode() if text else content


def stored(page, text):
    """Waits until the browser's database holds that text."""
    holds = "async (text) => JSON.stringify(await (await import('./page/store.js')).allWorks()).includes(text)"
    eventually(page, lambda: page.evaluate(holds, text))


def eventually(page, condition):
    for _ in range(3_000):
        if condition():
            return
        page.wait_for_timeout(20)
    raise AssertionError("it never came about")
