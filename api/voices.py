"""Training a voice."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ..asr.labelling.cutting import LONGEST_SECONDS
from ..asr.labelling.labeller import Labeller
from ..asr.labelling.teacher import Teacher
from ..asr.model.folder import Model, bundled_models
from ..asr.model.language_check import CHECKED_LANGUAGES
from ..asr.model.phones import PhoneSet
from ..asr.model.pronunciations import read_variants
from ..asr.recognizer import Recognizer
from ..asr.training.data import Skipped
from ..base.errors import NothingToTrainOnError, OptionError, SyllavoxError
from ..base.parallel import Jobs, local_threads
from ..base.progress import Progress
from ..base.workspace import Workspace, file_stamps, workspace_for
from ..corpora import Utterance
from ..corpora.copies import in_plain_files
from ..lang import get_language
from ..lang.language import Language
from ..lang.other.read_aloud import read_by_letters
from ..synth.analysis import HIGHEST_RATE, RATE
from ..synth.analysis.bandwidth import chosen_rate
from ..synth.excitation import Excitation
from ..synth.model import Units, VoiceModel
from ..synth.spectra import Spectrum, SpectrumKind
from ..synth.training.adaptation import adapt_voice, language_of_voice, starting_voices
from ..synth.training.design import Trees, VoiceDesign
from ..synth.training.from_labels import labelled_recordings, train_from_labels
from ..synth.training.pipeline import Recordings
from ..synth.training.speaker_check import SpeechSample
from ..synth.voice_file import check_voice_target, save_voice
from .arguments import AnyPath, check_choice, check_range, optional_path, working
from .corpora import Corpus, name_of, path_of, read_corpus, read_recordings
from .guard import guarded
from .labelling import Labelled, Labelling
from .results import TrainingResult

log = logging.getLogger(__name__)


@guarded
def train_voice(
    corpus: Corpus,
    lang: str | None,
    output: AnyPath,
    *,
    adapt: AnyPath | None = None,
    from_model: AnyPath | None = None,
    trees: Trees | None = None,
    spectrum: SpectrumKind = "mcep",
    order: int | None = None,
    sample_rate: int | None = None,
    excitation: Excitation | None = None,
    boundary_tones: bool = True,
    continuity: bool = True,
    units: Units | None = None,
    threshold: float | None = None,
    mdl_factor: float = 1.0,
    lexicon: AnyPath | None = None,
    labels: AnyPath | None = None,
    questions: AnyPath | None = None,
    mixed_speakers: bool = False,
    transcribe: bool = False,
    whisper: AnyPath | None = None,
    parakeet: AnyPath | None = None,
    tiers: str | Sequence[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> TrainingResult:
    """Make a voice from one speaker's recordings, as `syllavox train-voice` does.

    Parameters
    ----------
    corpus : path, or list of paths and Utterance
        With `transcribe` or `adapt`, also sound files or a folder of them, with no transcripts.
    lang : str or None
        A language code. One that has no rules here is read by its letters. None with `labels` or `adapt`.
    output : path
        The voice file to make.
    adapt : voice name or path, optional
        Fit this voice to the speaker, for which a minute is enough. "auto" is the bundled voice of `lang`,
        or else of the speech's language, that is nearest in pitch.
        Use only a voice that you have the right to use.
    from_model : model name or folder, optional
        A recogniser that lends its alignments and trees. This is `--from`.
    trees : {"own", "shared", "grown"}, optional
        With `from_model`: new trees, the recogniser's, or those grown further (the default).
    spectrum : {"mcep", "lsp", "cwm"}
        Mel-cepstrum, line spectrum pairs or composite wavelets.
    order : int, optional
        Of the spectrum. The defaults are 34, 18 and 20 at 16 kHz, and grow with the rate.
    sample_rate : int, optional
        Of the voice, from 16,000 to 48,000 Hz. The default keeps the band that the recordings really have.
    excitation : {"pulse", "mixed", "two-band"}, optional
        What the voice uses unless it is told otherwise. The default is "two-band".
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
    mixed_speakers : bool
        Accept recordings in which several people are heard, which `adapt` otherwise refuses.
    transcribe : bool
        Have a large network write the text of recordings that have none, and cut long ones into sentences.
        These labels are saved as a corpus beside `output`, with `.labels` after its name.
    whisper, parakeet : name or folder, optional
        For `transcribe`: the checkpoints, as for `Transcriber`.
    tiers : str or list of str, optional
        As for `read_corpus`.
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
    check_range("sample_rate", sample_rate, RATE, HIGHEST_RATE)
    check_range("mdl_factor", mdl_factor, 0.1, 100)
    changes: dict[str, object] = {
        "trees": trees,
        "spectrum": spectrum != "mcep",
        "order": order,
        "units": units,
        "labels": labels,
        "threshold": threshold is not None,
        "mdl_factor": mdl_factor != 1,
        "boundary_tones": not boundary_tones,
        "continuity": not continuity,
    }
    fixed = next((name for name, is_given in changes.items() if is_given), None)
    for is_wrong, message in (
        (adapt and fixed, f"`{fixed}` is not for `adapt`, which keeps the voice's design"),
        (trees in ("shared", "grown") and not from_model, f"`trees` {trees} needs `from_model`"),
        (
            (labels is None) != (questions is None) or not (lang or labels or adapt),
            "give `lang`, or both `labels` and `questions`",
        ),
        (labels and (from_model or lexicon or units), "`from_model`, `lexicon` and `units` are not for `labels`"),
        (labels and transcribe, "give `labels` or `transcribe`, not both"),
        (threshold is not None and units not in (None, "auto"), "`threshold` is for `units` auto"),
    ):
        if is_wrong:
            raise OptionError(message)
    try:
        chosen = Spectrum.of(spectrum, RATE, order)
    except ValueError as error:
        raise OptionError(f"`order`: {error}") from error
    check_voice_target(output := Path(output), force)
    labelling, labelled = Labelling(transcribe, whisper, parakeet, output), Labelled([])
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

    def design_for(utterances: Iterable[Utterance]) -> VoiceDesign:
        rate = chosen_rate([each.sound for each in utterances], sample_rate)
        return replace(design, spectrum=Spectrum.of(spectrum, rate, order))

    with workspace_for(output) as workspace, working(jobs, scheduler, progress) as workers:
        if adapt:
            spoken = read_recordings(corpus, tiers)
            starts = _starts(adapt, lang, name_of(corpus), spoken, mixed_speakers, workers)
            code, given = language_of_voice(next(iter(starts.values()))).code, optional_path(lexicon)
            labelled = labelling.labelled(spoken, code, skipped, workers, workspace)
            rate = design_for(labelled.utterances).spectrum.rate
            model = _adapted(corpus, labelled.utterances, starts, rate, given, from_model, workers, skipped, workspace)
            model = replace(model, style=replace(model.style, excitation=excitation or model.style.excitation))
        elif labels and questions:
            recordings = labelled_recordings(path_of(corpus) or read_corpus(corpus, tiers=tiers), Path(labels))
            stamps = file_stamps([Path(questions), *recordings.values(), *(each.audio for each in recordings)])
            workspace.begin(stamps, design := design_for(recordings))
            model = train_from_labels(recordings, Path(questions), design, workers, skipped, workspace)
        else:
            spoken, code, given = labelling.read(corpus, tiers), get_language(lang or "").code, optional_path(lexicon)
            if not mixed_speakers:
                _warn_of_speakers(name_of(corpus), spoken, workers)
            labelled = labelling.labelled(spoken, code, skipped, workers, workspace)
            utterances, design = labelled.utterances, design_for(labelled.utterances)
            model = _from_transcripts(utterances, lang or "", given, from_model, design, workers, skipped, workspace)
        save_voice(replace(model, training=model.training | labelled.note), output, force=force)
    used, minutes = model.training["utterances"], model.training["minutes"]
    return TrainingResult(output, used, minutes, skipped.causes, skipped.unreadable, labels=labelled.folder)


