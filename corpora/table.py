"""Tables and JSON manifests with the columns audio and text, and perhaps a speaker, an id and times."""

from collections.abc import Mapping
from pathlib import Path

from ..base.errors import SyllavoxError, naming_file
from ..base.tables import read_table
from ..base.times import seconds_of
from .utterance import Utterance

COLUMNS = {
    column: names.split()
    for column, names in {
        "audio": "audio audiofilepath audiopath audiofile wav wavfilename wavpath wavfile path filepath filename file",
        "speaker": "speaker speakerid speakername spk spkid clientid",
        "text": "text sentence transcript transcription txt normalizedtext wrd words predtext hypothesis reference",
        "name": "uttid utteranceid utt id key segmentid",
        "start": "start starttime begin begintime offset starts startsec startseconds tmin",
        "end": "end endtime stop stoptime ends endsec endseconds tmax",
        "duration": "duration dur",
        "start_ms": "startms starttimems",
        "end_ms": "endms endtimems",
    }.items()
}
_MANIFESTS = ("manifest.jsonl", "manifest.json", "metadata.jsonl", "metadata.csv", "metadata.tsv")


def find_table(folder: Path, names: tuple[str, ...] = ("corpus.tsv", "corpus.csv", "corpus.jsonl")) -> Path | None:
    with naming_file(folder):
        files = {path.name.lower(): path for path in folder.iterdir()}
    return next((files[name] for name in names if name in files), None)


def read_manifest_folder(folder: Path) -> list[Utterance]:
    """As NeMo and Hugging Face's audio folders name their tables."""
    return read_corpus_table(table) if (table := find_table(folder, _MANIFESTS)) else []


def read_corpus_table(path: Path) -> list[Utterance]:
    utterances = []
    for line, row in read_table(path, COLUMNS, required=("audio", "text")):
        place = f"{path}:{line}"
        if not row["audio"]:
            raise SyllavoxError(f"{place}: no audio file is named")
        audio, speaker = path.parent / row["audio"].replace("\\", "/"), row["speaker"] or "unknown"
        utterances.append(Utterance(audio, speaker, row["text"], place, span_of(row, place), name=row["name"]))
    return utterances


def span_of(row: Mapping[str, str], place: str) -> tuple[float, float | None] | None:
    """A duration counts only after a start, since alone it is that of the whole file."""
    start, end = (
        seconds_of(row[name] or row[f"{name}_ms"], place) / (1 if row[name] else 1_000)
        if row[name] or row[f"{name}_ms"]
        else None
        for name in ("start", "end")
    )
    if end is None and start is not None and row["duration"]:
        end = start + seconds_of(row["duration"], place)
    if end is not None and end <= (start or 0):
        raise SyllavoxError(f"{place}: the end is not after the start")
    return None if start is None and end is None else (start or 0, end)
