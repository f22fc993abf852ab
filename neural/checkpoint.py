"""Reading a checkpoint's tensors from safetensors files, one at a time and as 32-bit floats.

The package safetensors gives numpy no bfloat16, and keeps all that it has read in memory.
"""

import json
import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import SyllavoxError, naming_file
from ..base.storage import require
from ..base.workspace import digest
from .hub import Repository

WEIGHTS_FILE = "model.safetensors"

_INDEX_FILE = f"{WEIGHTS_FILE}.index.json"
_KINDS = {"F64": "<f8", "F32": "<f4", "F16": "<f2", "BF16": "<u2"}
_MAX_HEADER_BYTES = 1 << 24
_SLOW_BYTES = 500_000_000

log = logging.getLogger(__name__)


def weight_files(repository: Repository) -> list[Path]:
    """One file, or all the shards."""
    if (path := repository.first_of(WEIGHTS_FILE, _INDEX_FILE)).name == WEIGHTS_FILE:
        return [path]
    with reading_weights(path):
        names = sorted(set(json.loads(path.read_bytes())["weight_map"].values()))
        require(names and all(Path(name).name == name for name in names), "names of the shards")
    return list(map(repository.first_of, names))


def is_cached(repository: Repository) -> bool:
    """Whether it loads with no network."""
    return all(any(map(repository.local, names)) for names in ((WEIGHTS_FILE, _INDEX_FILE), ("tokenizer.json",)))


def stamp_of(files: list[Path]) -> str:
    """Changes when any of them does."""
    return digest([(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in files])


def announce_conversion(name: str, files: list[Path]) -> None:
    if sum(path.stat().st_size for path in files) > _SLOW_BYTES:
        log.info(f"converting {name} to eight bits; later runs start at once")


@contextmanager
def reading_weights(path: Path, family: str = "Whisper") -> Iterator[None]:
    """A missing tensor or a failed `require` becomes one line about `path`."""
    try:
        with naming_file(path):
            yield
    except KeyError as error:
        raise SyllavoxError(f"{path}: not a {family} model (it has no {error.args[0]})") from error
    except (ValueError, TypeError, AttributeError, IndexError) as error:
        raise SyllavoxError(f"{path}: damaged, or not a {family} model in floats ({error})") from error


class Tensors(Mapping[str, np.ndarray]):
    """By their names without the prefix `model.`."""

    def __init__(self, files: list[Path]) -> None:
        self._entries: dict[str, tuple[Path, int, dict[str, Any]]] = {}
        for path in files:
            with reading_weights(path, "speech"), path.open("rb") as stream:
                require((length := int.from_bytes(stream.read(8), "little")) <= _MAX_HEADER_BYTES, "header")
                for name, entry in json.loads(stream.read(length)).items():
                    self._entries[name.removeprefix("model.")] = path, 8 + length, entry

    def __getitem__(self, name: str) -> np.ndarray:
        path, start, entry = self._entries[name]
        require(entry["dtype"] in _KINDS, f"type of {name}")
        kind, count, (first, end) = np.dtype(_KINDS[entry["dtype"]]), math.prod(entry["shape"]), entry["data_offsets"]
        require(0 <= first <= end == first + count * kind.itemsize <= path.stat().st_size - start, f"length of {name}")
        values = np.fromfile(path, kind, count, offset=start + first).reshape(entry["shape"])
        values = (values.astype(np.uint32) << 16).view(np.float32) if kind.kind == "u" else values
        require(np.isfinite(values).all(), f"values in {name}")
        return values.astype(np.float32, copy=False)

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
