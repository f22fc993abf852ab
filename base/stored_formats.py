"""The versions of what users store, and how an older description is brought up to date.

A new key needs its old value here, so that a later default cannot change what was stored without it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .errors import SyllavoxError
from .storage import require


@dataclass(frozen=True)
class StoredFormat:
    name: str
    version: int
    unstated: Mapping[str, Any]  # what held for the releases that did not yet store these keys

    def heading(self) -> dict[str, Any]:
        return {"format": self.name, "version": self.version}

    def upgraded(self, description: Mapping[str, Any], path: Path) -> dict[str, Any]:
        require(description["format"] == self.name, "format name")
        if description["version"] > self.version:
            raise SyllavoxError(f"{path}: format version {description['version']} needs a newer Syllavox")
        whole = {**self.unstated, **description}
        return whole | {key: old | whole[key] for key, old in self.unstated.items() if isinstance(old, dict)}


# Version 2 added hybrids. Version 1 may hold a time-delay network, which `audio/tdnn.py` runs.
# Arrays that older models lack are optional to their readers: `habits`, `pause_rule` and `trees_know_edges`.
RECOGNIZER = StoredFormat(
    "syllavox-recognizer",
    version=2,
    unstated={
        "states_per_phone": 3,
        "syllable_rule": "one consonant",
        "search": {"lattice_only": False, "early_exit_penalty": 15.0, "sentence_pause": 0},
        "confidence": {"bias": -2.27, "share": 1.25, "neighbours": 0.29, "length": -0.85},
    },
)
# Version 3 added sample rates above 16 kHz.
VOICE = StoredFormat(
    "syllavox-voice",
    version=3,
    unstated={
        "style": {"gv_postfilter": 0.0, "voices_vowels": False, "from_isolated_words": False},
        "spectrum": {"rate": 16_000},
        "syllable_rule": "one consonant",
    },
)
