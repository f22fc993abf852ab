"""`syllavox train-voice`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..lang import get_language
from . import options

if TYPE_CHECKING:
    from ..asr.training.data import Skipped
    from ..synth.training.pipeline import Recordings

log = logging.getLogger(__name__)


def train_voice(
    corpus: Annotated[Path, typer.Argument(metavar="CORPUS", help="One speaker's corpus folder or table.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PATH", help="The voice file to make.")],
    lang: options.LangUnlessLabels = None,
    recogniser: Annotated[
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
        int | None, typer.Option(metavar="N", help="Of the spectrum.  [default: mcep 34, lsp 18, cwm 20]")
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
    jobs: options.Jobs = None,
    force: options.Force = False,
) -> None:
    """Make a voice from one speaker's recordings, with their transcripts or their labels."""
    if trees in ("shared", "grown") and not recogniser:
        raise typer.BadParameter("needs --from", param_hint="--trees")
    if (labels is None) != (questions is None) or not (lang or labels):
        raise typer.BadParameter("give --lang, or both --labels and --questions")
    if labels and (recogniser or lexicon or units):
        raise typer.BadParameter("--from, --lexicon and --units are not for --labels")
    if threshold is not None and units not in (None, "auto"):
        raise typer.BadParameter("is for --units auto", param_hint="--threshold")
    from ..asr.training.data import Skipped
    from ..synth.spectra import DEFAULT_ORDERS, Spectrum
    from ..synth.training.design import VoiceDesign
    from ..synth.training.from_labels import labelled_recordings, train_from_labels
    from ..synth.voice_file import check_voice_target, save_voice

    try:
        chosen = Spectrum(spectrum, DEFAULT_ORDERS[spectrum] if order is None else order)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--order") from error
    check_voice_target(output, force)
    design = VoiceDesign(
        spectrum=chosen,
        trees=trees or ("grown" if recogniser else "own"),
        boundary_tones=boundary_tones,
        mdl_factor=mdl_factor,
        excitation=excitation or VoiceDesign.excitation,
        units=units or ("initial-final" if threshold is None else "auto"),
        threshold=threshold,
        continuity=continuity,
    )
    skipped, threads = Skipped(), options.jobs_or_cores(jobs)
    if labels and questions:
        model = train_from_labels(labelled_recordings(corpus, labels), questions, design, threads, skipped)
    else:
        model = _recordings(corpus, lang or "", lexicon, recogniser, threads, skipped).train(design)
    save_voice(model, output, force=force)
    used = model.training["utterances"]
    log.info(f"wrote {output}, from {used} of {used + len(skipped.causes)} utterances")
    raise typer.Exit(int(skipped.unreadable))


def _recordings(
    corpus: Path, lang: str, lexicon: Path | None, recogniser: str | None, jobs: int, skipped: "Skipped"
) -> "Recordings":
    from ..asr.lexicon import read_variants
    from ..asr.model import Model
    from ..asr.phones import PhoneSet
    from ..corpora import read_corpus
    from ..synth.training.pipeline import Recordings

    language, utterances = get_language(lang), read_corpus(corpus)
    if lexicon:
        language = language.with_dictionary(read_variants(lexicon, PhoneSet.of(language.symbols), language))
    if (speakers := len({utterance.speaker for utterance in utterances})) > 1:
        log.warning(f"{corpus}: has {speakers} speakers; the voice will be a blur of them")
    return Recordings.of(utterances, language, Model.load(recogniser) if recogniser else None, jobs, skipped)
