"""Kaldi's data folders: `wav.scp` and `text`, and perhaps `utt2spk` and `segments`."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..base.errors import SyllavoxError
from ..base.textfiles import read_lines
from ..base.times import is_time, seconds_of
from .utterance import Utterance

_FILE = r"""(?P<file>"[^"]+"|'[^']+'|[^\s|;&<>$`"'-][^\s|;&<>$`]*)"""
_SOX_FORMAT = r"(?:\s+(?:-[trcbe]\s*[\w.-]+|--(?:type|rate|channels|bits|encoding)[= ][\w.-]+|-[GRDqL]|-V\d?))*"
_SOX_EFFECTS = r"(?:\s+(?:(?:rate|channels|dither|norm|gain|vol)(?:\s+-?[\d.]+k?|\s+-\w)*|remix\s+(?P<channel>[1-9])))*"
_FFMPEG_FORMAT = r"(?:\s+(?:-(?:f|ar|ac|ab|acodec|c:a|v|loglevel)\s+\w+|-(?:y|vn|nostdin|hide_banner)))*"
# Commands that only unpack or convert a file, which can therefore be read as it is.
_UNPACKING = [
    re.compile(rf"(?:\S*/)?{command}\s*")
    for command in (
        rf"flac(?:\s+(?:-[cds]+|--(?:decode|stdout|silent)))+\s+{_FILE}",
        rf"sph2pipe(?:\s+(?:-f\s*\w+|-[pua]|-c\s*(?P<channel>[12])))*\s+{_FILE}",
        rf"sox{_SOX_FORMAT}\s+{_FILE}{_SOX_FORMAT}\s+-{_SOX_EFFECTS}",
        rf"ffmpeg{_FFMPEG_FORMAT}\s+-i\s+{_FILE}{_FFMPEG_FORMAT}\s+(?:-|pipe:1?)",
        rf"cat\s+{_FILE}",
    )
]
_CONVERTING = re.compile(rf"\s*(?:\S*/)?sox{_SOX_FORMAT}\s+-{_SOX_FORMAT}\s+-\s*")


def read_kaldi(folder: Path) -> list[Utterance]:
    """No command in `wav.scp` is ever run."""
    if not (folder / "wav.scp").is_file():
        return []
    sounds = {name: (*_recording(rest, folder, place), place) for name, rest, place in _rows(folder / "wav.scp")}
    texts = {name: (rest, place) for name, rest, place in _rows(folder / "text")}
    speakers = {name: rest for name, rest, _ in _rows(folder / "utt2spk")} if (folder / "utt2spk").exists() else {}
    parts: dict[str, tuple[str, str, tuple[float, float | None] | None]] = {}
    if (folder / "segments").exists():
        for name, rest, place in _rows(folder / "segments"):
            recording, start, end = [*rest.split(), "", "", ""][:3]
            is_open = bool(re.fullmatch(r"-1(\.0*)?", end))
            span = (seconds_of(start, place), None if is_open else seconds_of(end, place)) if is_time(start) else None
            if not span or recording not in sounds or (span[1] is not None and span[1] <= span[0]):
                raise SyllavoxError(f"{place}: expected a name, a recording of wav.scp, a start and a later end")
            parts[name] = recording, place, span
    else:
        parts = {name: (name, place, None) for name, (*_, place) in sounds.items()}
    if stray := next((name for name in texts if name not in parts), None):
        raise SyllavoxError(f"{texts[stray][1]}: {stray[:40]} has no recording")
    utterances = []
    for name, (recording, place, span) in parts.items():
        (path, channel, _), speaker = sounds[recording], speakers.get(name, "unknown")
        text, place = texts.get(name, ("", place))
        utterances.append(Utterance(path, speaker, text, place, span, name=name, recording=recording, channel=channel))
    return utterances


def _rows(path: Path) -> Iterator[tuple[str, str, str]]:
    """Each line's first field, the rest, and its place."""
    seen = set()
    for number, line in enumerate(read_lines(path), 1):
        if fields := line.split(maxsplit=1):
            if fields[0] in seen:
                raise SyllavoxError(f"{path}:{number}: names {fields[0][:40]!r} twice")
            seen.add(fields[0])
            yield fields[0], "".join(fields[1:]).strip(), f"{path}:{number}"


def _recording(entry: str, folder: Path, place: str) -> tuple[Path, int | None]:
    """With the channel that a command picks."""
    channel = None
    if not entry or entry.endswith("|") or entry.startswith("|") or re.search(r"\.ark:\d+$", entry):
        first, *later = entry.removesuffix("|").split("|")
        found = next(filter(None, (command.fullmatch(first[:2_000]) for command in _UNPACKING)), None)
        if not found or not all(map(_CONVERTING.fullmatch, later)):
            raise SyllavoxError(
                f"{place}: commands are never run, and this is not one that only unpacks a file; name the sound itself"
            )
        entry, picked = found["file"].strip("\"'"), found.groupdict().get("channel")
        channel = int(picked) - 1 if picked else None
    # Kaldi reads paths from the recipe's folder, which is usually two above.
    candidates = [home / entry for home in (folder, Path(), *folder.resolve().parents[:2])]
    return next(filter(os.path.exists, candidates), candidates[0]), channel
