"""`syllavox export` and `syllavox import`."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..base.errors import SyllavoxError
from . import options

log = logging.getLogger(__name__)


def export(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A recogniser for htk, a voice for htsvoice.")],
    to: Annotated[Literal["htk", "htsvoice"], typer.Option(help="The format.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PATH", help="The folder or file to make.")],
    features: Annotated[
        Path | None, typer.Option(metavar="CORPUS", help="For htk: also write these recordings' feature files.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Write a recogniser for HTK and Julius, or a voice for hts_engine."""
    if to == "htk":
        raise typer.Exit(int(not _export_recogniser(model, output, features, force)))
    if features:
        raise typer.BadParameter("is for --to htk", param_hint="--features")
    from ..base.storage import check_new_file
    from ..synth.hts.writing import write_hts_voice
    from ..synth.voice_file import find_voice, load_voice

    check_new_file(output, force, [find_voice(model)])
    voice = load_voice(model)
    if voice.spectrum.kind != "mcep":
        raise SyllavoxError(f"{model}: an .htsvoice needs a mel-cepstrum; train with --spectrum mcep")
    if voice.syllables:
        log.warning(f"{model}: an .htsvoice has one kind of unit, so the syllable models are left out")
    write_hts_voice(voice, output)


def _export_recogniser(name: str, output: Path, corpus: Path | None, force: bool) -> bool:
    """Whether every recording could be read."""
    from ..asr.htk.features import write_features
    from ..asr.htk.writing import OWN_SETTINGS, write_htk
    from ..asr.model import Model
    from ..asr.syllables import SyllableTying
    from ..base.storage import check_folder_target, replacing_folder
    from ..corpora import read_corpus

    check_folder_target(output, force, OWN_SETTINGS, "an exported model")
    model, utterances = Model.load(name), read_corpus(corpus) if corpus else []
    if isinstance(model.acoustic.tying, SyllableTying):
        raise SyllavoxError(f"{name}: HTK's triphone names cannot express syllable models")
    with replacing_folder(output, {"config", "network.npz"}) as folder:
        write_htk(model, folder)
        return not utterances or write_features(utterances, model.front_end, folder)


def import_model(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="Text hmmdefs, or their folder.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The model folder to make.")],
    lang: Annotated[
        str | None, typer.Option("--lang", metavar="LANG", callback=options.known_language, help="Of the words.")
    ] = None,
    lexicon: Annotated[Path | None, typer.Option(metavar="FILE", help="The dictionary.  [default: dict]")] = None,
    hmm_list: Annotated[Path | None, typer.Option(metavar="FILE", help="[default: hmmlist or tiedlist]")] = None,
    lm: Annotated[Path | None, typer.Option(metavar="FILE", help="An ARPA LM.  [default: lm.arpa]")] = None,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="HCopy's settings.  [default: config]")] = None,
    force: options.Force = False,
) -> None:
    """Make a recogniser from HTK or Julius files."""
    from ..asr.htk.reading import read_htk
    from ..asr.model import check_model_target

    check_model_target(output, force)
    read_htk(path, lang and lang.lower(), lexicon, hmm_list, lm, config).save(output, force=force)
