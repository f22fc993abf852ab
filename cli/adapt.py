"""`syllavox adapt` and `syllavox tune`: fitting a finished model to a user's speech."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from . import options

ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="A bundled model, or a trained one's folder.")]
Corpus = Annotated[Path, typer.Argument(metavar="CORPUS", help="A corpus folder or table.")]

log = logging.getLogger(__name__)


def adapt(
    model: ModelArgument,
    corpus: Corpus,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The model folder to make.")],
    check: Annotated[
        Path | None, typer.Option(metavar="CORPUS", help="Other speech to count errors on.  [default: synthetic]")
    ] = None,
    encoder: options.Encoder = None,
    tiers: options.Tiers = None,
    jobs: options.Jobs = None,
    force: options.Force = False,
) -> None:
    """Fit a model to one speaker or microphone, from a few minutes of transcribed speech."""
    from ..api import adaptation

    adapted = adaptation.adapt(model, corpus, output, check=check, encoder=encoder, tiers=tiers, jobs=jobs, force=force)
    log.info(f"wrote {output}, from {adapted.minutes} minutes; {_on_other_speech(adapted.other_errors, check)}")
    raise typer.Exit(int(adapted.unreadable))


def _on_other_speech(errors: tuple[float, float] | None, check: Path | None) -> str:
    if errors is None:
        return "other speech may have got worse, which --check CORPUS measures"
    before, after = (round(100 * each, 1) for each in errors)
    change = f"{abs(after - before):.1f} points {'worse' if after > before else 'better'}"
    return (
        f"other speech ({check or 'synthetic; --check takes real speech'}) "
        f"is {'no worse' if after == before else change}: errors went from {before}% to {after}%"
    )


def tune(
    model: ModelArgument,
    corpus: Corpus,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write a copy.  [default: change the model]")
    ] = None,
    encoder: options.Encoder = None,
    tiers: options.Tiers = None,
    jobs: options.Jobs = None,
    force: options.Force = False,
) -> None:
    """Set a model's LM weight, word penalty and beams on speech that it was not trained on."""
    from ..api import adaptation

    tuned = adaptation.tune(model, corpus, output, encoder=encoder, tiers=tiers, jobs=jobs, force=force)
    log.info(f"wrote {tuned.path}: errors went from {tuned.errors_before:.1%} to {tuned.errors_after:.1%}")
