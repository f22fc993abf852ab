"""Reading references and hypotheses, in whatever format they come."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..base.errors import SyllavoxError
from ..base.tables import is_table, read_table
from ..corpora import Utterance, read_corpus
from ..corpora.listings import Entry, filled_lines, listing_kind, parse_listing, speaker_of, utterance_id
from ..corpora.table import COLUMNS, span_of
from ..corpora.transcripts import is_timed, parse_transcript, transcript_lines
from ..corpora.transcripts.prose import parse_prose
from ..corpora.transcripts.tiers import Chosen, note_left_out
from ..corpora.transcripts.turns import Turn
from ..corpora.utterance import recording_name


@dataclass(frozen=True)
class Side:
    """The reference or the hypothesis. `kind` is a listing's, or table, plain, sentences or whole (subtitles)."""

    name: str
    kind: str
    entries: list[Entry]
    turns: Sequence[Entry] = ()  # the same words, if the file says who speaks when in a recording

    def without_labels(self) -> "Side":
        """Plain lines that begin with speakers' labels are one conversation, and the labels are not said."""
        if self.kind != "plain" or not self.turns:
            return self
        whole = Entry(" ".join(turn.text for turn in self.turns), self.name, recording=self.turns[0].recording)
        return replace(self, kind="whole", entries=[whole])


def read_side(path: Path, tiers: Chosen = ()) -> Side:
    if path.is_dir():
        return side_of(read_corpus(path, tiers), str(path))
    lines = transcript_lines(path)
    if is_timed(lines):
        note_left_out([transcript := parse_transcript(lines, str(path), tiers=tiers)])
        turns = sorted(transcript.turns, key=lambda turn: turn.start or 0)
        whole = Entry(" ".join(turn.text for turn in turns), str(path), recording=recording_name(path))
        return Side(str(path), "whole", [whole], _labelled(turns, path))
    filled = filled_lines(lines, path)
    kind = None if is_table(lines, COLUMNS, ("text",)) else listing_kind(filled, path) or "plain"
    if kind is None or (kind == "plain" and filled and path.suffix.lower() in (".tsv", ".csv")):
        return Side(str(path), "table", _table_entries(path, lines), _words_with_speakers(lines, path))
    if kind == "plain":
        entries = [Entry(line, f"{path}:{number}") for number, line in enumerate(lines, 1)]
        return Side(str(path), kind, entries, _labelled_lines(lines, path))
    entries = parse_listing(filled, kind)
    return Side(str(path), kind, entries, entries if kind == "stm" else ())


def _labelled(turns: Sequence[Turn], path: Path) -> list[Entry]:
    if not any(turn.speaker for turn in turns):
        return []
    return [Entry(turn.text, str(path), speaker=turn.speaker, recording=recording_name(path)) for turn in turns]


def _labelled_lines(lines: Sequence[str], path: Path) -> list[Entry]:
    with suppress(SyllavoxError):  # what looks like a time stamp may be words
        return _labelled(parse_prose(lines, str(path)).turns, path)
    return []


def _words_with_speakers(lines: Sequence[str], path: Path) -> list[Entry]:
    """Of the JSONL that `--speakers` writes. Other tables have none."""
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        return [
            Entry(str(word["word"]), str(path), speaker=str(word["speaker"]), recording=recording_name(each["audio"]))
            for each in map(json.loads, filter(str.strip, lines))
            for word in each["words"]
        ]
    return []


def side_of(spoken: Iterable[str | Utterance], name: str) -> Side:
    entries = [
        Entry(
            each.text,
            each.place,
            each.name,
            each.speaker,
            each.recording,
            _channel_of(each),
            each.span,
            str(each.audio),
        )
        if isinstance(each, Utterance)
        else Entry(str(each), name)
        for each in spoken
    ]
    return Side(name, "table" if entries and all(entry.name for entry in entries) else "sentences", entries)


def _channel_of(utterance: Utterance) -> str:
    return "" if utterance.channel is None else str(utterance.channel + 1)


def _table_entries(path: Path, lines: list[str]) -> list[Entry]:
    entries, is_json = [], "".join(lines[:5]).lstrip().startswith(("{", "["))
    for line, row in read_table(path, COLUMNS, required=("text",)):
        place, recording = f"{path}:{line}", row["audio"] and recording_name(row["audio"])
        span = span_of(row, place)
        name = utterance_id(row["name"]) or (
            f"{recording}-{round(1_000 * span[0]):08}" if recording and span else recording
        )
        speaker = row["speaker"] or (speaker_of(name) if is_json or not recording else "unknown")
        entries.append(Entry(row["text"], place, name, speaker, recording, span=span, path=row["audio"]))
    return entries
