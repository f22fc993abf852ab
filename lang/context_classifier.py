"""Choosing among a spelling's readings by its context, with a log-linear model over hashed features."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from ..base.storage import loading_arrays, pack_strings, replacing, save_arrays, unpack_strings

Candidate = Sequence[str]  # the features that hold if this reading is the right one


def hashes(features: Iterable[str]) -> np.ndarray:
    return np.array([zlib.crc32(feature.encode()) for feature in features], np.uint32)


@dataclass(frozen=True)
class ContextClassifier:
    keys: np.ndarray  # the features' hashes, in order
    weights: np.ndarray
    readings: dict[str, list[str]]  # of each spelling

    def best(self, candidates: Sequence[Candidate]) -> int:
        return int(np.argmax([self._score(hashes(features)) for features in candidates]))

    def _score(self, wanted: np.ndarray) -> float:
        places = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        return float(self.weights[places][self.keys[places] == wanted].sum(dtype=float))

    def save(self, path: Path) -> None:
        lines = ("\t".join([spelling, *own]) for spelling, own in self.readings.items())
        arrays = {"steps": np.diff(self.keys, prepend=np.uint32(0)), "weights": self.weights.astype(np.float16)}
        with replacing(path) as scratch:
            save_arrays(scratch, arrays | {"readings": pack_strings(lines)})

    @classmethod
    def load(cls, path: Path) -> Self:
        with loading_arrays(path) as stored:
            rows = [line.split("\t") for line in unpack_strings(stored["readings"])]
            return cls(
                np.cumsum(stored["steps"], dtype=np.uint32), stored["weights"], {row[0]: row[1:] for row in rows}
            )
