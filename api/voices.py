"""Training a voice."""

import logging
from pathlib import Path

from ..asr.model.folder import Model
from ..asr.model.phones import PhoneSet
from ..asr.model.pronunciations import read_variants
from ..asr.training.data import Skipped
from ..base.errors import OptionError
from ..base.parallel import Jobs
from ..base.progress import Progress
from ..base.workspace import Workspace, file_stamps, workspace_for
from ..lang import get_language
from ..synth.excitation import Excitation
from ..synth.model import Units, VoiceModel
from ..synth.spectra import DEFAULT_ORDERS, Spectrum, SpectrumKind
from ..synth.training.design import Trees, VoiceDesign
from ..synth.training.from_labels import labelled_recordings, train_from_labels
from ..synth.training.pipeline import Recordings
from ..synth.voice_file import check_voice_target, save_voice
from .arguments import AnyPath, check_choice, check_range, optional_path, working
from .corpora import Corpus, name_of, path_of, read_corpus
from .results import TrainingResult

log = logging.getLogger(__name__)


def train_voice(
    corpus: Corpus,
    lang: str | None,
    output: AnyPath,
    *,
    from_model: AnyPath | None = None,
    trees: Trees | None = None,
    spectrum: SpectrumKind = "mcep",
    order: int | None = None,
    excitation: Excitation | None = None,
    boundary_tones: bool = True,
    continuity: bool = True,
    units: Units | None = None,
    threshold: float | None = None,
    mdl_factor: float = 1.0,
    lexicon: AnyPath | None = None,
    labels: AnyPath | None = None,
    questions: AnyPath | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> TrainingResult:
    """Make a voice from one speaker's recordings, as `syllavox train-voice` does.

    Parameters
    ----------
    corpus : path, or list of paths and Utterance
    lang : str or None
        A language code; None with `labels`.
    output : path
        The voice file to make.
    from_model : model name or folder, optional
        A recogniser that lends its alignments and trees. This is `--from`.
    trees : {"own", "shared", "grown"}, optional
        With `from_model`: new trees, the recogniser's, or those grown further (the default).
    spectrum : {"mcep", "lsp", "cwm"}
        Mel-cepstrum, line spectrum pairs or composite wavelets.
    order : int, optional
        Of the spectrum. The defaults are 34, 18 and 20.
    excitation : {"pulse", "mixed", "two-band"}, optional
        What the voice uses unless it is told otherwise. The default is "mixed".
    boundary_tones : bool
        Model rising, falling and level ends of words.
    continuity : bool
        For "cwm": let peaks glide across the edges of states.
    units : {"initial-final", "syllable", "auto"}, optional
        Models of phones (the default), of syllables, or by how common a syllable's context is.
    threshold : float, optional
        For "auto": the share of contexts, from 0 to 1, that are too rare for syllable models.
    mdl_factor : float
        Higher gives a smaller, duller voice.
    lexicon : path, optional
        Pronunciations that come first.
    labels, questions : path, optional
        A folder of HTS full-context labels, named as the recordings are, and the questions about them.
    jobs : int, optional
        Threads. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler whose workers do the work.
    force : bool
        Replace `output` if it exists.
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    TrainingResult

    Examples
    --------
    >>> voice = syllavox.train_voice("my-corpus", "en", "my.voice")
    >>> syllavox.Voice(voice).speak("Yes").sample_rate
    16000
    """
    check_choice("trees", trees, Trees)
    check_choice("spectrum", spectrum, SpectrumKind)
    check_choice("excitation", excitation, Excitation)
    check_choice("units", units, Units)
    check_range("threshold", threshold, 0, 1)
    check_range("mdl_factor", mdl_factor, 0.1, 100)
    for is_wrong, message in (
        (lang and not get_language(lang).symbols, f"`lang` {lang} has no rules for reading aloud; give `labels`"),
        (trees in ("shared", "grown") and not from_model, f"`trees` {trees} needs `from_model`"),
        (
            (labels is None) != (questions is None) or not (lang or labels),
            "give `lang`, or both `labels` and `questions`",
        ),
        (labels and (from_model or lexicon or units), "`from_model`, `lexicon` and `units` are not for `labels`"),
        (threshold is not None and units not in (None, "auto"), "`threshold` is for `units` auto"),
    ):
        if is_wrong:
            raise OptionError(message)
    try:
        chosen = Spectrum(spectrum, DEFAULT_ORDERS[spectrum] if order is None else order)
    except ValueError as error:
        raise OptionError(f"`order`: {error}") from error
    check_voice_target(output := Path(output), force)
    design = VoiceDesign(
        spectrum=chosen,
        trees=trees or ("grown" if from_model else "own"),
        boundary_tones=boundary_tones,
        mdl_factor=mdl_factor,
        excitation=excitation or VoiceDesign.excitation,
        units=units or ("initial-final" if threshold is None else "auto"),
        threshold=threshold,
        continuity=continuity,
    )
    skipped = Skipped()
    with workspace_for(output) as workspace, working(jobs, scheduler, progress) as workers:
        if labels and questions:
            recordings = labelled_recordings(path_of(corpus) or read_corpus(corpus), Path(labels))
            stamps = file_stamps([Path(questions), *recordings.values(), *(each.audio for each in recordings)])
            workspace.begin(stamps, design)
            model = train_from_labels(recordings, Path(questions), design, workers, skipped, workspace)
        else:
            given = optional_path(lexicon)
            model = _from_transcripts(corpus, lang or "", given, from_model, design, workers, skipped, workspace)
        save_voice(model, output, force=force)
    used, minutes = model.training["utterances"], model.training["minutes"]
    return TrainingResult(output, used, minutes, skipped.causes, skipped.unreadable)


def _from_transcripts(
    corpus: Corpus,
    code: str,
    lexicon: Path | None,
    from_model: AnyPath | None,
    design: VoiceDesign,
    jobs: Jobs,
    skipped: Skipped,
    workspace: Workspace,
) -> VoiceModel:
    utterances, language = read_corpus(corpus), get_language(code)
    stamps = file_stamps(filter(None, [lexicon, *(each.audio for each in utterances)]))
    workspace.begin(stamps, utterances, design, str(from_model))
    if (speakers := len({utterance.speaker for utterance in utterances})) > 1:
        log.warning(f"{name_of(corpus)}: has {speakers} speakers; the voice will be a blur of them")
    if lexicon:
        language = language.with_dictionary(read_variants(lexicon, PhoneSet.of(language.symbols), language))
    recogniser = Model.load(from_model).as_gaussians() if from_model else None
    return Recordings.of(utterances, language, recogniser, jobs, skipped, workspace).train(design)
