"""A program that follows the last release's manual keeps working. What breaks on purpose is in the changelog."""

import json

from manual import can_run, pages, run_commands, skip_unless_all_ran
from released_manual import examples_of, names
from support import DATA, ROOT

RELEASED = json.loads((DATA / "released-manual.json").read_text("utf-8"))
TODAY = {page.name: examples_of(page) for page in pages(ROOT)}


def changed(kind):
    """test_manual.py runs the examples that today's manual still has."""
    return [
        name
        for name, own in RELEASED["examples"].items()
        if any(each not in TODAY.get(name, {}).get(kind, ()) for each in own[kind])
    ]


def test_the_names_that_it_showed_are_there():
    assert {"Recognizer.decode(nbest)", "syllavox transcribe --whisper", "model en-large"} <= set(RELEASED["names"])
    assert sorted(set(RELEASED["names"]) - names()) == []


def test_its_examples_that_have_left_the_manual_still_run(cli, tmp_path_factory, monkeypatch, lay_desk):
    ran = []
    for kind in ("commands", "python"):
        for name in changed(kind):
            monkeypatch.chdir(lay_desk(tmp_path_factory.mktemp("desk")))
            own = RELEASED["examples"][name][kind]
            if kind == "commands":
                run_commands(cli, own)
            for block in filter(can_run, own if kind == "python" else ()):
                exec(block, {})
            ran += map(str, own)
    skip_unless_all_ran(ran)