def _from_transcripts(
    utterances: list[Utterance],
    code: str,
    lexicon: Path | None,
    from_model: AnyPath | None,
    design: VoiceDesign,
    jobs: Jobs,
    skipped: Skipped,
    workspace: Workspace,
) -> VoiceModel:
    language = get_language(code)
    stamps = file_stamps(filter(None, [lexicon, *(each.audio for each in utterances)]))
    workspace.begin(stamps, utterances, design, str(from_model))
    recogniser = Model.load(from_model).as_gaussians() if from_model else None
    if not language.symbols:
        symbols = recogniser.acoustic.tying.phones.symbols if recogniser else ()
        language = read_by_letters(language, symbols, (each.text for each in utterances))
    language = _with_lexicon(language, lexicon)
    return Recordings.of(utterances, language, recogniser, jobs, skipped, workspace).train(design)


def _starts(
    voice: AnyPath, code: str | None, name: object, spoken: Sequence[Utterance], mixed_speakers: bool, jobs: Jobs
) -> dict[str, VoiceModel]:
    """The voices to choose from, once the speech has been found to suit them."""
    starts, sample = starting_voices(voice, code), SpeechSample.of(spoken, local_threads(jobs))
    if not mixed_speakers and (place := sample.second_speaker()):
        raise SyllavoxError(
            f"{name}: more than one person speaks, such as {place}; "
            "keep one person's speech, or give --mixed-speakers for a blur of them"
        )
    expected = language_of_voice(next(iter(starts.values()))).code
    if expected not in CHECKED_LANGUAGES or (heard := sample.language(expected)) == expected:
        return starts
    own = CHECKED_LANGUAGES[expected][0]
    if heard and voice == "auto" and not code:
        log.info(f"{name}: the speech is {CHECKED_LANGUAGES[heard][0]}")
        return starting_voices(voice, heard)
    if heard:
        raise SyllavoxError(f"{name}: the speech is {CHECKED_LANGUAGES[heard][0]}, not {own}; adapt the voice {heard}")
    if not code:  # the user's word counts for more than a doubt, which an accent can raise
        raise SyllavoxError(
            f"{name}: the speech does not sound like {own}; if it is, give --lang {expected}. "
            "A language with no bundled voice is trained from transcripts, without --adapt"
        )
    return starts


