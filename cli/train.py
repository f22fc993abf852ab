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
    model_type: Annotated[
        Literal["mono", "tri", "ptm", "ptms"],
        typer.Option("--type", help="Monophones, triphones, tied-mixture triphones or tied-mixture syllables."),
    ] = "tri",
    lm: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An ARPA LM.  [default: from the transcripts]")
    ] = None,
    lexicon: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Pronunciations that override the language's.")
    ] = None,
    context: Annotated[
        Literal["cross-word", "word-internal"] | None,
        typer.Option(help="How far context reaches.  [default: word-internal for ptms, else cross-word]"),
    ] = None,
    variant: Annotated[
        Literal["plain", "ut", "lc"] | None,
        typer.Option(help="For ptms: frequent syllables tied, untied, or untied with left context.  [default: lc]"),
    ] = None,
    skips: Annotated[bool, typer.Option("--skips", help="For ptms: let phones be dropped inside a syllable.")] = False,
    perturb: Annotated[bool, typer.Option("--perturb", help="Also train on the speech 10% slower and faster.")] = False,
    method: Annotated[Literal["viterbi", "baum-welch"], typer.Option(help="For the last stage.")] = "viterbi",
    features: Annotated[Literal["mfcc39", "mfcc25", "robust"], typer.Option(help="The front end.")] = "mfcc39",
    space: Annotated[
        Literal["plain", "lda", "sat"],
        typer.Option(help="Cepstra with differences; LDA and MLLT; or those with speaker-adaptive training."),
    ] = "plain",
    states: Annotated[int | None, typer.Option(min=1, max=100_000, metavar="N", help="Most tied states.")] = None,
    gaussians: Annotated[
        int | None, typer.Option(min=1, max=2_000_000, metavar="N", help="Most Gaussians in all.")
    ] = None,
    mixtures: Annotated[
        int | None, typer.Option(min=1, max=1_024, metavar="N", help="Or Gaussians for each state or codebook.")
    ] = None,
    jobs: options.Jobs = None,
    force: options.Force = False,
) -> None:
    """Train a recogniser from recordings and their transcripts.

    Sizes that are not given follow from the amount of speech.
    """
    if model_type != "ptms" and (variant or skips):
        raise typer.BadParameter("--variant and --skips are for --type ptms")
    if gaussians and mixtures:
        raise typer.BadParameter("give --gaussians or --mixtures, not both")
    from ..asr.model import check_model_target
    from ..asr.training import pipeline
    from ..asr.training.data import PERTURBED_SPEEDS, Skipped
    from ..asr.training.ladder import Design
    from ..audio.mfcc import FRONT_ENDS
    from ..corpora import read_corpus
    from ..lm.arpa import read_arpa
    from ..lm.external import is_kenlm_binary

    check_model_target(output, force)
    if lm and is_kenlm_binary(lm):
        raise SyllavoxError(f"{lm}: training needs an ARPA file; a KenLM binary goes to `decode --lm`")
    utterances = [utterance for corpus in corpora for utterance in read_corpus(corpus)]
    materials = pipeline.Materials(
        utterances,
        get_language(lang),
        read_arpa(lm) if lm else None,
        lexicon,
        FRONT_ENDS[features],
        PERTURBED_SPEEDS if perturb else (1.0,),
        space,
    )
    design = Design(model_type, context, method, states, gaussians, mixtures, variant or "lc", skips)
    skipped = Skipped()
    model = pipeline.train(materials, design, options.jobs_or_cores(jobs), skipped)
    model.save(output, force=force)
    log.info(f"wrote {output}, from {model.training['utterances']} of {len(utterances)} utterances")
    raise typer.Exit(int(skipped.unreadable))
