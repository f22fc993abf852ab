"""Common Voice: tables such as `validated.tsv` and `train.tsv`, beside a folder `clips`."""

from pathlib import Path

from ..base.tables import read_table
from .utterance import Utterance

_COLUMNS = {"path": ("path",), "client_id": ("clientid",), "sentence": ("sentence",)}


def find_common_voice_table(folder: Path) -> Path | None:
    """`train.tsv` is preferred to `validated.tsv`, which holds the test speakers too."""
    tables = (folder / "train.tsv", folder / "validated.tsv")
    return next(filter(Path.is_file, tables), None) if (folder / "clips").is_dir() else None


def is_common_voice_table(path: Path) -> bool:
    return (
        (path.parent / "clips").is_dir() and path.suffix.lower() in (".tsv", ".csv") and path.stem.lower() != "corpus"
    )


def read_common_voice(table: Path) -> list[Utterance]:
    utterances = []
    for line, row in read_table(table, _COLUMNS, required=("path", "sentence")):
        clip = row["path"] if Path(row["path"]).suffix else f"{row['path']}.mp3"  # the first releases give no extension
        speaker = row["client_id"][:12] or "unknown"
        utterances.append(Utterance(table.parent / "clips" / clip, speaker, row["sentence"], f"{table}:{line}"))
    return utterances
