import logging

import pytest
from support import ROOT, count_refusals

import syllavox
from syllavox.corpora.transcripts import read_transcript

SCRIPT = r"""[Script Info]
; A comment
ScriptType: v4.00+

[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour
Style: Default,Arial,20,&H00FFFFFF

[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:08.00,0:00:09.50,Default,Bob,0,0,0,,{\k20}How {\k20}are you\hthis morning?
Comment: 0,0:00:01.00,0:00:02.00,Default,,0,0,0,,Check this line
Dialogue: 0,0:00:01.00,0:00:02.00,Default,,0,0,0,,{\p1}m 0 0 l 100 0{\p0}
Dialogue: 0,0:00:07.00,0:00:08.00,Default,Ann,0,0,0,,{\blur3}Hello there,\Nmy friend.
Dialogue: 1,0:00:07.00,0:00:08.00,Default,Ann,0,0,0,,{\pos(1,2)\i1}Hello there,{\i0}\Nmy friend.{a note}
"""
OLDER = SCRIPT.replace("V4+", "V4").replace("v4.00+", "v4.00").replace("Dialogue: ", "Dialogue: Marked=")


@pytest.mark.parametrize("content", [SCRIPT.encode(), SCRIPT.replace("\n", "\r\n").encode("utf-16"), OLDER.encode()])
def test_only_the_dialogue_is_read(tmp_path, content):
    (path := tmp_path / "a.ass").write_bytes(content)
    assert [(turn.speaker, turn.start, turn.end, turn.text) for turn in read_transcript(path).turns] == [
        ("Ann", 7, 8, "Hello there, my friend."),
        ("Bob", 8, 9.5, "How are you this morning?"),
    ]


def test_logging_is_left_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    (path := tmp_path / "a.ass").write_text(SCRIPT)
    read_transcript(path)
    assert logging.root.handlers == []


def test_they_are_aligned(tmp_path):
    (path := tmp_path / "a.ass").write_text(SCRIPT)
    lines = syllavox.Recognizer("en").align(ROOT / "examples" / "hello.wav", path).format("srt").splitlines()
    assert (lines[1][:10], lines[2:4], lines[6][:10]) == (
        "00:00:00,1",
        ["<i>Hello there,</i>", "my friend."],
        "00:00:01,1",
    )


def test_damaged_ones_get_one_line(tmp_path):
    (path := tmp_path / "a.ass").write_text(SCRIPT)
    assert count_refusals(path, read_transcript) > 10
