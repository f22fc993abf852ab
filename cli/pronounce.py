"""`syllavox pronounce`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from ..base.textfiles import read_lines
from ..lang import get_language
from . import options

log = logging.getLogger(__name__)


def pronounce(
    lang: options.Lang,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD...]", help="Else lines of standard input.")
    ] = None,
    syllables: Annotated[bool, typer.Option("--syllables", help="Put a full stop between syllables.")] = False,
) -> None:
    """Print text, a tab, and its phones."""
    language, failed = get_language(lang), False
    for number, text in enumerate(words or read_lines(Path("-")), 1):
        pieces = []
        for word in language.normalize(text):
            if variants := language.pronounce(word):
                pieces += language.syllabify(variants[0]) if syllables else [variants[0]]
            else:
                log.error(f"{'argument' if words else 'line'} {number}: cannot pronounce {word!r}")
                failed = True
        print(" ".join(text.split()), (" . " if syllables else " ").join(map(" ".join, pieces)), sep="\t")
    raise typer.Exit(int(failed))
