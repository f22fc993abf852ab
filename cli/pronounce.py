"""`syllavox pronounce`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from ..base.textfiles import read_lines
from ..lang import get_language
from ..lang.lexicon import group_variants, read_lexicon
from . import options

log = logging.getLogger(__name__)


def pronounce(
    lang: options.Lang,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD...]", help="Else lines of standard input.")
    ] = None,
    syllables: Annotated[bool, typer.Option("--syllables", help="Put a full stop between syllables.")] = False,
    respell: Annotated[bool, typer.Option("--respell", help="Print the text as it sounds, in its own script.")] = False,
    lexicon: options.Dictionary = None,
) -> None:
    """Print text, a tab, and its phones."""
    language, failed = get_language(lang), False
    if lexicon:
        language = language.with_dictionary(group_variants(read_lexicon(lexicon, language)))
    for number, text in enumerate(words or read_lines(Path("-")), 1):
        spoken = list(language.read_aloud(text))
        for word in spoken:
            if respell and word.respelling is None:
                raise typer.BadParameter(f"{lang} cannot be respelled", param_hint="--respell")
            if not word.phones:
                log.error(f"{'argument' if words else 'line'} {number}: cannot pronounce {word.word[:40]!r}")
                failed = True
        said = [word.phones for word in spoken if word.phones]
        if respell:
            sound = " ".join(word.respelling or word.word for word in spoken)
        elif syllables:
            sound = " . ".join(" ".join(syllable) for phones in said for syllable in language.syllabify(phones))
        else:
            sound = " ".join(map(" ".join, said))
        print(" ".join(text.split()), sound, sep="\t")
    raise typer.Exit(int(failed))
