"""Doing on the server's page what a user does."""

import io
import json
import re

import numpy as np
import soundfile
from playwright.sync_api import expect
from support import ROOT

import syllavox

HELLO = ROOT / "examples" / "hello.wav"
WRITTEN = re.compile(r"Hello\W+there\W+my friend\W+how are you this morning", re.I)


def sound_of(*texts_and_voices):
    parts = [syllavox.Voice(voice).speak(text, sample_rate=16_000).samples for text, voice in texts_and_voices]
    soundfile.write(file := io.BytesIO(), np.concatenate(parts), 16_000, format="WAV")
    return file.getvalue()


def choose(page, content, name="talk.wav"):
    page.set_input_files("#file", {"name": name, "mimeType": "application/octet-stream", "buffer": content})


def drop(page, files):
    dropped = page.evaluate_handle(
        """(files) => {
            const transfer = new DataTransfer();
            for (const [name, bytes] of files) {
                transfer.items.add(new File([Uint8Array.from(bytes, (sign) => sign.charCodeAt(0))], name));
            }
            return transfer;
        }""",
        [[name, content.decode("latin-1")] for name, content in files.items()],
    )
    page.dispatch_event("main", "drop", {"dataTransfer": dropped})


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
