"""The subtitle reader against the WebVTT specification's parsing tests.

    python benchmarks/webvtt_parsing.py FOLDER

FOLDER is `test` in a copy of w3c/webvtt.js, which holds the tests of web-platform-tests. Cues are compared by their
number, times and shown text, but for white space. Settings and regions are not read, so they are not compared.
"""

import json
import logging
import re
from pathlib import Path

from common import parser_for

from syllavox import SyllavoxError
from syllavox.corpora.transcripts import parse_transcript, read_transcript
from syllavox.corpora.transcripts.subtitles import shown_text


def file_faults(path):
    script = path.with_suffix(".js").read_text(encoding="utf-8")
    transcript = read_transcript(path)
    cues = transcript.turns
    if (wanted := re.search(r"cues\.length, (\d+)", script)) and int(wanted[1]) != len(cues):
        yield f"{len(cues)} cues for {wanted[1]}"
        return
    for number, field, value in re.findall(r"cues\[(\d+)\]\.(startTime|endTime|text), (.+?)\);", script):
        cue = cues[int(number)]
        if field == "text":
            found, value = shown_text(transcript.lines, cue), value[1:-1].encode().decode("unicode_escape")
            is_right = found.split() == value.split()
        else:
            is_right = (found := cue.start if field == "startTime" else cue.end) == float(value)
        if not is_right:
            yield f"cue {number}: {field} {found!r} for {value!r}"


def cue_faults(case):
    lines = ["WEBVTT", "", "00:00.000 --> 00:01.000", *case["text"].split("\n")]
    found = shown_text(lines, parse_transcript(lines, "cue").turns[0])
    wanted = "".join(re.findall(r'^\| +"(.*?)"$', case["expectedTree"], re.MULTILINE | re.DOTALL))
    if "".join(found.split()) != "".join(wanted.split()):
        yield f"{case['text']!r} gives {found!r} for {wanted!r}"


def report(name, faults):
    try:
        found = list(faults)
    except SyllavoxError as error:
        found = [f"refused: {error}"]
    for fault in found:
        print(f"{name}: {fault}")
    return not found


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    logging.disable(logging.WARNING)
    files = [report(path.stem, file_faults(path)) for path in sorted(folder.glob("wpt-file-parsing/*.vtt"))]
    cues = [
        report(path.stem, cue_faults(case))
        for path in sorted(folder.glob("wpt-cue-parsing/*.json"))
        for case in json.loads(path.read_text(encoding="utf-8"))
    ]
    print(f"as specified: {sum(files)} of {len(files)} files, and {sum(cues)} of {len(cues)} cue texts")


if __name__ == "__main__":
    main()
