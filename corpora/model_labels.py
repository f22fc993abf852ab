"""Model-labelled sentences, saved as an ordinary corpus that points into the recordings."""

import csv
import hashlib
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ..base.errors import SyllavoxError, naming_file
from ..base.storage import check_folder_target, write_text
from .copies import in_plain_files
from .utterance import Utterance

_KEPT, _DOUBTFUL, _NOTE = "corpus.tsv", "doubtful.tsv", "README.txt"
_COLUMNS = ("audio", "speaker", "start", "end", "labelled_by", "confidence", "text")
_TITLE = "Model-labelled speech, from Syllavox"
_EXPLANATION = f"""{_TITLE}

Where the column labelled_by names a command, a model wrote the text, and nobody has checked it.
The confidence is that of the row's least sure word. Times are seconds in the recording.
A long compressed recording has a copy here, in which its sentences can be found quickly.

{_KEPT} is what was trained on. {_DOUBTFUL} was left out: move a row over once it is right.
Correct either, and train on this folder as on any corpus. It is never replaced once you have.
"""


class Label(NamedTuple):
    utterance: Utterance
    teacher: str = ""  # none for the user's own text
    confidence: float | None = None
    is_doubtful: bool = False


def labels_folder(output: Path) -> Path:
    """Beside the model or the voice."""
    named = output if output.name not in ("", "..") else output.resolve()
    return named.with_name(f"{named.name}.labels")


def check_labels_target(folder: Path) -> None:
    """Labels that are as they were written can be made again. Corrections cannot, so nothing may replace them."""
    check_folder_target(folder, True, _NOTE, "a folder of labels", _TITLE)
    with naming_file(folder):
        for table in filter(Path.exists, (folder / _KEPT, folder / _DOUBTFUL)):
            if _checksum(table.read_bytes()).encode() not in (folder / _NOTE).read_bytes():
                raise SyllavoxError(f"{table}: has been edited; train on {folder}, or move it away to label afresh")


def save_labels(labels: Sequence[Label], folder: Path) -> None:
    check_labels_target(folder)
    if not (folder / _NOTE).exists():
        write_text(folder / _NOTE, _EXPLANATION)  # before any copy, since it marks the folder as ours
    placed = in_plain_files((each.utterance for each in labels), folder)
    labels = [label._replace(utterance=own) for label, own in zip(labels, placed, strict=True)]
    tables = {
        name: _table((each for each in labels if each.is_doubtful == (name == _DOUBTFUL)), folder)
        for name in (_KEPT, _DOUBTFUL)
    }
    # The note lists the old tables too, so that a run which is stopped here leaves none that seems edited.
    with naming_file(folder):
        old = [(folder / name).read_bytes() for name in tables if (folder / name).exists()]
    checksums = dict.fromkeys(
        map(_checksum, [*(table.encode(errors="backslashreplace") for table in tables.values()), *old])
    )
    write_text(folder / _NOTE, f"{_EXPLANATION}\nChecksums: {' '.join(checksums)}\n")
    for name, table in tables.items():
        write_text(folder / name, table)


def _checksum(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=8).hexdigest()


def _table(labels: Iterable[Label], folder: Path) -> str:
    rows = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
    rows.writerow(_COLUMNS)
    for utterance, teacher, confidence, _ in labels:
        audio = Path(os.path.relpath(utterance.audio.parent.resolve(), folder.resolve())) / utterance.audio.name
        sure, words = "" if confidence is None else f"{confidence:.2f}", " ".join(utterance.text.split())
        rows.writerow([audio.as_posix(), utterance.speaker, *(utterance.span or ("", "")), teacher, sure, words])
    return text.getvalue()
