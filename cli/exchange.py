"""`syllavox export` and `syllavox import`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from . import options


def export(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A recogniser for htk, a voice for htsvoice.")],
    to: Annotated[Literal["htk", "htsvoice"], typer.Option(help="The format.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PATH", help="The folder or file to make.")],
    features: Annotated[
        Path | None, typer.Option(metavar="CORPUS", help="For htk: also write these recordings' feature files.")
    ] = None,
    tiers: options.Tiers = None,
    force: options.Force = False,
) -> None:
    """Write a recogniser for HTK and Julius, or a voice for hts_engine."""
    from ..api import exchange

    exported = exchange.export(model, to, output, features=features, tiers=tiers, force=force)
    raise typer.Exit(int(exported.unreadable))


def import_model(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="HMM definitions, their folder, or a jconf.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The model folder to make.")],
    lang: Annotated[
        str | None, typer.Option("--lang", metavar="LANG", callback=options.known_language, help="Of the words.")
    ] = None,
    lexicon: Annotated[Path | None, typer.Option(metavar="FILE", help="The dictionary.  [default: dict]")] = None,
    hmm_list: Annotated[Path | None, typer.Option(metavar="FILE", help="[default: hmmlist or tiedlist]")] = None,
    lm: Annotated[Path | None, typer.Option(metavar="FILE", help="An ARPA LM.  [default: lm.arpa]")] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For HCopy, or a jconf.  [default: config]")
    ] = None,
    force: options.Force = False,
) -> None:
    """Make a recogniser from HTK or Julius files."""
    from ..api import exchange

    exchange.import_model(
        path, output, lang=lang, lexicon=lexicon, hmm_list=hmm_list, lm=lm, config=config, force=force
    )
