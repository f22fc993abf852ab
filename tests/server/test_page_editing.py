"""Mending a transcript on the page."""

import json
from itertools import pairwise

import pytest
from page_support import HELLO, downloaded, drop, finished, made_up, retype, select, word
from playwright.sync_api import expect

KINDS = ("text", "SRT", "VTT", "TextGrid", "JSON")


def timed_words(page):
    return json.loads(downloaded(page, "Download JSON"))["words"]


def test_a_correction_is_aligned_and_reaches_every_download(page, service):
    true = service.recognizers["en"].align(HELLO, HELLO.with_suffix(".txt")).words
    heard = [("Hello", 0, 0), ("their", 1, 1), ("mayfly", 2, 3), ("how", 4, 4), ("are", 5, 5), ("you", 6, 6)]
    words = [{"word": text, "start": true[first].start, "end": true[last].end} for text, first, last in heard]
    made_up(page, [{"speaker": "Speaker 1", "words": words}, {"speaker": "Speaker 2", "words": [
        {"word": "Bye.", "start": 2.4, "end": 2.45}]}])  # fmt: skip
    retype(page, "mayfly", "Hello there, my friend. How are you this morning?")
    page.get_by_label("Name of Speaker 1").fill("<b>Ann")
    page.keyboard.press("Enter")
    expect(page.locator(".name")).to_have_text(["<b>Ann", "Speaker 2"])
    expect(page.locator("#words .corrected")).to_have_count(6)
    assert [each["start"] for each in timed_words(page)[:9]] == pytest.approx([each.start for each in true], abs=0.04)
    for kind in KINDS:
        content = downloaded(page, f"Download {kind}")
        assert ("friend." in content, "Ann" in content, "mayfly" in content) == (True, True, False), kind


def test_a_correction_waits_for_a_lost_server(page):
    made_up(page, ["Hello there friend how are you this morning"])
    page.route("**/v1/page/**", lambda route: route.abort())
    retype(page, "there", "Hello there my friend how are you this morning")
    expect(page.get_by_role("alert")).to_contain_text("Your words are kept, but their times are only a guess")
    assert downloaded(page, "Download text") == "Hello there my friend how are you this morning\n"
    page.unroute("**/v1/page/**")
    page.get_by_text("Try again").click()
    expect(page.get_by_role("alert")).to_be_hidden()
    assert timed_words(page)[2]["start"] == pytest.approx(0.63, abs=0.05)


def test_parting_giving_away_deleting_and_undoing(page):
    made_up(page, ["Hello there. How are you?", "Noise."])
    word(page, "How").dblclick()
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("Shift+Enter")
    page.get_by_label("Said by").select_option(label="Someone new")
    page.get_by_text("Done").click()
    retype(page, "Noise.", "")
    assert downloaded(page, "Download text") == "Speaker 1: Hello there.\n\nSpeaker 2: How are you?\n"
    page.get_by_label("Name of Speaker 2").fill("Speaker 1")
    assert downloaded(page, "Download text") == "Speaker 1: Hello there.\n\nHow are you?\n"
    for _ in range(3):
        page.get_by_text("Undo").click()
    assert downloaded(page, "Download text") == "Hello there. How are you?\n\nNoise.\n"


def test_search_and_replace(page):
    made_up(page, ["Ann's annual plan, said Ann.", "The plan said (a+b)."])
    for query, count, marked in [("plan said", 2, 4), ("(a+", 1, 1), ("ann", 3, 3)]:
        page.locator("#search").select_text()
        page.keyboard.type(query)
        expect(page.locator("#count")).to_have_text(f"1 of {count}")
        expect(page.locator(".match")).to_have_count(marked)
    page.keyboard.press("Enter")
    expect(page.locator(".cursor")).to_have_text("annual")
    page.fill("#replacement", "$&nne")
    page.get_by_text("Replace all").click()
    expect(page.locator("#count")).to_have_text("2 replaced")
    expect(page.locator("#words p").first).to_have_text("$&nne's annual plan, said $&nne.")


def test_the_keyboard(page):
    made_up(page, ["Hello there my ~fiend", "how are you this morning"])
    expect(page.locator("#words .unsure")).to_have_text(["fiend"])
    expect(page.locator("#legend")).to_contain_text("Doubtful words may be wrong")
    page.get_by_text("Undo").focus()
    focused = page.locator(":focus")
    steps = {"Tab": "Hello", "End": "morning", "ArrowUp": "how", "ArrowLeft": "fiend"}
    for key, text in steps.items():
        page.keyboard.press(key)
        expect(focused).to_have_text(text)
    page.keyboard.press("F2")
    page.keyboard.type("friend\n")
    expect(page.locator("#timing")).to_be_empty()
    expect(focused).to_have_text("friend")
    page.keyboard.press("Space")
    expect(focused).to_have_text("morning")  # the cursor follows the playback
    expect(page.locator("#words .now")).to_have_count(0)  # at its end
    page.keyboard.press("Tab")
    expect(focused).to_have_text("Download text")


def test_chinese_is_corrected_by_the_character(page):
    made_up(page, ["今天 天汽 很好， 我们 去 公园。"], language="zh")
    page.route("**/v1/page/correction", lambda route: route.abort())
    retype(page, "天汽", "今天天气很好，我们去Central Park。")
    expect(page.locator("#words p")).to_have_text("今天天气很好，我们去Central Park。")
    words = timed_words(page)
    assert [each["word"] for each in words] == ["今天", "天", "气", "很好，", "我们", "去", "Central", "Park。"]
    assert all(first["start"] < first["end"] <= second["start"] for first, second in pairwise(words))


