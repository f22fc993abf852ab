"""The page, when its server pauses, goes away or wants another key."""

import copy
import json
import re
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from page_support import HELLO, dictate, downloaded, eventually, finished, made_up, recorded_seconds, visit
from playwright.sync_api import expect

from syllavox.corpora.transcripts import parse_transcript


@pytest.fixture
def process():
    command = [sys.executable, "-m", "syllavox", "serve", "--port", "0", "--model", "en", "--voice", "en"]
    command.append("--decode-only")
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            server.address = next(found[0] for line in server.stderr if (found := re.search(r"http://\S+", line)))
            yield server
        finally:
            server.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGSTOP")
def test_a_paused_server(page, process):
    dictate(visit(page, process.address))
    process.send_signal(signal.SIGSTOP)
    alert = page.locator("#listening").get_by_role("alert")
    expect(alert).to_contain_text("The server is not answering", timeout=25_000)
    expect(page.locator("#status")).not_to_contain_text("listening")
    assert "morning" in downloaded(page, "Download text")
    page.get_by_text("Stop").click()
    expect(page.locator("#status")).to_contain_text("the server is not answering")
    assert recorded_seconds(page) > 4
    assert "morning" in downloaded(page, "Download SRT")
    expect(page.locator("#download-error")).to_contain_text("without the server")
    process.send_signal(signal.SIGCONT)
    finished(page)
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_request_that_gets_no_answer_is_given_up(page):
    page.clock.install()
    visit(page, page.url).route("**/v1/page/**", lambda route: None)
    page.fill("#text", "Hello")
    page.get_by_role("button", name="Speak").click()
    page.clock.run_for(35_000)
    expect(page.locator("#speech-error")).to_contain_text("The server is not answering", timeout=20_000)


def test_a_dictation_begins_without_a_server_and_outlasts_a_new_key(page, running_server, service):
    with running_server(service) as client:
        visit(page, client.base_url).wait_for_load_state("networkidle")
    page.fill("#text", "Hello")
    page.get_by_role("button", name="Speak").click()
    expect(page.locator("#speech-error")).to_contain_text("cannot be reached")
    page.get_by_text("Use the microphone").click()
    alert = page.locator("#listening").get_by_role("alert")
    expect(alert).to_contain_text("the recording continues")
    keyed = copy.copy(service)
    keyed.settings = replace(service.settings, api_key="secret")
    with running_server(keyed, client.base_url.port):
        expect(alert).to_contain_text("needs its API key")
        expect(page.locator("#key")).to_be_in_viewport()
        for key in ("wrong", "secret"):
            page.fill("#key", key)
            page.keyboard.press("Enter")
            expect(page.locator("#server-error")).to_be_visible(visible=key == "wrong")
        expect(page.locator("#words")).to_contain_text(re.compile("morning", re.I))
        expect(page.get_by_role("alert")).to_have_count(0)
        expect(page.locator("#key")).to_be_hidden()
        assert json.loads(downloaded(page, "Download JSON"))["words"][0]["start"] < 3


def test_files_written_without_the_server_say_the_same(page):
    def contents():
        files = {kind: downloaded(page, f"Download {kind}") for kind in ("SRT", "VTT", "TextGrid", "JSON")}
        record = json.loads(files.pop("JSON"))
        turns = {kind: parse_transcript(text.splitlines(), kind).turns for kind, text in files.items()}
        return record, {kind: [(each.speaker, each.text, each.start) for each in own] for kind, own in turns.items()}

    made_up(page, ['ANN|Hello "there". Is <b>this</b> & that?', "BOB|Yes --> it is."])
    wanted = contents()
    page.route("**/v1/page/**", lambda route: route.abort())
    assert contents() == wanted
    page.set_input_files("#file", HELLO)
    expect(page.locator("#work-error")).to_contain_text("cannot be reached")
    page.unroute("**/v1/page/**")
    eventually(page, lambda: page.evaluate("() => dispatchEvent(new Event('focus'))") and page.is_hidden("#work-error"))