def _adapted(
    corpus: Corpus,
    given: Sequence[Utterance],
    starts: dict[str, VoiceModel],
    rate: int,
    lexicon: Path | None,
    from_model: AnyPath | None,
    jobs: Jobs,
    skipped: Skipped,
    workspace: Workspace,
) -> VoiceModel:
    language = _with_lexicon(language_of_voice(next(iter(starts.values()))), lexicon)
    if not (from_model or language.code in bundled_models()):
        if not (language.letters_are_phones and all(each.text.strip() for each in given)):
            advice = (
                "give transcripts, or `transcribe`" if language.letters_are_phones else "give one with `from_model`"
            )
            raise OptionError(f"no recogniser for {language.code} is bundled; {advice}")
        from_model = "any"
    recogniser = Model.load(from_model or language.code)
    teacher = Teacher.of_recognizer(Recognizer(recogniser), str(from_model or language.code))
    labels = Labeller(teacher, recogniser, LONGEST_SECONDS, workspace).labels(given, skipped, local_threads(jobs))
    utterances = list(in_plain_files((each.utterance for each in labels if not each.is_doubtful), workspace.folder))
    try:
        recordings = Recordings.of(utterances, language, recogniser.as_gaussians(), jobs, skipped, workspace)
        return adapt_voice(starts, recordings, rate)
    except NothingToTrainOnError as error:
        raise NothingToTrainOnError(f"{name_of(corpus)}: {error}") from error


def _warn_of_speakers(name: object, utterances: Sequence[Utterance], jobs: Jobs) -> None:
    """Such a corpus is not refused, since a book's reader who acts its parts can sound like two people."""
    if (speakers := len({utterance.speaker for utterance in utterances})) > 1:
        log.warning(f"{name}: has {speakers} speakers; the voice will be a blur of them")
    elif place := SpeechSample.of(utterances, local_threads(jobs)).second_speaker():
        log.warning(f"{name}: a second person seems to speak {place}; the voice would be a blur of them")


def _with_lexicon(language: Language, lexicon: Path | None) -> Language:
    if not lexicon:
        return language
    return language.with_dictionary(read_variants(lexicon, PhoneSet.of(language.symbols), language))
