"""`corpus.tsv`: a table with the columns audio, text and, if known, speaker."""

from pathlib import Path

from ..base.errors import SyllavoxError, naming_file
from ..base.tables import read_table
from .utterance import Utterance

_COLUMNS = {
    "audio": ("audio", "path", "file", "wav"),
    "speaker": ("speaker",),
    "text": ("text", "sentence", "transcript"),
}


def find_table(folder: Path) -> Path | None:
    with naming_file(folder):
        files = {path.name.lower(): path for path in folder.iterdir()}
    return files.get("corpus.tsv") or files.get("corpus.csv")


def read_corpus_table(path: Path) -> list[Utterance]:
    utterances = []
    for line, row in read_table(path, _COLUMNS, required=("audio", "text")):
        if not row["audio"]:
            raise SyllavoxError(f"{path}:{line}: no audio file is named")
        audio = path.parent / row["audio"].replace("\\", "/")
        utterances.append(Utterance(audio, row["speaker"] or "unknown", row["text"], f"{path}:{line}"))
    return utterances
