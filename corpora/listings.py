"""Files that list many utterances by id: Kaldi's text, trn, STM, CTM and HTK's master label files."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..audio.files import EXTENSIONS, sound_files
from ..base.errors import SyllavoxError
from ..base.times import is_time, seconds_of
from .utterance import Utterance, recording_name

IGNORED_SEGMENT = "ignore_time_segment_in_scoring"

_TRN_ENDING = re.compile(r"\(\s*([^()\s]+)(?:\s+-?\d[\d.]*)?\s*\)\s*$")  # Sphinx adds a score
_STM_LABELS = re.compile(r"<[^<>\s]*>\s*")
_ID = re.compile(r"(?!\d+(?:st|nd|rd|th|s)$|[\d.,:]+[.,:]\d*$)[\w./\\-]*[\d_][\w./\\-]*")

Lines = Sequence[tuple[str, str]]  # each with its place


class Entry(NamedTuple):
    """An utterance, or in a CTM a word. It has a name, or times in a recording, or both, or neither."""

    text: str
    place: str
    name: str = ""
    speaker: str = ""
    recording: str = ""
    channel: str = ""
    span: tuple[float, float | None] | None = None
    path: str = ""  # of its sound, where the name is only the last part of that


def filled_lines(lines: Sequence[str], path: Path) -> Lines:
    numbered = enumerate(map(str.strip, lines), 1)
    return [(line, f"{path}:{number}") for number, line in numbered if line and not line.startswith(";;")]


def listing_kind(lines: Lines, path: Path) -> str | None:
    """The extension decides if it names a format, and otherwise the content."""
    suffix, rows = path.suffix.lower(), [line.split() for line, _ in lines]
    if not lines or lines[0][0] == "#!MLF!#":
        return "mlf" if lines else None
    if suffix in (".ctm", ".stm", ".trn"):
        return suffix[1:]
    if all(len(row) in (5, 6) and _has_channel(row) and all(map(is_time, row[2:4])) for row in rows):
        return "ctm"
    if all(len(row) > 4 and _has_channel(row) and all(map(is_time, row[3:5])) for row in rows):
        return "stm"
    if all(_TRN_ENDING.search(line) for line, _ in lines):
        return "trn"
    firsts = [row[0] for row in rows]
    named_so = path.name.lower() == "text" or path.name.lower().endswith((".text", ".trans.txt"))
    # One line alone may begin with a number that is spoken.
    has_ids = all(map(_ID.fullmatch, firsts)) and (len(rows) > 1 or not re.fullmatch(r"[1-9]\d*", firsts[0]))
    has_tabs = all(re.match(r"\S+\t|\S+$", line) for line, _ in lines) and any("\t" in line for line, _ in lines)
    return "kaldi" if has_ids or ((named_so or has_tabs) and len(set(firsts)) == len(firsts)) else None


def _has_channel(row: Sequence[str]) -> bool:
    return len(row[1]) == 1 or any("." in field for field in row[2:5])


def parse_listing(lines: Lines, kind: str) -> list[Entry]:
    if kind == "mlf":
        return list(_master_labels(lines[1:]))
    parse = {"kaldi": _kaldi_line, "trn": _trn_line, "stm": _stm_line, "ctm": _ctm_line}[kind]
    return [parse(line, place) for line, place in lines]


def utterance_id(name: str) -> str:
    """An id may be the sound file's path."""
    return recording_name(name) if Path(name).suffix.lower() in EXTENSIONS else name


def _kaldi_line(line: str, place: str) -> Entry:
    name, *text = line.split(maxsplit=1)
    return Entry("".join(text), place, utterance_id(name), path=name)


def _trn_line(line: str, place: str) -> Entry:
    if not (ending := _TRN_ENDING.search(line)):
        raise SyllavoxError(f"{place}: a trn line ends with (NAME)")
    return Entry(line[: ending.start()].strip(), place, utterance_id(ending[1]), path=ending[1])


def _stm_line(line: str, place: str) -> Entry:
    if len(fields := line.split(maxsplit=5)) < 5:
        raise SyllavoxError(f"{place}: an STM line has a recording, a channel, a speaker, a start and an end")
    recording, channel, speaker, start, end, text = [*fields, ""][:6]
    text = text[labels.end() :] if (labels := _STM_LABELS.match(text)) else text
    span = seconds_of(start, place), seconds_of(end, place)
    return Entry(text, place, "", speaker, utterance_id(recording), _channel(channel), span)


def _ctm_line(line: str, place: str) -> Entry:
    if len(fields := line.split()) < 5:
        raise SyllavoxError(f"{place}: a CTM line has a recording, a channel, a start, a length and a word")
    start = seconds_of(fields[2], place)
    span = start, start + seconds_of(fields[3], place)
    return Entry(fields[4], place, "", "", utterance_id(fields[0]), _channel(fields[1]), span)


def _channel(name: str) -> str:
    return {"a": "1", "b": "2"}.get(name.lower(), name.lower())


def _master_labels(lines: Lines) -> Iterator[Entry]:
    name, first, words = "", "", list[str]()
    for line, place in lines:
        if not name:
            name, first, words = recording_name(line.strip('"')) or line, place, []
        elif line == ".":
            yield Entry(" ".join(words), first, name)
            name = ""
        else:
            fields = line.split()
            words.append(fields[2] if len(fields) > 2 and fields[0].isdecimal() else fields[0])
    if name:
        raise SyllavoxError(f"{first}: the labels of {name[:40]!r} do not end with a full stop")


def utterances_of(entries: Sequence[Entry], path: Path) -> list[Utterance]:
    """Each id names a sound file below the listing's folder, or below a usual folder beside that."""
    homes = [path.parent, *(path.absolute().parent.parent / name for name in ("wav", "wavs", "sph", "audio"))]
    sounds: dict[str, list[Path]] = {}
    for sound in dict.fromkeys(file.absolute() for home in homes for file in sound_files(home)):
        sounds.setdefault(recording_name(sound).casefold(), []).append(sound)
    two_sided, utterances = {entry.recording for entry in entries if entry.channel == "2"}, []
    for entry in (each for each in entries if each.text.lower() != IGNORED_SEGMENT and (each.text or each.name)):
        recording = entry.recording or entry.name
        if len(found := sounds.get(recording.rpartition("/")[2].casefold(), [])) != 1:
            raise SyllavoxError(f"{entry.place}: {len(found) or 'no'} sound files nearby are named {recording[:40]!r}")
        channel = int(entry.channel == "2") if recording in two_sided else None
        speaker = entry.speaker or speaker_of(recording)
        utterances.append(
            Utterance(found[0], speaker, entry.text, entry.place, entry.span, recording=recording, channel=channel)
        )
    return utterances


def speaker_of(name: str) -> str:
    """As sclite takes it from an utterance's id."""
    return re.split("[-_]", name)[0]
