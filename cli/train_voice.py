"""`syllavox train-voice`."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..lang import Language, get_language
from . import options

log = logging.getLogger(__name__)


def train_voice(
    context: typer.Context,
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
    scheduler: options.Scheduler = None,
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
    from ..asr.model import Model
    from ..asr.training.data import Skipped
    from ..base.workspace import file_stamps, workspace_for
    from ..corpora import read_corpus
    from ..synth.spectra import DEFAULT_ORDERS, Spectrum
    from ..synth.training.design import VoiceDesign
    from ..synth.training.from_labels import labelled_recordings, train_from_labels
    from ..synth.training.pipeline import Recordings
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
    skipped = Skipped()
    with workspace_for(output) as workspace:
        workers = options.jobs_of(context)
        if labels and questions:
            recordings = labelled_recordings(corpus, labels)
            workspace.begin(
                file_stamps([questions, *recordings.values(), *(each.audio for each in recordings)]), design
            )
            model = train_from_labels(recordings, questions, design, workers, skipped, workspace)
        else:
            utterances = read_corpus(corpus)
            workspace.begin(
                file_stamps(filter(None, [lexicon, *(each.audio for each in utterances)])),
                utterances,
                design,
                recogniser,
            )
            if (speakers := len({utterance.speaker for utterance in utterances})) > 1:
                log.warning(f"{corpus}: has {speakers} speakers; the voice will be a blur of them")
            language, lender = _language(lang or "", lexicon), Model.load(recogniser) if recogniser else None
            model = Recordings.of(utterances, language, lender, workers, skipped, workspace).train(design)
        save_voice(model, output, force=force)
    used = model.training["utterances"]
    log.info(f"wrote {output}, from {used} of {used + len(skipped.causes)} utterances")
    raise typer.Exit(int(skipped.unreadable))


def _language(code: str, lexicon: Path | None) -> Language:
    from ..asr.phones import PhoneSet
    from ..asr.variants import read_variants

    language = get_language(code)
    return (
        language.with_dictionary(read_variants(lexicon, PhoneSet.of(language.symbols), language))
        if lexicon
        else language
    )
