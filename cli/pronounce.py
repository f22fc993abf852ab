"""`syllavox pronounce`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from ..api.arguments import language_of
from ..api.pronunciation import pronounce_in
from ..base.textfiles import read_lines
from . import options

log = logging.getLogger(__name__)


def pronounce(
    lang: options.Lang,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD...]", help="Else lines of standard input.")
    ] = None,
    syllables: Annotated[bool, typer.Option("--syllables", help="Put a full stop between syllables.")] = False,
    respell: Annotated[bool, typer.Option("--respell", help="Print the text as it sounds, in its own script.")] = False,
    ipa: options.Ipa = False,
    lexicon: options.Dictionary = None,
) -> None:
    """Print text, a tab, and its phones."""
    language, failed = language_of(lang, lexicon), False
    for number, text in enumerate(words or read_lines(Path("-")), 1):
        spoken = pronounce_in(text, language)
        for word in spoken:
            if respell and word.respelling is None:
                raise typer.BadParameter(f"{lang} cannot be respelled", param_hint="--respell")
            if not word.phones:
                log.error(f"{'argument' if words else 'line'} {number}: cannot pronounce {word.word[:40]!r}")
                failed = True
        write = language.in_ipa if ipa else str
        if respell:
            sound = " ".join(word.respelling or word.word for word in spoken)
        elif syllables:
            sound = " . ".join(" ".join(map(write, syllable)) for word in spoken for syllable in word.syllables)
        else:
            sound = " ".join(write(phone) for word in spoken for phone in word.phones)
        print(" ".join(text.split()), sound, sep="\t")
    raise typer.Exit(int(failed))
