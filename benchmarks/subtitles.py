"""How often subtitles break a broadcaster's rules.

    python benchmarks/subtitles.py en-call-dev --keep call.jsonl [--before CHECKOUT]
    python benchmarks/subtitles.py interviews-test --speakers --keep interviews.jsonl [--before CHECKOUT]

A corpus of clips is joined into one recording. `--keep` holds the words, so that they are transcribed only once.
CHECKOUT is a folder `syllavox` with another version, which makes its subtitles from the same words.

The judge reads only the SRT files, and shares no rule with `lang/line_breaks.py`: articles, names and quantities are
those that spaCy finds. It needs spaCy, and its model `en_core_web_sm` or the one that `--judge` names.
"""

import json
import os
import subprocess
import sys
from collections import Counter
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
import pysubs2
import spacy
from common import RATE, parser_for
from tables import markdown

import syllavox
from syllavox.audio.files import load_sound

WIDTH, SPEED = 42, 20
NAMES = ("PERSON", "PER", "ORG", "GPE", "LOC", "FAC", "NORP", "PRODUCT", "EVENT", "LAW", "WORK_OF_ART")
WRITER = """
import json, sys
from syllavox.asr.results import Transcription
from syllavox.asr.search.hypotheses import Hypothesis, SpeakerWord, Word
record = json.load(sys.stdin)
words = tuple((SpeakerWord if "speaker" in each else Word)(**each) for each in record["words"])
sys.stdout.write(Transcription(record["duration"], (Hypothesis(words, 0),)).format("srt"))
"""


def transcribed(corpus, speakers):
    """A line of JSON for each recording."""
    if not (sounds := sorted(corpus.glob("*.mp3"))):
        clips = [load_sound(each.sound, RATE).samples for each in syllavox.read_corpus(corpus)]
        sounds = [(np.concatenate(clips), RATE)]
    transcriber = syllavox.Transcriber()
    return "".join(transcriber.transcribe(sound, speakers=speakers).format("jsonl") for sound in sounds)


def subtitles_of(record, checkout):
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve().parent), "PYTHONUTF8": "1"}
    run = [sys.executable, "-P", "-c", WRITER]
    return subprocess.run(run, input=record, env=environment, capture_output=True, encoding="utf-8", check=True).stdout


def of_cues(cues):
    """Each rule, and whether a cue breaks it."""
    for cue, following in pairwise([*cues, None]):
        lines, seconds = cue.plaintext.split("\n"), cue.duration / 1_000
        yield "cues: a line over 42 columns, with its label", max(map(len, lines)) > WIDTH or len(lines) > 2
        yield "cues: under 5/6 s", seconds < 5 / 6
        yield "cues: over 20 columns a second", (is_fast := len(cue.plaintext) > SPEED * seconds)
        yield "cues: so fast, yet gone before a pause ends", is_fast and bool(following) and following.start > cue.end
        if lines[1:]:
            yield "cues of two lines: one under half the other", 2 * min(map(len, lines)) < max(map(len, lines))


def of_breaks(cues, speakers, judge):
    """The same for each break of a line or a cue, inside a speaker's turn."""
    turns = []
    for line in (line for cue in cues for line in cue.plaintext.split("\n")):
        label, _, said = line.partition(": ")
        if label in speakers or not turns:
            turns.append([])
        turns[-1].append(said if label in speakers else line)
    for lines in turns:
        text = judge(" ".join(lines))
        tokens = {token.idx: token for token in text}
        for offset in accumulate(len(line) + 1 for line in lines[:-1]):
            before = text[(after := tokens[offset]).i - 1]
            yield "breaks: after an article or a possessive", before.dep_ in ("det", "poss") or before.pos_ == "DET"
            yield "breaks: after a preposition", before.pos_ == "ADP" and any(True for _ in before.rights)
            yield "breaks: inside a name", after.ent_iob_ == "I" and after.ent_type_ in NAMES
            yield (
                "breaks: between a number and its unit",
                before.pos_ == "NUM" and before.head.i > before.i and (before.dep_ in ("nummod", "compound")),
            )
            is_in_phrase = any(chunk.start < after.i < chunk.end for chunk in after.sent.noun_chunks)
            yield "breaks: inside any noun phrase", is_in_phrase and not before.is_punct
            yield "breaks: at no mark", not before.is_punct


def shares(records, checkout, judge):
    broken, counts = Counter(), Counter()
    for record in records:
        cues = pysubs2.SSAFile.from_string(subtitles_of(record, checkout), "srt").events
        speakers = {word.get("speaker") for word in json.loads(record)["words"]}
        for rule, is_broken in (*of_cues(cues), *of_breaks(cues, speakers, judge)):
            counts[rule] += 1
            broken[rule] += is_broken
    return {rule: f"{broken[rule] / count:.1%} ({broken[rule]} of {count})" for rule, count in counts.items()}


def main():
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--keep", type=Path, required=True)
    parser.add_argument("--before", type=Path, metavar="CHECKOUT")
    parser.add_argument("--speakers", action="store_true")
    parser.add_argument("--judge", default="en_core_web_sm")
    args = parser.parse_args()
    if not args.keep.exists():
        args.keep.write_text(transcribed(args.corpus, args.speakers), "utf-8")
    records, judge = args.keep.read_text("utf-8").splitlines(), spacy.load(args.judge)
    checkouts = ({"before": args.before} if args.before else {}) | {"now": Path(syllavox.__file__).parent}
    columns = [shares(records, checkout, judge) for checkout in checkouts.values()]
    print(markdown(["rule", *checkouts], ([rule, *(own[rule] for own in columns)] for rule in sorted(columns[-1]))))


if __name__ == "__main__":
    main()
