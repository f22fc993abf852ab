"""Training from HTS full-context labels and a question file, for any language."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...asr.training.data import Skipped
from ...audio.files import load_sound, sound_files
from ...base.errors import NothingToTrainOnError, SyllavoxError
from ...base.parallel import Jobs, map_in_order
from ...base.progress import track
from ...base.workspace import NO_CHECKPOINTS, Workspace
from ...corpora import Utterance, read_corpus
from ...hmm.trees import Questions
from ..analysis import FRAMES_PER_SECOND, frame_count, frame_starts
from ..hts.labels import LabelFile, LabelQuestions, centre_phone, read_labels
from ..hts.question_file import read_questions
from ..model import VoiceModel
from ..spectra import Spectrum
from .analysed_utterances import SPEECH_LEVEL, analyse
from .design import VoiceDesign
from .reestimation import Growth, UnitSequence
from .segmentation import MAX_SPEECH_SECONDS
from .units import (
    MONOPHONE_MDL_FACTOR,
    PHONE_STATES,
    align_states,
    global_variances,
    summary,
    train_phones,
    with_final_spectrum,
)

_SPARE_FRAMES = 40  # by which labels may outlast their sound
_SPEECH_DB = 30  # below the loudest frame
_NAMED_QUESTIONS = 20

log = logging.getLogger(__name__)


def labelled_recordings(corpus: Path | Sequence[Utterance], labels: Path) -> dict[Utterance, Path]:
    """Each recording of a folder, a table or a list, with the `.lab` file of the same name."""
    if not labels.is_dir():
        raise SyllavoxError(f"{labels}: not a folder")
    files = {path.stem: path for path in labels.rglob("*") if path.suffix.lower() == ".lab"}
    if isinstance(corpus, Path):
        sounds = sound_files(corpus) if corpus.is_dir() else [utterance.audio for utterance in read_corpus(corpus)]
        name, utterances = str(corpus), [Utterance(each, "", "") for each in sounds]
    else:
        name, utterances = "the corpus", list(corpus)
    if not any(each.audio.stem in files for each in utterances):
        raise SyllavoxError(f"{labels}: no .lab file is named as a recording of {name} is")
    return {each: files.get(each.audio.stem, labels / f"{each.audio.stem}.lab") for each in utterances}


def train_from_labels(
    recordings: Mapping[Utterance, Path],
    question_file: Path,
    design: VoiceDesign,
    jobs: Jobs,
    skipped: Skipped,
    workspace: Workspace = NO_CHECKPOINTS,
) -> VoiceModel:
    """`recordings` gives each one's label file. Times in it are a first guess; without them training starts flat."""
    files = {}
    for utterance, path in recordings.items():
        try:
            files[utterance] = read_labels(path)
        except SyllavoxError as error:
            skipped.add_unreadable(utterance, str(error))
    if not files:
        raise NothingToTrainOnError
    every_label = [label for file in files.values() for label in file.labels]
    questions = read_questions(question_file, every_label)
    identities = [(f"*-{phone}+*",) for phone in sorted(set(map(centre_phone, every_label)))]
    labeller = LabelQuestions((*(patterns for _, patterns in questions), *identities))
    labels = {utterance: labeller.label(file.labels) for utterance, file in files.items()}
    matched = np.any([each.contexts.any(axis=0) for each in labels.values()], axis=0)
    _report_unmatched([name for (name, _), ever in zip(questions, matched, strict=False) if not ever], question_file)
    if not matched[: len(questions)].any():
        raise SyllavoxError(f"{question_file}: no question matches any label")

    def prepare(utterance: Utterance) -> UnitSequence | SyllavoxError:
        try:
            return _passage(utterance, files[utterance], labels[utterance].contexts, design.spectrum, workspace)
        except SyllavoxError as error:
            return error

    sequences, used = [], []
    for utterance, outcome in zip(
        files, track(map_in_order(prepare, files, jobs), "analysis", len(files)), strict=True
    ):
        if isinstance(outcome, SyllavoxError):
            skipped.add_unreadable(utterance, str(outcome))
        else:
            sequences.append(outcome)
            used.append(labels[utterance])
    if not sequences:
        raise NothingToTrainOnError
    asked = [(factor, [1]) for factor in np.flatnonzero(matched).tolist()]
    first = Growth(Questions.of(asked[-len(identities) :]), MONOPHONE_MDL_FACTOR)
    untimed = any(file.ends is None for file in files.values())
    sequences, forest = align_states(sequences, first, jobs, workspace, untimed)
    sequences = with_final_spectrum(sequences, forest, design, jobs, workspace)
    phones = train_phones(sequences, Growth(Questions.of(asked), design.mdl_factor), jobs, workspace)
    training = summary(sequences) | {"start": "flat" if untimed else "timed labels"}
    return VoiceModel(
        labeller, design.spectrum, phones, global_variances(sequences, used), None, design.style, training
    )


def _report_unmatched(names: list[str], path: Path) -> None:
    if names:
        shown = ", ".join(names[:_NAMED_QUESTIONS]) + ", ..." * (len(names) > _NAMED_QUESTIONS)
        log.warning(f"{path}: no label matches {len(names)} of the questions: {shown}")


def _passage(
    utterance: Utterance, file: LabelFile, contexts: np.ndarray, spectrum: Spectrum, workspace: Workspace
) -> UnitSequence:
    sound = load_sound(utterance.sound, spectrum.rate)
    frames, units = frame_count(sound.samples, spectrum.rate), len(file.labels)
    if sound.duration > MAX_SPEECH_SECONDS or not sound.samples.any():
        raise SyllavoxError(f"{utterance.audio} is silent, or longer than {MAX_SPEECH_SECONDS} seconds")
    if frames < PHONE_STATES * units or (file.ends and file.ends[-1] * FRAMES_PER_SECOND > frames + _SPARE_FRAMES):
        raise SyllavoxError(f"{utterance.audio} is too short for its labels")
    starts = frame_starts(frames, spectrum.rate)
    samples = np.pad(sound.samples - sound.samples.mean(), (0, starts[-1] - len(sound.samples)))
    power = np.add.reduceat(samples.astype(float) ** 2, starts[:-1]) / np.diff(starts) + 1e-30
    loud = np.flatnonzero(power >= power.max() / 10 ** (_SPEECH_DB / 10))
    if file.ends:
        ends = np.minimum(np.maximum.accumulate(file.ends) * FRAMES_PER_SECOND, frames)
    else:
        # The first and last labels are silences, and the rest share the speech evenly.
        ends = np.append(np.linspace(loud[0], loud[-1], units - 1), frames)
    unit_frames = np.diff(np.rint(ends).astype(int), prepend=0)
    samples = samples[: starts[max(unit_frames.sum(), 1)]] * np.float32(SPEECH_LEVEL / np.sqrt(power[loud].mean()))
    streams = workspace.remembered(workspace.key_of(samples, spectrum), lambda: analyse(samples, spectrum))
    return UnitSequence(streams, contexts, unit_frames)
