"""AISHELL: one transcript of `NAME word word...` lines, and recordings at any depth in a folder for each speaker."""

from pathlib import Path

from ..base.textfiles import read_lines
from .utterance import Utterance


def read_aishell(folder: Path) -> list[Utterance]:
    """The transcript covers all three parts of the corpus. Only `train` is read, unless `folder` is another part."""
    homes = (folder, *folder.resolve().parents[:2]) if len(folder.resolve().parents) > 1 else (folder,)
    listing = next((path for home in homes for path in sorted(home.glob("transcript/aishell*.txt"))), None)
    if listing is None:
        return []
    training = folder / "wav" / "train"
    recordings = {path.stem: path for path in (training if training.is_dir() else folder).rglob("*.wav")}
    utterances = []
    for number, line in enumerate(read_lines(listing), 1):
        name, *words = line.split() or [""]
        if audio := recordings.get(name):
            utterances.append(Utterance(audio, audio.parent.name, " ".join(words), f"{listing}:{number}"))
    return utterances
