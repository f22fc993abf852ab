"""`syllavox train`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..asr.training.choices import FrontEndName, Method, ModelType, Reach, SpaceKind, SyllableVariant
from . import options

if TYPE_CHECKING:
    from ..api.results import TrainingResult

log = logging.getLogger(__name__)


def train(
    command: typer.Context,
    corpus: Annotated[
        list[Path],
        typer.Argument(metavar="CORPUS...", help="Corpus folders or tables; with --transcribe, also sound alone."),
    ],
    lang: options.Lang,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The model folder to make.")],
    type: Annotated[
        ModelType,
        typer.Option(
            "--type",
            metavar="TYPE",
            help="Gaussians: mono, tri, ptm (tied mixtures) or ptms (syllables). A network: hybrid or syllable-hybrid.",
        ),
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
    context: Annotated[
        Reach | None,
        typer.Option("--context", help="How far context reaches.  [default: word-internal for ptms, else cross-word]"),
    ] = None,
    variant: Annotated[
        SyllableVariant | None,
        typer.Option(help="For ptms: frequent syllables tied, untied, or untied with left context.  [default: lc]"),
    ] = None,
    skips: Annotated[bool, typer.Option("--skips", help="For ptms: let phones be dropped inside a syllable.")] = False,
    perturb: Annotated[bool, typer.Option("--perturb", help="Also train on the speech 10% slower and faster.")] = False,
    augment: Annotated[bool, typer.Option("--augment", help="Also train on it in made-up noise and rooms.")] = False,
    method: Annotated[Method, typer.Option(help="For the last stage.")] = "viterbi",
    features: Annotated[FrontEndName, typer.Option(help="The front end.")] = "mfcc39",
    space: Annotated[
        SpaceKind | None,
        typer.Option(help="Cepstra; their projection by LDA and MLLT; or a network's bottleneck.  [default: lda]"),
    ] = None,
    from_model: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="Build on this model's network, in any language.")
    ] = None,
    epochs: Annotated[
        float | None,
        typer.Option(metavar="N", callback=options.within(0.01, 1_000), help="For hybrid: passes over the speech."),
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
    encoder: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|DIR", help="For hybrid: a Whisper model.  [default: whisper-base; for letters, small]"
        ),
    ] = None,
    layers: Annotated[int | None, typer.Option(metavar="N", help="For hybrid: encoder layers to keep.")] = None,
    fine_tune: Annotated[
        float | None, typer.Option(metavar="N", help="For hybrid: epochs in which the encoder learns too.")
    ] = None,
    noises: Annotated[Path | None, typer.Option(metavar="DIR", help="For hybrid: recorded noise to mix in.")] = None,
    rooms: Annotated[Path | None, typer.Option(metavar="DIR", help="For hybrid: impulse responses to apply.")] = None,
    transcribe: options.Transcribe = False,
    whisper: options.TeachingWhisper = None,
    parakeet: options.Parakeet = None,
    tiers: options.Tiers = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
) -> None:
    """Train a recogniser from recordings, with their transcripts or with --transcribe.

    Sizes that are not given follow from the amount of speech.
    """
    from ..api import training

    report_training(training.train(**command.params))


def report_training(result: "TrainingResult") -> None:
    log.info(f"wrote {result.path}, from {result.utterances} of {result.utterances + len(result.skipped)} utterances")
    raise typer.Exit(int(result.unreadable))
