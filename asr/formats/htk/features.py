"""HTK's feature files, and the configuration that says how features are made."""

import logging
import re
import struct
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ....audio.files import load_sound
from ....audio.htk_mfcc import HtkCepstra, HtkFrontEnd
from ....audio.mfcc import FrontEnd
from ....base.errors import SyllavoxError
from ....base.progress import track
from ....base.textfiles import read_lines
from ....corpora import Utterance

_TICKS = 10_000_000  # a second
_CODES = {"MFCC": 6, "USER": 9, "E": 0o100, "N": 0o200, "D": 0o400, "A": 0o1000, "Z": 0o4000, "0": 0o20000}
_SETTING = re.compile(r"\s*(?:\w+\s*:\s*)?(\w+)\s*=\s*\"?([^\s\"#]+)")

log = logging.getLogger(__name__)


def kind_of(front_end: FrontEnd) -> str:
    return front_end.htk.targetkind if isinstance(front_end, HtkFrontEnd) else "USER"


def feature_file(features: np.ndarray, front_end: FrontEnd) -> bytes:
    code = sum(_CODES[part] for part in kind_of(front_end).split("_"))
    header = struct.pack(">iihh", len(features), round(front_end.shift_seconds * _TICKS), 4 * features.shape[1], code)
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


def configuration(front_end: HtkFrontEnd) -> str:
    times = {
        "sourcerate": 1 / front_end.sample_rate,
        "targetrate": front_end.shift_seconds,
        "windowsize": front_end.window_seconds,
    }
    settings = {name: round(seconds * _TICKS, 3) for name, seconds in times.items()} | asdict(front_end.htk)
    return "".join(
        f"{name.upper()} = {'FT'[value] if isinstance(value, bool) else value}\n" for name, value in settings.items()
    )


def read_configuration(path: Path, kind: str) -> FrontEnd:
    """The `kind` that the HMMs declare counts, since training often adds to what HCopy stored."""
    given = {found[1].lower(): found[2] for found in map(_SETTING.match, read_lines(path)) if found}
    try:
        settings: dict[str, Any] = {
            name: given[name][0] in "Tt" if isinstance(default, bool) else type(default)(given[name])
            for name, default in asdict(HtkCepstra()).items()
            if name in given
        }
        settings["targetkind"] = kind
        return HtkFrontEnd(
            round(_TICKS / float(given.get("sourcerate", 625))),
            float(given.get("windowsize", 256_000)) / _TICKS,
            float(given.get("targetrate", 100_000)) / _TICKS,
            high_hz=2_000,
            htk=HtkCepstra(**settings),
        )
    except (ValueError, ArithmeticError) as error:
        raise SyllavoxError(f"{path}: {error}") from error
