"""HTK's feature files."""

import logging
import struct
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....audio.files import load_sound
from ....audio.front_end import FrontEnd
from ....audio.htk_mfcc import HtkFrontEnd
from ....base.errors import SyllavoxError
from ....base.progress import track
from ....corpora import Utterance

TICKS = 10_000_000  # a second
BASE_CODES = {"MFCC": 6, "FBANK": 7, "USER": 9, "PLP": 11}
FLAG_CODES = {"E": 0o100, "N": 0o200, "D": 0o400, "A": 0o1000, "Z": 0o4000, "0": 0o20000, "T": 0o100000}

log = logging.getLogger(__name__)


def kind_of(front_end: FrontEnd) -> str:
    return front_end.htk.targetkind if isinstance(front_end, HtkFrontEnd) else "USER"


def feature_file(features: np.ndarray, front_end: FrontEnd) -> bytes:
    code = sum((BASE_CODES | FLAG_CODES)[part] for part in kind_of(front_end).split("_"))
    header = struct.pack(">iihH", len(features), round(front_end.shift_seconds * TICKS), 4 * features.shape[1], code)
    return header + features.astype(">f4").tobytes()


def write_features(utterances: Sequence[Utterance], front_end: FrontEnd, folder: Path) -> bool:
    """Numbered as in the corpus, and listed in `features.scp`. Gives whether every recording could be read."""
    (folder / "features").mkdir()
    names = []
    for number, utterance in enumerate(track(utterances, "features"), 1):
        try:
            samples = load_sound(utterance.sound, front_end.sample_rate).samples
        except SyllavoxError as error:
            log.error(str(error))
            continue
        names.append(f"features/{number:06}.htk")
        (folder / names[-1]).write_bytes(feature_file(front_end.features(samples), front_end))
    (folder / "features.scp").write_text("".join(f"{name}\n" for name in names), "utf-8")
    return len(names) == len(utterances)
