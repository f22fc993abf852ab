"""`syllavox adapt` and `syllavox tune`: fitting a finished model to a user's speech."""

import logging
from dataclasses import replace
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
    jobs: options.Jobs = None,
    force: options.Force = False,
) -> None:
    """Fit a model to one speaker or microphone, from a few minutes of transcribed speech."""
    from ..asr.model import Model, check_model_target
    from ..asr.training import supervised_adaptation
    from ..asr.training.data import Skipped
    from ..corpora import read_corpus

    check_model_target(output, force)
    skipped = Skipped()
    adapted = supervised_adaptation.adapt(Model.load(model), read_corpus(corpus), options.jobs_or_cores(jobs), skipped)
    adapted.save(output, force=force)
    log.info(f"wrote {output}, from {adapted.training['adapted_on_minutes']} minutes")
    raise typer.Exit(int(skipped.unreadable))


def tune(
    model: ModelArgument,
    corpus: Corpus,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write a copy.  [default: change the model]")
    ] = None,
    jobs: options.Jobs = None,
    force: options.Force = False,
) -> None:
    """Set a model's LM weight, word penalty and beams on speech that it was not trained on."""
    from ..asr.model import Model, bundled_models, check_model_target
    from ..corpora import read_corpus
    from ..eval import tuning

    if output is None and model in bundled_models():
        raise typer.BadParameter("a bundled model stays as it is; give -o DIR for the tuned copy")
    loaded, target, replaces = Model.load(model), output or Path(model), force or output is None
    check_model_target(target, replaces)
    settings, before, after = tuning.tune(loaded, read_corpus(corpus), options.jobs_or_cores(jobs))
    replace(loaded, search=settings).save(target, force=replaces)
    log.info(f"wrote {target}: errors went from {before:.1%} to {after:.1%}")
