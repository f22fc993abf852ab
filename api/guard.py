"""Putting a command under the guard of `base/guard.py`: each argument is an input, unless it is known not to be."""

import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from ..base.guard import guarding

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

OUTPUTS = ("output", "plot", "report", "times")

_NOT_PATHS = ("channel", "lang", "language", "scheduler", "text", "tier", "tiers")
_OF_A_MODEL = (".npz", ".safetensors", ".htsvoice")
_OF_A_MODELS_TEXT = (
    "model.json", "config.json", "generation_config.json", "preprocessor_config.json", "model.safetensors.index.json",
    "tokenizer.json", "vocab.json", "merges.txt", "added_tokens.json",
)  # fmt: skip


def guarded(command: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """It then replaces no file that its arguments name, and none that it reads as text or finds in a corpus."""
    signature = inspect.signature(command)
    choices = [name for name, each in signature.parameters.items() if "Literal[" in str(each.annotation)]

    @wraps(command)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Outcome:
        (bound := signature.bind(*args, **kwargs)).apply_defaults()
        if not any(bound.arguments.get(name) for name in OUTPUTS):
            return command(*args, **kwargs)
        with guarding(input_files({name: value for name, value in bound.arguments.items() if name not in choices})):
            return command(*args, **kwargs)

    return run


def input_files(arguments: Mapping[str, object]) -> Iterator[Path]:
    """Some may not exist."""
    from ..asr.model.folder import BUNDLED

    bundled = [path.name for path in BUNDLED.iterdir() if path.is_dir()]
    for name, value in arguments.items():
        for each in () if name in (*OUTPUTS, *_NOT_PATHS) else value if isinstance(value, list | tuple) else [value]:
            given = each if isinstance(each, str | os.PathLike) else getattr(each, "name", None)  # a loaded model's
            if given in bundled and name != "audio":
                yield from BUNDLED.rglob("*.npz")  # they borrow from each other
                yield from _files_in(BUNDLED / str(given))
            elif isinstance(given, str | os.PathLike):
                yield from _files_in(Path("/dev/stdin" if str(given) == "-" else given))


def _files_in(path: Path) -> Iterator[Path]:
    """Of a folder, the sounds and a model's files. The rest may well be the outputs of an earlier run."""
    from ..audio.files import sound_files

    yield path
    if os.path.isdir(path):  # noqa: PTH112 (it takes any text, however long)
        yield from sound_files(path)
        yield from (each for each in path.glob("*") if each.suffix in _OF_A_MODEL or each.name in _OF_A_MODELS_TEXT)