def test_an_hour_is_drawn_once_and_mended_in_place(page):
    text = " ".join(["Some ~plain words that go on and on, and end."] * 6)
    made_up(page, [*(f"Speaker {1 + place % 2}|{text}" for place in range(240)), "Speaker 1|The last wrd."])
    assert page.locator(".word").count() == 14_403
    page.evaluate("() => { window.first = document.querySelector('.word') }")
    page.fill("#search", "wrd")
    page.locator("#transcript").scroll_into_view_if_needed()
    expect(page.locator(".match")).to_be_in_viewport()
    assert not page.evaluate("() => first.checkVisibility({ contentVisibilityAuto: true })")
    page.get_by_role("button", name="Correct").click()
    page.keyboard.type("word\n")
    assert page.evaluate("() => first.isConnected")
    assert downloaded(page, "Download SRT").rstrip().endswith("Speaker 1: The last word.")


def test_a_double_click_opens_its_word_after_paragraphs_have_moved(page):
    made_up(page, ["One two. Three four.", "Five six.", "Seven eight."])
    page.route("**/v1/page/correction", lambda route: route.fulfill(status=400))
    word(page, "Three").dblclick()
    page.fill("#correction", "One two.\nThree four.")
    word(page, "six.").dblclick()
    page.keyboard.type("sixty")
    expect(page.locator("#correction")).to_have_value("Five sixty.")
    page.fill("#correction", "")
    word(page, "eight.").dblclick()
    page.keyboard.type("eighty\n")
    expect(page.locator("#words p")).to_have_text(["One two.", "Three four.", "Seven eighty."])


def test_said_by_moves_the_selection_and_follows_new_names(page):
    made_up(page, ["Ann|Hello there. Who is it? It is me. Come in.", "Bob|Thanks."])
    word(page, "Hello").dblclick()
    expect(page.locator("#said-by-reach")).to_have_text("“Said by” moves the paragraph.")
    select(page, "ho is it? ")
    page.get_by_label("Said by").select_option("Bob")
    expect(page.locator("#moves")).to_have_text("To Bob: “Who is it?”")
    select(page, "Come in.")
    page.get_by_label("Said by").select_option(label="Someone new")
    select(page, "Hello")
    page.locator("#correction").press_sequentially("Good day,")
    for old, new in {"Ann": "Anna", "Bob": "Robert"}.items():
        page.get_by_label(f"Name of {old}").fill(new)
    page.get_by_text("Done").click()
    said = ["Anna: Good day, there.", "Robert: Who is it?", "Anna: It is me.", "Speaker 3: Come in.", "Robert: Thanks."]
    assert downloaded(page, "Download text") == "\n\n".join(said) + "\n"
    word(page, "me.").dblclick()
    page.get_by_label("Said by").select_option("Robert")
    page.get_by_text("Done").click()
    assert "Robert: Who is it?\n\nIt is me.\n" in downloaded(page, "Download text")


def test_undoing_by_keys_and_long_names(page):
    made_up(page, ["Ann|Hello there.", "Bob|Hi."])
    retype(page, "Hi.", "Bye.")
    page.get_by_label("Name of Ann").fill(name := "Wolfgang Wommelsdorff")
    page.keyboard.press("Enter")
    for width in (900, 360):
        page.set_viewport_size({"width": width, "height": 720})
        for shown in (page.locator(".name").first, page.get_by_label(f"Name of {name}")):
            assert shown.evaluate("(shown) => shown.scrollWidth <= shown.clientWidth")
    steps = [("Control+z", "Ann", "Bye."), ("Control+z", "Ann", "Hi."), ("Control+Shift+Z", "Ann", "Bye.")]
    for keys, name, last in steps:
        page.keyboard.press(keys)
        expect(page.locator(".name").first).to_have_text(name)
        expect(page.locator(".word").last).to_have_text(last)


def test_substation_subtitles_wait_for_their_recording_and_take_a_new_speaker(page):
    line = r"Dialogue: 0,0:00:07.00,0:00:09.00,Default,Ann,0,0,0,,"
    line += r"{\i1}Hello there, my friend.{\i0}\NHow are you this morning?"
    page.set_input_files(
        "#file", {"name": "a.ass", "mimeType": "", "buffer": f"[Script Info]\n[Events]\n{line}".encode()}
    )
    expect(page.locator("#input-note")).to_have_text("a.ass is a text. Now choose or drop its recording.")
    drop(page, {"hello.wav": HELLO.read_bytes()})
    finished(page)
    ends = [word(page, text).element_handle() for text in ("How", "morning?")]
    page.evaluate("([first, last]) => getSelection().setBaseAndExtent(first, 0, last, 1)", ends)
    page.get_by_role("button", name="Correct").click()
    page.get_by_label("Said by").select_option(label="Someone new")
    assert downloaded(page, "Download SRT").endswith(
        "\nAnn: <i>Hello there, my friend.</i>\nSpeaker 2: How are you this morning?\n\n"
    )
    for kind in KINDS:
        assert "Speaker 2" in downloaded(page, f"Download {kind}"), kind
