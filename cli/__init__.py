"""The command line: argument parsing and printing.

Commands import what they need when they run, so that each starts quickly.
"""

import atexit
import gc
import logging
import os
import re
import sys
from copy import copy
from importlib import import_module
from typing import Annotated

import typer

from .. import __version__
from ..api.guard import guarded
from ..base.errors import OptionError, SyllavoxError
from .console import naming_standard_output, set_up_console

# Each with its module and function.
_COMMANDS = {
    "transcribe": "transcribe.transcribe",
    "decode": "decode.decode",
    "diarize": "diarize.diarize",
    "spot": "spot.spot",
    "align": "align.align",
    "speak": "speak.speak",
    "serve": "serve.serve",
    "train": "train.train",
    "train-voice": "train_voice.train_voice",
    "adapt": "adapt.adapt",
    "tune": "adapt.tune",
    "evaluate": "evaluate.evaluate",
    "score": "evaluate.score",
    "pronounce": "pronounce.pronounce",
    "check": "check.check",
    "info": "info.info",
    "export": "exchange.export",
    "import": "exchange.import_model",
    "lm": "lm.app",
}
_COLLECTION_THRESHOLD = 100_000  # importing numba makes many objects and no garbage


def application(wanted: str | None = None) -> typer.Typer:
    """With the `wanted` command alone, if there is one of that name, since each takes time to set up."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    for name in [wanted] if wanted in _COMMANDS else _COMMANDS:
        module, attribute = _COMMANDS[name].split(".")
        command = getattr(import_module(f".{module}", __name__), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(_guarded_group(command), name=name)
        else:
            app.command(name)(guarded(command))
    return app


def _guarded_group(group: typer.Typer) -> typer.Typer:
    own = copy(group)
    own.registered_commands = list(map(copy, group.registered_commands))
    for each in own.registered_commands:
        each.callback = each.callback and guarded(each.callback)
    return own


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"syllavox {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Speech recognition and synthesis with hidden Markov models."""


def _flag(option: re.Match[str]) -> str:
    return "--" + option[1].removesuffix("_model").replace("_", "-")


def main() -> None:
    # Nothing here gains from BLAS threads, and idle ones spin on the cores that --jobs wants.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    messages = set_up_console()
    gc.set_threshold(_COLLECTION_THRESHOLD)
    atexit.register(gc.freeze)  # or the collector would walk all of numba once more
    try:
        with naming_standard_output():
            application(next(iter(sys.argv[1:]), None))(prog_name="syllavox")
    except SystemExit as stop:
        sys.exit(stop.code or int(messages.partly_failed and sys.argv[1:2] != ["serve"]))
    except OptionError as error:
        logging.getLogger(__name__).error(re.sub(r"`(\w+)`", _flag, str(error)))
        sys.exit(2)
    except SyllavoxError as error:
        logging.getLogger(__name__).error(str(error))
        sys.exit(1)


def __getattr__(name: str) -> typer.Typer:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return application()
