"""`syllavox export`."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..base.errors import SyllavoxError
from . import options

log = logging.getLogger(__name__)


def export(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A bundled voice or a voice file.")],
    to: Annotated[Literal["htsvoice"], typer.Option(help="The format.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PATH", help="The file to make.")],
    force: options.Force = False,
) -> None:
    """Write a voice for hts_engine."""
    from ..base.storage import check_new_file
    from ..synth.hts.writing import write_hts_voice
    from ..synth.voice_file import find_voice, load_voice

    check_new_file(output, force, [find_voice(model)])
    voice = load_voice(model)
    if voice.spectrum.kind != "mcep":
        raise SyllavoxError(f"{model}: an .htsvoice needs a mel-cepstrum; train with --spectrum mcep")
    if voice.syllables:
        log.warning(f"{model}: an .htsvoice has one kind of unit, so the syllable models are left out")
    write_hts_voice(voice, output)
