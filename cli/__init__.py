"""The command line: argument parsing and printing.

Commands import what they need when they run, so that each starts quickly.
"""

import logging
import os
import re
import sys
from typing import Annotated

import typer

from .. import __version__
from ..base.errors import OptionError, SyllavoxError
from . import (
    adapt,
    align,
    check,
    decode,
    evaluate,
    exchange,
    info,
    lm,
    pronounce,
    serve,
    speak,
    spot,
    train,
    train_voice,
)
from .console import set_up_console

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    decode.decode,
    spot.spot,
    align.align,
    speak.speak,
    serve.serve,
    train.train,
    train_voice.train_voice,
    adapt.adapt,
    adapt.tune,
    evaluate.evaluate,
    evaluate.score,
    pronounce.pronounce,
    check.check,
    info.info,
    exchange.export,
):
    app.command()(command)
app.command("import")(exchange.import_model)
app.add_typer(lm.app, name="lm")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"syllavox {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Speech recognition and synthesis with hidden Markov models."""


def _flag(option: re.Match[str]) -> str:
    return "--" + option[1].removesuffix("_model").replace("_", "-")


def main() -> None:
    # Nothing here gains from BLAS threads, and idle ones spin on the cores that --jobs wants.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    set_up_console()
    try:
        app(prog_name="syllavox")
    except OptionError as error:
        logging.getLogger(__name__).error(re.sub(r"`(\w+)`", _flag, str(error)))
        sys.exit(2)
    except SyllavoxError as error:
        logging.getLogger(__name__).error(str(error))
        sys.exit(1)
