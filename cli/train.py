"""`syllavox train`."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..base.errors import SyllavoxError
from ..lang import get_language
from . import options

log = logging.getLogger(__name__)


def train(
    corpora: Annotated[list[Path], typer.Argument(metavar="CORPUS...", help="Corpus folders or tables.")],
    lang: options.Lang,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The model folder to make.")],
    model_type: Annotated[Literal["mono", "tri"], typer.Option("--type", help="Monophones or tied triphones.")] = "tri",
    lm: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An ARPA LM.  [default: from the transcripts]")
    ] = None,
    lexicon: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Pronunciations that override the language's.")
    ] = None,
    context: Annotated[
        Literal["cross-word", "word-internal"], typer.Option(help="How far triphones look.")
    ] = "cross-word",
    method: Annotated[Literal["viterbi", "baum-welch"], typer.Option(help="For the last stage.")] = "viterbi",
    features: Annotated[Literal["mfcc39", "mfcc25"], typer.Option(help="The front end.")] = "mfcc39",
    states: Annotated[int | None, typer.Option(min=1, max=100_000, metavar="N", help="Most tied states.")] = None,
    gaussians: Annotated[
        int | None, typer.Option(min=1, max=2_000_000, metavar="N", help="Most Gaussians in all.")
    ] = None,
    jobs: options.Jobs = None,
    force: options.Force = False,
) -> None:
    """Train a recogniser from recordings and their transcripts.

    Sizes that are not given follow from the amount of speech.
    """
    from ..asr.model import check_model_target
    from ..asr.training import pipeline
    from ..asr.training.data import Skipped
    from ..audio.mfcc import FRONT_ENDS
    from ..corpora import read_corpus
    from ..lm.arpa import read_arpa
    from ..lm.external import is_kenlm_binary

    check_model_target(output, force)
    if lm and is_kenlm_binary(lm):
        raise SyllavoxError(f"{lm}: training needs an ARPA file; a KenLM binary goes to `decode --lm`")
    utterances = [utterance for corpus in corpora for utterance in read_corpus(corpus)]
    settings = pipeline.TrainingOptions(
        type=model_type,
        context=context,
        method=method,
        states=states,
        gaussians=gaussians,
        front_end=FRONT_ENDS[features],
        jobs=options.jobs_or_cores(jobs),
    )
    skipped = Skipped()
    model = pipeline.train(
        utterances,
        get_language(lang),
        settings,
        lm=read_arpa(lm) if lm else None,
        lexicon_file=lexicon,
        skipped=skipped,
    )
    model.save(output, force=force)
    log.info(f"wrote {output}, from {model.training['utterances']} of {len(utterances)} utterances")
    raise typer.Exit(int(skipped.unreadable))
