"""The page loses no work."""

import pytest
from page_store import restore
from page_support import (
    HELLO,
    WRITTEN,
    dictate,
    downloaded,
    drop,
    eventually,
    finished,
    made_up,
    recorded_seconds,
    select,
    stored,
    stored_count,
    word,
)
from playwright.sync_api import expect
from support import DATA


def test_a_dictation_outlives_the_server(page, running_server, service):
    with running_server(service) as client:
        page.goto(str(client.base_url))
        expect(page.locator("#language option")).to_have_count(4)
        dictate(page)
    expect(page.locator("#listening").get_by_role("alert")).to_contain_text("the recording continues")
    page.get_by_text("Stop").click()
    expect(page.get_by_role("alert")).to_contain_text("The server cannot be reached. Check that")
    expect(page.get_by_role("alert")).to_be_in_viewport()
    assert "morning" in downloaded(page, "Download text")
    assert recorded_seconds(page) > 2
    with running_server(service, client.base_url.port):
        page.get_by_text("Try again").click()
        finished(page)
    expect(page.locator("#words")).to_have_text(WRITTEN)
    expect(page.get_by_role("alert")).to_be_hidden()


def test_a_dictation_outlives_a_dropped_file_and_a_link(page):
    dictate(page)
    drop(page, {"other.wav": HELLO.read_bytes()})
    expect(page.locator("#input-note")).to_contain_text("other.wav")
    expect(page.locator("#status")).to_contain_text("listening for English")
    stored(page, '"isFinished":true')
    page.goto(f"{page.url}docs")
    page.go_back()
    expect(page.locator("#status")).to_contain_text("Dictation")
    expect(page.locator("#words")).to_contain_text("morning")
    assert recorded_seconds(page) > 2
    page.get_by_role("button", name="Transcribe").click()
    finished(page)
    expect(page.locator("#words")).to_have_text(WRITTEN)
    page.get_by_role("button", name="other.wav", exact=True).click()
    expect(page.locator("#status")).to_have_text("other.wav: click a word to hear it.")


def test_everything_outlives_a_reload_until_it_is_deleted(page):
    made_up(page, ["Hello their, my friend.", "How are you?"])
    expect(page.get_by_text("stay in this browser")).to_be_visible()
    page.fill("#text", "To be spoken")
    word(page, "their,").dblclick()
    page.keyboard.type("there\n")
    word(page, "you?").dblclick()
    page.keyboard.type("half typ")
    stored(page, "there,")
    page.reload()
    expect(page.locator("#correction")).to_have_value("How are half typ?")
    expect(page.locator("#text")).to_have_value("To be spoken")
    word(page, "there,").click()
    page.wait_for_function("() => recording.played.length")
    assert downloaded(page, "Save the recording", text=False) == HELLO.read_bytes()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_text("Delete all").click()
    expect(page.locator("#work")).to_be_hidden()
    eventually(page, lambda: stored_count(page) == 0)


def test_transcribing_again_spares_corrections(page):
    made_up(page, ["Hello their, my friend."])
    word(page, "friend.").dblclick()
    page.keyboard.type("Fred\n")
    page.get_by_text("Transcribe again").click()
    expect(page.locator("#words")).to_have_text(WRITTEN)
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete talk.wav").first.click()
    expect(page.locator("#words")).to_contain_text("my Fred.")
    assert recorded_seconds(page) > 2


def test_two_tabs_keep_each_other_s_corrections(page):
    made_up(page, ["Hello their, my fiend."])
    stored(page, "fiend")
    other = page.context.new_page()
    other.goto(page.url)
    word(other, "their,").dblclick()
    other.keyboard.type("there\n")
    expect(page.locator("#words")).to_contain_text("there,")


def test_a_browser_that_stores_nothing_says_so_and_works_on(page):
    page.add_init_script("IDBObjectStore.prototype.put = () => { throw new DOMException('', 'QuotaExceededError') }")
    page.reload()
    page.set_input_files("#file", HELLO)
    expect(page.locator("#words")).to_have_text(WRITTEN)
    expect(page.get_by_role("alert")).to_contain_text("no room left")
    expect(page.get_by_text("stay in this browser")).to_be_hidden()
    assert recorded_seconds(page) > 2


def test_a_half_entered_name_and_speaker_outlive_a_reload(page):
    made_up(page, ["Ann|Hello there. How are you?", "Bob|Fine."])
    stored(page, "Fine.")
    word(page, "How").dblclick()
    select(page, "How are you?")
    page.get_by_label("Said by").select_option("Bob")
    page.get_by_label("Name of Ann").fill("Annab")
    page.reload()
    expect(page.get_by_label("Said by")).to_have_value("Bob")
    expect(page.locator("#speakers input").first).to_have_value("Annab")
    assert downloaded(page, "Download text") == "Annab: Hello there.\n\nBob: How are you?\n\nFine.\n"


def test_what_the_first_release_stored_opens_whole(page):
    """The sample was made by page_store.py, and stays as it is."""
    address = page.url
    page.goto(f"{address}docs")
    records = restore(page, DATA / "formats" / "page-1.zip")
    page.goto(address)
    expect(page.locator("#correction")).to_have_value("Then we should half typ home.")
    drafts = {"text": "To be spoken", "known-text": "To be aligned", "own-words": "Siobhan"}
    for field, value in (drafts | {"language": "model:en", "speaker-count": "2", "voice": "en-male"}).items():
        expect(page.locator(f"#{field}")).to_have_value(value)
    expect(page.locator("#words .corrected")).to_have_text(["tram"])
    wanted = [
        ("Ann: The tram leaves from the other station.\n\nSpeaker 2: Then we should half typ home.\n", 3.79),
        ("Hello there, my friend.\n\nHow are you this morning?\n", 2.5),
        (
            "hello there my friend how are you this morning\n",
            sum(isinstance(each["key"][1], int) for each in records) / 10,
        ),
        ("Hello, there my friend. How are you this morning?\n", 3.7),
    ]
    expect(page.locator("#works li")).to_have_count(len(wanted))
    for row, (text, seconds) in zip(page.locator("#works li").all(), wanted, strict=True):
        row.get_by_role("button").first.click()
        assert (downloaded(page, "Download text"), recorded_seconds(page)) == (text, pytest.approx(seconds, abs=0.01))
        page.wait_for_function("(seconds) => Math.abs(recording.duration - seconds) < 0.01", arg=seconds)
    page.get_by_role("button", name="hello.wav", exact=True).click()
    assert "\n<i>Hello there, my friend.</i>\n" in downloaded(page, "Download SRT")
