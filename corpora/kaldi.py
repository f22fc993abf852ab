"""Kaldi's data folders: `wav.scp` and `text`, and perhaps `utt2spk` and `segments`."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..base.errors import SyllavoxError
from ..base.textfiles import read_lines
from .utterance import Utterance

# The one command whose work is known: it only unpacks the file, which can be read as it is.
_FLAC = re.compile(r"flac(?:\s+-[cds]+)+\s+(\S+)\s*\|")


def read_kaldi(folder: Path) -> list[Utterance]:
    """No command in `wav.scp` is ever run."""
    if not (folder / "wav.scp").is_file():
        return []
    recordings = {name: (_recording(rest, folder, place), place) for name, rest, place in _rows(folder / "wav.scp")}
    texts = {name: (rest, place) for name, rest, place in _rows(folder / "text")}
    speakers = {name: rest for name, rest, _ in _rows(folder / "utt2spk")} if (folder / "utt2spk").exists() else {}
    parts: dict[str, tuple[Path, str, tuple[float, float | None] | None]] = {}
    if (folder / "segments").exists():
        for name, rest, place in _rows(folder / "segments"):
            found = re.fullmatch(r"(\S+)\s+(\d{1,7}(?:\.\d*)?)\s+(-1(?:\.0*)?|\d{1,7}(?:\.\d*)?)(?:\s+\S+)?", rest)
            if not found or found[1] not in recordings or 0 <= float(found[3]) <= float(found[2]):
                raise SyllavoxError(f"{place}: expected a name, a recording of wav.scp, a start and a later end")
            parts[name] = (
                recordings[found[1]][0],
                place,
                (float(found[2]), None if found[3][0] == "-" else float(found[3])),
            )
    else:
        parts = {name: (path, place, None) for name, (path, place) in recordings.items()}
    if stray := next((name for name in texts if name not in parts), None):
        raise SyllavoxError(f"{texts[stray][1]}: {stray[:40]} has no recording")
    return [
        Utterance(path, speakers.get(name, "unknown"), *texts.get(name, ("", place)), span)
        for name, (path, place, span) in parts.items()
    ]


def _rows(path: Path) -> Iterator[tuple[str, str, str]]:
    """Each line's first field, the rest, and its place."""
    for number, line in enumerate(read_lines(path), 1):
        if fields := line.split(maxsplit=1):
            yield fields[0], "".join(fields[1:]).strip(), f"{path}:{number}"


def _recording(entry: str, folder: Path, place: str) -> Path:
    if unpacked := _FLAC.fullmatch(entry):
        entry = unpacked[1]
    if not entry or entry.endswith("|") or entry.startswith("|"):
        raise SyllavoxError(f"{place}: commands are never run; name the sound file itself")
    # Kaldi reads paths from the recipe's folder, which is usually two above.
    candidates = [home / entry for home in (folder, Path(), *folder.resolve().parents[:2])]
    return next(filter(Path.exists, candidates), candidates[0])
