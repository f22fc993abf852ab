"""Reading a checkpoint's tensors from safetensors files, one at a time and as 32-bit floats."""

import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from safetensors import SafetensorError, safe_open

from ..base.errors import SyllavoxError, naming_file
from ..base.storage import require
from ..base.workspace import digest
from .hub import Repository

WEIGHTS_FILE = "model.safetensors"

_INDEX_FILE = f"{WEIGHTS_FILE}.index.json"
_KINDS = ("F64", "F32", "F16", "BF16")
_PICKLE = "which is a pickle and could run any code; transformers' save_pretrained converts it"
_OTHER_FORMATS = {
    "pytorch_model.bin": _PICKLE,
    "pytorch_model.bin.index.json": _PICKLE,
    "adapter_config.json": "which is an adapter; PEFT's merge_and_unload makes a whole model of it",
    "model.bin": "which is for faster-whisper; give the checkpoint that it was converted from",
}
_SLOW_BYTES = 500_000_000

log = logging.getLogger(__name__)


def weight_files(repository: Repository) -> list[Path]:
    """One file, or all the shards."""
    if (path := repository.find(WEIGHTS_FILE, _INDEX_FILE)) is None:
        if other := next(filter(repository.has, _OTHER_FORMATS), None):
            raise SyllavoxError(f"{repository.name}: holds no {WEIGHTS_FILE}, only {other}, {_OTHER_FORMATS[other]}")
        raise repository.lacking(WEIGHTS_FILE)
    if path.name == WEIGHTS_FILE:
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
    except (ValueError, TypeError, AttributeError, IndexError, SafetensorError) as error:
        raise SyllavoxError(f"{path}: damaged, or not a {family} model in floats ({error})") from error


def _opened(path: Path) -> safe_open:
    return safe_open(path, "numpy", backend="pread")  # a mapped file would hold each tensor in memory twice


class Tensors(Mapping[str, np.ndarray]):
    """By their names without the prefix `model.`."""

    def __init__(self, files: list[Path]) -> None:
        self._entries: dict[str, tuple[Path, str]] = {}
        for path in files:
            with reading_weights(path, "speech"), _opened(path) as file:
                self._entries |= {name.removeprefix("model."): (path, name) for name in file.keys()}  # noqa: SIM118

    def __getitem__(self, name: str) -> np.ndarray:
        path, stored_name = self._entries[name]
        with _opened(path) as file:
            require((kind := file.get_slice(stored_name).get_dtype()) in _KINDS, f"type of {name}")
            if kind == "BF16":
                import ml_dtypes  # noqa: F401 (it teaches numpy this type, and is slow to import)
            values = file.get_tensor(stored_name)
        require(np.isfinite(values).all(), f"values in {name}")
        return values.astype(np.float32, copy=False)

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
