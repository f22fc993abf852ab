"""The page in two tabs: work has one owner, and corrections are merged."""

from page_support import (
    HELLO,
    WRITTEN,
    another_tab,
    dictate,
    downloaded,
    drop,
    eventually,
    finished,
    made_up,
    recorded_seconds,
    retype,
    stored,
    stored_count,
    visit,
    word,
)
from playwright.sync_api import expect

# Each tab replaces, adds and deletes words and parts paragraphs at random. Returns the first trial that fails.
_RANDOM_MERGES = """async () => {
    const [{ merged }, { retyped }] = await Promise.all([import("./page/merging.js"), import("./page/paragraphs.js")]);
    let seed = 1;
    const below = (count) => (seed = (seed * 48271) % 2147483647) % count;
    const said = (paragraphs) => paragraphs.flatMap(({ words }) => words.map(({ word }) => word));
    for (let trial = 0; trial < 500; trial++) {
        const words = Array.from({ length: 8 }, (_, place) => ({ word: `w${place}`, start: place, end: place + 1 }));
        const base = [{ id: "p", speaker: "Ann", words }];
        const [mine, theirs] = ["m", "t"].map((tab) => retyped(base[0], words.map(({ word }, place) => {
            return [tab + place, `${word} ${tab}${place}`, "", `\\n${word}`][below(12)] ?? word;
        }).join(" ")));
        const made = merged(base, mine, theirs.map((paragraph) => ({ ...paragraph, speaker: "Anna" })));
        const [own, other, got] = [mine, theirs, made].map(said);
        const isWanted = (word) => word[0] !== "w" || (own.includes(word) && other.includes(word));
        const wanted = new Set([...own, ...other].filter(isWanted));
        const keepsOrder = (side) => `${got.filter((word) => side.includes(word))}` === `${side.filter(isWanted)}`;
        const isRight = got.length === wanted.size && keepsOrder(own) && keepsOrder(other)
            && new Set(made.map(({ id }) => id)).size === made.length
            && made.every(({ speaker }) => speaker === "Anna");
        if (!isRight) return { own, other, got, made };
    }
}"""


def test_a_dictation_is_safe_from_another_tab_until_its_own_has_gone(page):
    dictate(page)
    other = another_tab(page)
    expect(other.locator("#status")).to_contain_text("recording in another tab")
    for control in ("#works li [aria-label^=Delete]", "#transcribe", "#correct"):
        expect(other.locator(control)).to_be_hidden()
    other.locator(".word").first.dblclick()  # the last words may still change, and gain their marks
    expect(other.locator("#correction")).to_be_hidden()
    other.on("dialog", lambda dialog: dialog.accept())
    other.get_by_text("Delete all").click()
    seconds = recorded_seconds(page)
    eventually(page, lambda: recorded_seconds(other) > seconds)
    page.goto("about:blank")
    expect(other.locator("#status")).to_contain_text("not finished")
    other.get_by_role("button", name="Transcribe").click()
    finished(other)
    expect(other.locator("#words")).to_have_text(WRITTEN)
    other.get_by_text("Delete all").click()
    eventually(other, lambda: stored_count(other) == 0)
    visit(page, other.url)
    expect(page.locator("#works li")).to_have_count(0)


def test_a_job_has_one_owner_over_plain_http(page, start):
    visit(page, f"http://speech.test:{start(allowed_hosts=['speech.test']).base_url.port}")
    assert not page.evaluate("() => isSecureContext")
    owner = another_tab(page)
    owner.route("**/v1/page/transcript", lambda route: None)
    drop(owner, {"first.wav": HELLO.read_bytes(), "second.wav": HELLO.read_bytes()})
    expect(page.locator("#works .hint")).to_contain_text(["transcribing in another tab"] * 2)
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_text("Delete all").click()
    expect(owner.locator("#works")).to_contain_text("waiting for the server")
    owner.close()
    expect(page.locator("#works .hint")).to_contain_text(["not finished"] * 2)
    page.get_by_role("button", name="second.wav", exact=True).click()
    assert downloaded(page, "Save the recording", text=False) == HELLO.read_bytes()


def test_deleting_all_clears_every_tab(page):
    made_up(page, ["Some secret words."])
    stored(page, "secret")
    other = another_tab(page)
    other.fill("#text", "A secret")
    other.get_by_role("button", name="Speak").click()
    expect(other.get_by_text("Save the speech")).to_be_visible()
    other.fill("#search", "secret")
    word(other, "words.").dblclick()
    other.keyboard.type("secret")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_text("Delete all").click()
    expect(other.get_by_text("Save the speech")).to_be_hidden()
    eventually(page, lambda: stored_count(page) == 0)
    left = "() => speech.src + [...document.querySelectorAll('textarea, #search')].map((each) => each.value).join('')"
    assert other.evaluate(left) == ""
    assert "secret" not in other.evaluate("() => JSON.stringify(sessionStorage) + document.body.textContent")


def test_two_tabs_correct_one_paragraph(page):
    made_up(page, ["Ann|Hello their, my fiend. How is you this mourning?"])
    stored(page, "fiend")
    other = another_tab(page)
    word(other, "fiend.").dblclick()
    other.fill("#correction", "Hello their, my friend. How are you this morning?")
    retype(page, "their,", "Hello there, my fiend.\nHow are you this evening?")
    stored(page, "evening")
    other.reload()
    other.get_by_text("Done").click()
    for tab in (page, other):
        expect(tab.locator("#words p")).to_have_text(["Hello there, my friend.", "How are you this evening? morning?"])
        expect(tab.locator("#words .unsure")).to_have_text(["evening?", "morning?"])
        expect(tab.locator("#disputed")).to_contain_text("Both wordings are kept")
    retype(other, "evening?", "How are you this morning?")
    expect(page.locator("#disputed")).to_be_hidden()
    page.get_by_text("Undo").click()
    expect(other.locator("#words p").first).to_contain_text("Hello their, my friend.")


def test_what_a_closed_tab_was_typing_goes_on_in_another(page):
    made_up(page, ["One two."])
    stored(page, "two")
    other = another_tab(page)
    word(other, "two.").dblclick()
    other.keyboard.type("half typ")
    eventually(page, lambda: "half typ" in page.evaluate("() => JSON.stringify(localStorage)"))
    page.reload()
    finished(page)
    expect(page.locator("#correction")).to_be_hidden()
    other.close()
    expect(page.locator("#correction")).to_have_value("One half typ.")


def test_changes_at_the_same_moment_are_merged(page):
    """Neither tab hears of the other's change before it has stored its own."""
    made_up(page, ["Ann|One two.", "Bob|Three four."])
    stored(page, "four")
    other = another_tab(page)
    other.evaluate("async () => { (await import('./page/tabs.js')).otherTabs.onmessage = null }")
    expect(other.locator(".name")).to_have_text(["Ann", "Bob"])
    retype(page, "One", "One to.")
    stored(page, "to.")
    other.get_by_label("Name of Ann").fill("Anna")
    other.keyboard.press("Enter")
    expect(page.locator(".name")).to_have_text(["Anna", "Bob"])
    assert {downloaded(tab, "Download text") for tab in (page, other)} == {"Anna: One to.\n\nBob: Three four.\n"}
    assert page.evaluate(_RANDOM_MERGES) is None
