"""The two layouts in which voices are recorded: LJSpeech and CMU ARCTIC."""

import re
from pathlib import Path

from ..base.errors import SyllavoxError
from ..base.textfiles import read_lines
from .utterance import Utterance

_PROMPT = re.compile(r'\(\s*(\S+)\s+"(.*)"\s*\)')


def read_ljspeech(folder: Path) -> list[Utterance]:
    """`metadata.csv` has `name|text` or `name|text|normalised text`, for the recordings in `wavs`."""
    listing, utterances = folder / "metadata.csv", list[Utterance]()
    recordings = next((folder / name for name in ("wavs", "wav") if (folder / name).is_dir()), None)
    for number, line in enumerate(read_lines(listing), 1) if recordings and listing.is_file() else ():
        if not line.strip():
            continue
        name, *texts = map(str.strip, line.split("|"))
        if not texts and not utterances and "," in line:
            break  # a table with a header
        if not texts:
            raise SyllavoxError(f"{listing}:{number}: expected a name, a bar and the text")
        audio = (recordings or folder) / f"{Path(name).name.removesuffix('.wav')}.wav"
        text = next(filter(None, reversed(texts)), "")
        utterances.append(Utterance(audio, folder.resolve().name, text, f"{listing}:{number}"))
    return utterances


def read_arctic(folder: Path) -> list[Utterance]:
    """`etc/txt.done.data` has `( name "text" )`, for the recordings in `wav`."""
    listing, utterances = folder / "etc" / "txt.done.data", []
    for number, line in enumerate(read_lines(listing), 1) if listing.is_file() else ():
        if not line.strip():
            continue
        if not (prompt := _PROMPT.fullmatch(line.strip())):
            raise SyllavoxError(f'{listing}:{number}: expected ( name "text" )')
        audio, text = folder / "wav" / f"{prompt[1]}.wav", prompt[2].replace('\\"', '"')
        utterances.append(Utterance(audio, folder.resolve().name, text, f"{listing}:{number}"))
    return utterances
