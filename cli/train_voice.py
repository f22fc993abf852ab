"""`syllavox train-voice`."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..lang import get_language
from . import options

log = logging.getLogger(__name__)


def train_voice(
    corpus: Annotated[Path, typer.Argument(metavar="CORPUS", help="One speaker's corpus folder or table.")],
    lang: options.Lang,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PATH", help="The voice file to make.")],
    recogniser: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="A recogniser that lends its alignments and trees.")
    ] = None,
    trees: Annotated[
        Literal["own", "shared", "grown"] | None,
        typer.Option(help="With --from: new trees, the recogniser's, or those grown further.  [default: grown]"),
    ] = None,
    spectrum: Annotated[Literal["mcep", "lsp"], typer.Option(help="Mel-cepstrum or line spectrum pairs.")] = "mcep",
    order: Annotated[int | None, typer.Option(metavar="N", help="Of the spectrum.  [default: 34; 18 for lsp]")] = None,
    excitation: options.Excitation = None,
    boundary_tones: Annotated[bool, typer.Option(help="Model rising, falling and level ends of words.")] = True,
    mdl_factor: Annotated[
        float, typer.Option(callback=options.within(0.1, 100), help="Higher gives a smaller, duller voice.")
    ] = 1.0,
    lexicon: options.Dictionary = None,
    jobs: options.Jobs = None,
    force: options.Force = False,
) -> None:
    """Make a voice from one speaker's recordings and their transcripts."""
    if trees in ("shared", "grown") and not recogniser:
        raise typer.BadParameter("needs --from", param_hint="--trees")
    from ..asr.lexicon import read_variants
    from ..asr.model import Model
    from ..asr.phones import PhoneSet
    from ..asr.training.data import Skipped
    from ..corpora import read_corpus
    from ..synth.spectra import DEFAULT_ORDERS, Spectrum
    from ..synth.training.pipeline import Recordings, VoiceDesign, default_style
    from ..synth.voice_file import check_voice_target, save_voice

    try:
        chosen = Spectrum(spectrum, DEFAULT_ORDERS[spectrum] if order is None else order)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--order") from error
    check_voice_target(output, force)
    language, utterances, skipped = get_language(lang), read_corpus(corpus), Skipped()
    if lexicon:
        language = language.with_dictionary(read_variants(lexicon, PhoneSet.of(language.symbols), language))
    if (speakers := len({utterance.speaker for utterance in utterances})) > 1:
        log.warning(f"{corpus}: has {speakers} speakers; the voice will be a blur of them")
    lender = Model.load(recogniser) if recogniser else None
    recordings = Recordings.of(utterances, language, lender, options.jobs_or_cores(jobs), skipped)
    design = VoiceDesign(
        chosen, trees or ("grown" if lender else "own"), boundary_tones, mdl_factor, default_style(chosen, excitation)
    )
    model = recordings.train(design)
    save_voice(model, output, force=force)
    log.info(f"wrote {output}, from {model.training['utterances']} of {len(utterances)} utterances")
    raise typer.Exit(int(skipped.unreadable))
