"""What the page keeps in a browser, as a zip file: store.json has the records, and each sound is a member.

`python tests/page_store.py ADDRESS FILE.zip` uses a running server's page as a user would, and saves its store.
"""

import base64
import json
import re
import shutil
import sys
import tempfile
import zipfile

import numpy as np
import soundfile
from page_support import HELLO, choose, finished, sound_of, stored, word
from playwright.sync_api import expect, sync_playwright

_READ = """async () => {
    const result = (request) => new Promise((done) => (request.onsuccess = () => done(request.result)));
    const database = await result(indexedDB.open("syllavox"));
    const plain = async (value) => {
        if (!(value instanceof Blob || value instanceof Int16Array)) return { value };
        const bytes = new Uint8Array(await new Blob([value]).arrayBuffer()).toBase64();
        return { kind: value.constructor.name, name: value.name, type: value.type, bytes };
    };
    const records = [];
    for (const store of database.objectStoreNames) {
        const own = database.transaction(store).objectStore(store);
        const [keys, values] = await Promise.all([own.getAllKeys(), own.getAll()].map(result));
        for (const [place, key] of keys.entries()) records.push({ store, key, ...(await plain(values[place])) });
    }
    const { version, objectStoreNames } = database;
    return JSON.stringify({ version, stores: [...objectStoreNames], records, local: { ...localStorage } });
}"""
_WRITE = """async ({ version, stores, records, local }) => {
    const result = (request) => new Promise((done) => (request.onsuccess = () => done(request.result)));
    const opening = indexedDB.open("syllavox", version);
    opening.onupgradeneeded = () => stores.forEach((name) => opening.result.createObjectStore(name));
    const database = await result(opening);
    const transaction = database.transaction(stores, "readwrite");
    for (const { store, key, value, kind, name, type, bytes } of records) {
        const content = kind && Uint8Array.from(atob(bytes), (sign) => sign.charCodeAt(0)).buffer;
        const sound = kind === "Int16Array" ? new Int16Array(content) : kind && new File([content], name, { type });
        transaction.objectStore(store).put(sound ?? value, key);
    }
    await new Promise((done) => (transaction.oncomplete = done));
    database.close();
    Object.assign(localStorage, local);
}"""


def save(page, path):
    store = json.loads(page.evaluate(_READ))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_LZMA) as archive:
        for number, record in enumerate(each for each in store["records"] if "kind" in each):
            record["member"] = f"sound-{number}"
            archive.writestr(record["member"], base64.b64decode(record.pop("bytes")))
        archive.writestr("store.json", json.dumps(store, indent=1))


def restore(page, path):
    """Into an empty store, from an address of the server's that is not the page. Returns the records."""
    with zipfile.ZipFile(path) as archive:
        store = json.loads(archive.read("store.json"))
        for record in (each for each in store["records"] if "kind" in each):
            record["bytes"] = base64.b64encode(archive.read(record["member"])).decode()
    page.evaluate(_WRITE, store)
    return store["records"]


def _use(page):
    """A finished dictation, one that is cut short, aligned subtitles, a corrected talk, and every kind of draft."""
    for is_finished in (True, False):
        page.get_by_text("Use the microphone").click()
        expect(page.locator("#status")).to_contain_text("listening")
        expect(page.locator("#words")).to_contain_text(re.compile("morning", re.I))
        if is_finished:
            page.get_by_text("Stop").click()
            finished(page)
    page.reload()
    cues = "1\n00:00:07,000 --> 00:00:08,000\n<i>Hello there, my friend.</i>\n\n"
    cues += "2\n00:00:08,000 --> 00:00:09,000\nHow are you this morning?\n"
    page.set_input_files("#text-file", {"name": "late.srt", "mimeType": "text/plain", "buffer": cues.encode()})
    page.set_input_files("#file", HELLO)
    expect(page.locator("#status")).to_have_text("hello.wav: click a word to hear it.")
    page.select_option("#language", label="English")
    page.select_option("#speaker-count", "2")
    choose(
        page, sound_of(("The train leaves from the other station.", "en"), ("Then we should hurry home.", "en-male"))
    )
    expect(page.locator("#status")).to_have_text("talk.wav: click a word to hear it.")
    word(page, "train").dblclick()
    page.keyboard.type("tram\n")
    page.get_by_label("Name of Speaker 1").fill("Ann")
    page.keyboard.press("Enter")
    stored(page, '"Ann"')
    expect(page.locator("#timing")).to_be_empty()
    word(page, "hurry").dblclick()
    page.keyboard.type("half typ")
    for box, field, text in [
        ("Your own words", "own-words", "Siobhan"),
        ("Align a text", "known-text", "To be aligned"),
    ]:
        page.get_by_text(box).click()
        page.fill(f"#{field}", text)
    page.fill("#text", "To be spoken")
    page.select_option("#voice", "en-male")
    page.get_by_role("button", name="Speak").click()
    expect(page.get_by_text("Save the speech")).to_be_visible()


if __name__ == "__main__":
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright, tempfile.NamedTemporaryFile(suffix=".wav") as microphone:
        samples, rate = soundfile.read(HELLO)
        soundfile.write(microphone.name, np.pad(samples, rate // 2), rate)
        flags = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
        flags.append(f"--use-file-for-fake-audio-capture={microphone.name}")
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page()
        page.goto(sys.argv[1])
        page.locator("#language option").first.wait_for(state="attached")
        _use(page)
        save(page, sys.argv[2])
