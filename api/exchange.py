"""Describing a model or voice, and exchanging them with HTK, Julius and hts_engine."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from ..asr.formats.htk.features import write_features
from ..asr.formats.htk.reading import read_htk
from ..asr.formats.htk.writing import JULIUS_DEFINITIONS, OWN_SETTINGS, write_htk
from ..asr.model.folder import NETWORK_FILE, Model, bundled_models, check_model_target
from ..asr.model.syllables import SyllableTying
from ..base.errors import OptionError, SyllavoxError
from ..base.progress import Progress, reporting_to
from ..base.storage import check_folder_target, check_new_file, replacing_folder
from ..corpora import Utterance
from ..synth.hts.writing import write_hts_voice
from ..synth.voice_file import bundled_voices, load_voice
from .arguments import AnyPath, check_choice, optional_path
from .corpora import Corpus, read_corpus
from .guard import guarded
from .results import ExportResult

Target = Literal["htk", "htsvoice"]

log = logging.getLogger(__name__)


def info(model: AnyPath, *, voice: bool = False) -> dict[str, Any]:
    """Describe a recogniser or a voice, as `syllavox info --json` does.

    Parameters
    ----------
    model : model name, folder or voice file
    voice : bool
        Take a language code to mean its bundled voice.

    Returns
    -------
    dict
        Its language, its sizes, its settings and what it was trained on.

    Examples
    --------
    >>> syllavox.info("en")["emissions"]
    'network'
    """
    is_only_a_voice = model in bundled_voices() and model not in bundled_models()
    return (load_voice(model) if voice or is_only_a_voice or Path(model).is_file() else Model.load(model)).describe()


@guarded
def export(
    model: AnyPath,
    to: Target,
    output: AnyPath,
    *,
    features: Corpus | None = None,
    tiers: str | Sequence[str] | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> ExportResult:
    """Write a recogniser for HTK and Julius, or a voice for hts_engine, as `syllavox export` does.

    Parameters
    ----------
    model : name or path
        A recogniser for "htk", a voice for "htsvoice". Of a hybrid, the Gaussians are written.
    to : {"htk", "htsvoice"}
    output : path
        The folder or file to make.
    features : corpus, optional
        For "htk": also write these recordings' feature files.
    tiers : str or list of str, optional
        As for `read_corpus`.
    force : bool
        Replace `output` if it exists.
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    ExportResult

    Examples
    --------
    >>> (syllavox.export("my-model", "htk", "my-htk-model").path / "hmmdefs").exists()
    True
    """
    check_choice("to", to, Target)
    if to == "htk":
        with reporting_to(progress):
            utterances = read_corpus(features, tiers=tiers) if features else []
            return _export_recogniser(model, Path(output), utterances, force)
    if features:
        raise OptionError("`features` is for `to` htk")
    check_new_file(output := Path(output), force)
    voice = load_voice(model)
    if voice.spectrum.kind != "mcep":
        raise SyllavoxError(f"{model}: an .htsvoice needs a mel-cepstrum; train with --spectrum mcep")
    if voice.syllables:
        log.warning(f"{model}: an .htsvoice has one kind of unit, so the syllable models are left out")
    write_hts_voice(voice, output)
    return ExportResult(output)


@guarded
def import_model(
    path: AnyPath,
    output: AnyPath,
    *,
    lang: str | None = None,
    lexicon: AnyPath | None = None,
    hmm_list: AnyPath | None = None,
    lm: AnyPath | None = None,
    config: AnyPath | None = None,
    force: bool = False,
) -> ExportResult:
    """Make a recogniser from HTK or Julius files, as `syllavox import` does.

    Parameters
    ----------
    path : path
        Text hmmdefs or Julius's binary ones, their folder, or a jconf. The other files are
        looked for by their usual names.
    output : path
        The model folder to make.
    lang : str, optional
        The language code of the words.
    lexicon, hmm_list, lm, config : path, optional
        The dictionary, the list of HMMs, an ARPA LM, and HCopy's settings or a jconf.
    force : bool
        Replace `output` if it exists.

    Returns
    -------
    ExportResult

    Examples
    --------
    >>> exported = syllavox.export("my-model", "htk", "for-julius")
    >>> recognizer = syllavox.Recognizer(syllavox.import_model(exported, "imported-model"))
    """
    check_model_target(output := Path(output), force)
    model = read_htk(Path(path), lang and lang.lower(), *map(optional_path, (lexicon, hmm_list, lm, config)))
    model.save(output, force=force)
    return ExportResult(output)


def _export_recogniser(name: AnyPath, output: Path, utterances: list[Utterance], force: bool) -> ExportResult:
    check_folder_target(output, force, OWN_SETTINGS, "an exported model")
    loaded = Model.load(name)
    if isinstance(loaded.acoustic.tying, SyllableTying):
        raise SyllavoxError(f"{name}: HTK's triphone names cannot express syllable models")
    if loaded.gaussians:
        log.info(f"{name}: is a hybrid, so its small set of Gaussians is written; they make more errors")
    model = loaded.as_gaussians()
    with replacing_folder(output, {JULIUS_DEFINITIONS, NETWORK_FILE}) as folder:
        write_htk(model, folder)
        return ExportResult(output, bool(utterances) and not write_features(utterances, model.front_end, folder))
