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
    context: typer.Context,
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
    phone_classes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Sets of phones for the trees to ask about, one a line.")
    ] = None,
    reach: Annotated[
        Literal["cross-word", "word-internal"] | None,
        typer.Option("--context", help="How far context reaches.  [default: word-internal for ptms, else cross-word]"),
    ] = None,
    variant: Annotated[
        Literal["plain", "ut", "lc"] | None,
        typer.Option(help="For ptms: frequent syllables tied, untied, or untied with left context.  [default: lc]"),
    ] = None,
    skips: Annotated[bool, typer.Option("--skips", help="For ptms: let phones be dropped inside a syllable.")] = False,
    perturb: Annotated[bool, typer.Option("--perturb", help="Also train on the speech 10% slower and faster.")] = False,
    augment: Annotated[bool, typer.Option("--augment", help="Also train on it in made-up noise and rooms.")] = False,
    method: Annotated[Literal["viterbi", "baum-welch"], typer.Option(help="For the last stage.")] = "viterbi",
    features: Annotated[Literal["mfcc39", "mfcc25", "robust", "htk"], typer.Option(help="The front end.")] = "mfcc39",
    space: Annotated[
        Literal["plain", "lda", "neural"] | None,
        typer.Option(help="Cepstra; their projection by LDA and MLLT; or a network's bottleneck.  [default: lda]"),
    ] = None,
    lender: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="Start from this model's network, in any language.")
    ] = None,
    epochs: Annotated[
        float | None, typer.Option(metavar="N", callback=options.within(0.01, 1_000), help="Of the network's training.")
    ] = None,
    sat: Annotated[bool, typer.Option("--sat", help="Speaker-adaptive training; decoding then adapts too.")] = False,
    mmi: Annotated[bool, typer.Option("--mmi", help="End with discriminative training.")] = False,
    states: Annotated[int | None, typer.Option(min=1, max=100_000, metavar="N", help="Most tied states.")] = None,
    gaussians: Annotated[
        int | None, typer.Option(min=1, max=2_000_000, metavar="N", help="Most Gaussians in all.")
    ] = None,
    mixtures: Annotated[
        int | None, typer.Option(min=1, max=1_024, metavar="N", help="Or Gaussians for each state or codebook.")
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
) -> None:
    """Train a recogniser from recordings and their transcripts.

    Sizes that are not given follow from the amount of speech.
    """
    if model_type != "ptms" and (variant or skips):
        raise typer.BadParameter("--variant and --skips are for --type ptms")
    if gaussians and mixtures:
        raise typer.BadParameter("give --gaussians or --mixtures, not both")
    if not (lexicon or get_language(lang).symbols):
        raise typer.BadParameter(f"--lang {lang} needs --lexicon")
    space = space or ("neural" if lender else "plain" if features == "htk" else "lda")
    if (lender or epochs) and space != "neural":
        raise typer.BadParameter("--from and --epochs are for --space neural")
    if features == "htk" and space != "plain":
        raise typer.BadParameter("--features htk is for --space plain")
    from ..asr.model import Model, check_model_target
    from ..asr.training import pipeline
    from ..asr.training.data import Skipped, copies_for
    from ..asr.training.feature_space import Space
    from ..asr.training.ladder import Design
    from ..audio.htk_mfcc import HtkFrontEnd
    from ..audio.mfcc import FRONT_ENDS
    from ..base.workspace import workspace_for
    from ..corpora import read_corpus
    from ..lm.arpa import read_arpa
    from ..lm.external import is_kenlm_binary

    check_model_target(output, force)
    if lm and is_kenlm_binary(lm):
        raise SyllavoxError(f"{lm}: training needs an ARPA file; a KenLM binary goes to `decode --lm`")
    borrowed = Model.load(lender).front_end.network if lender else None
    if lender and not borrowed:
        raise SyllavoxError(f"{lender}: has no network to start from")
    utterances = [utterance for corpus in corpora for utterance in read_corpus(corpus)]
    design = Design(model_type, reach, method, states, gaussians, mixtures, variant or "lc", skips, mmi)
    skipped = Skipped()
    with workspace_for(output) as workspace:
        materials = pipeline.Materials(
            utterances,
            get_language(lang),
            read_arpa(lm) if lm else None,
            lexicon,
            HtkFrontEnd() if features == "htk" else FRONT_ENDS[features],
            copies_for(perturb, augment),
            Space(space, sat, borrowed, epochs),
            phone_classes,
        )
        model = pipeline.train(materials, design, options.jobs_of(context), skipped, workspace)
        model.save(output, force=force)
    log.info(f"wrote {output}, from {model.training['utterances']} of {len(utterances)} utterances")
    raise typer.Exit(int(skipped.unreadable))
