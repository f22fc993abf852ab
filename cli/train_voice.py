"""`syllavox train-voice`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from . import options
from .train import report_training


def train_voice(
    context: typer.Context,
    corpus: Annotated[
        Path,
        typer.Argument(metavar="CORPUS", help="One speaker's corpus; with --transcribe or --adapt, also sound alone."),
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PATH", help="The voice file to make.")],
    lang: options.LangUnlessLabels = None,
    adapt: Annotated[
        str | None,
        typer.Option(
            metavar="VOICE",
            help="Fit this voice, or with auto the nearest bundled one, to a minute of speech. Needs no transcripts.",
        ),
    ] = None,
    from_model: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="A recogniser that lends its alignments and trees.")
    ] = None,
    trees: Annotated[
        Literal["own", "shared", "grown"] | None,
        typer.Option(help="With --from: new trees, the recogniser's, or those grown further.  [default: grown]"),
    ] = None,
    spectrum: Annotated[
        Literal["mcep", "lsp", "cwm"], typer.Option(help="Mel-cepstrum, line spectrum pairs or composite wavelets.")
    ] = "mcep",
    order: Annotated[
        int | None, typer.Option(metavar="N", help="Of the spectrum.  [default: mcep 34, lsp 18, cwm 20 at 16 kHz]")
    ] = None,
    sample_rate: Annotated[
        int | None,
        typer.Option(min=16_000, max=48_000, metavar="HZ", help="[default: by the recordings' real bandwidth]"),
    ] = None,
    excitation: options.Excitation = None,
    boundary_tones: Annotated[bool, typer.Option(help="Model rising, falling and level ends of words.")] = True,
    continuity: Annotated[bool, typer.Option(help="For cwm: let peaks glide across the edges of states.")] = True,
    units: options.Units = None,
    threshold: Annotated[
        float | None,
        typer.Option(
            metavar="C",
            callback=options.within(0, 1),
            help="For --units auto: the share of contexts too rare for syllable models.  [default: derived]",
        ),
    ] = None,
    mdl_factor: Annotated[
        float, typer.Option(callback=options.within(0.1, 100), help="Higher gives a smaller, duller voice.")
    ] = 1.0,
    lexicon: options.Dictionary = None,
    labels: Annotated[
        Path | None, typer.Option(metavar="DIR", help="HTS full-context labels, named as the recordings are.")
    ] = None,
    questions: Annotated[Path | None, typer.Option(metavar="FILE", help="The HTS questions about them.")] = None,
    mixed_speakers: Annotated[
        bool, typer.Option("--mixed-speakers", help="Accept recordings in which several people are heard.")
    ] = False,
    transcribe: options.Transcribe = False,
    whisper: options.TeachingWhisper = None,
    parakeet: options.Parakeet = None,
    tiers: options.Tiers = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
) -> None:
    """Make a voice from one speaker's recordings, with their transcripts, with --transcribe, or with HTS labels."""
    from ..api import voices

    report_training(voices.train_voice(**context.params))
