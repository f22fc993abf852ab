"""Finding the phones and pauses of each recording, with a recogniser or from a flat start."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...asr.model.acoustic import AcousticModel
from ...asr.model.folder import Model
from ...asr.model.lexicon import Lexicon
from ...asr.model.phones import SILENCE, PhoneSet
from ...asr.training.alignment import Aligner, Alignment
from ...asr.training.data import Example, Skipped, frame_count, hours_of
from ...asr.training.features import Features, extract_examples
from ...asr.training.monophones import variance_floor
from ...asr.training.reestimation import Trainer
from ...asr.training.stages import Plan
from ...audio.front_end import FrontEnd
from ...audio.mfcc import MfccFrontEnd
from ...base.errors import NothingToTrainOnError
from ...base.parallel import Jobs, map_in_order
from ...base.workspace import NO_CHECKPOINTS, Workspace, passing_workspace
from ...corpora import Utterance
from ...lang.language import Language, Pronunciation

Choices = tuple[Pronunciation, ...]  # the ways to say one word

MAX_SPEECH_SECONDS = 60  # a recording is scored against all of its states at once
_GOP_DEVIATIONS = 5
_MIN_GOP_COST = 2.5  # per frame; below this a transcript is right, however well the others fit


@dataclass(frozen=True)
class Segmentation:
    pronunciations: list[Pronunciation]  # the one that was heard, for each word
    phone_times: list[np.ndarray]  # for each word, its phones' starts and its end, in seconds


def segment(
    transcripts: Mapping[Utterance, Sequence[Choices]],
    phones: PhoneSet,
    language: Language,
    recogniser: Model | None,
    skipped: Skipped,
    jobs: Jobs,
    workspace: Workspace = NO_CHECKPOINTS,
) -> dict[Utterance, Segmentation]:
    """Recordings that do not match their transcripts are reported and left out."""
    names = {choices: str(choices) for words in transcripts.values() for choices in words}
    rules = language.with_syllable_rule(recogniser.syllable_rule) if recogniser else language
    lexicon = Lexicon.build({name: choices for choices, name in names.items()}, phones, rules)
    numbered = [
        (utterance, np.array([lexicon.word_ids[names[choices]] for choices in words], np.int32))
        for utterance, words in transcripts.items()
    ]
    front_end = recogniser.front_end if recogniser else MfccFrontEnd()
    with passing_workspace(workspace) as workspace:
        examples, features = extract_examples(numbered, front_end, workspace, skipped, jobs)
        if recogniser:
            model = recogniser.acoustic
        else:
            trainer = Trainer(examples, features, lexicon, variance_floor(examples, features), workspace, jobs)
            plan = Plan(phones, language.phone_classes, hours_of(frame_count(examples), front_end))
            model = plan.first_triphones(trainer)
        found = {
            example.utterance: _segmentation(alignment, lexicon, phones, front_end)
            for example, alignment in _matching(examples, features, model, lexicon, skipped, jobs)
        }
    for utterance, segmentation in list(found.items()):
        if sum(times[-1] - times[0] for times in segmentation.phone_times) > MAX_SPEECH_SECONDS:
            skipped.add(utterance, f"{utterance.audio} has over {MAX_SPEECH_SECONDS} seconds of speech; cut it")
            del found[utterance]
    if not found:
        raise NothingToTrainOnError
    return found


def _matching(
    examples: Sequence[Example],
    features: Features,
    model: AcousticModel,
    lexicon: Lexicon,
    skipped: Skipped,
    jobs: Jobs,
) -> Iterator[tuple[Example, Alignment]]:
    aligner = Aligner(model, lexicon)

    def judge(example: Example) -> tuple[Alignment | None, float]:
        if (alignment := aligner.align(example.words, frames := features.of(example))) is None:
            return None, np.inf
        # Pauses add their GOP cost but not their length: speech that the transcript lacks ends up in them.
        spoken = alignment.durations[alignment.segments != SILENCE].sum()
        return alignment, float(aligner.gop_cost(frames, alignment).sum() / spoken)

    outcomes = list(map_in_order(judge, examples, jobs))
    gop_costs = np.array([gop_cost for alignment, gop_cost in outcomes if alignment] or [0.0])
    usual = np.median(gop_costs)
    limit = max(usual + _GOP_DEVIATIONS * 1.48 * np.median(np.abs(gop_costs - usual)), _MIN_GOP_COST)
    for example, (alignment, gop_cost) in zip(examples, outcomes, strict=True):
        if alignment and gop_cost <= limit:
            yield example, alignment
        else:
            skipped.add(example.utterance, f"{example.utterance.audio} does not match its transcript")


def _segmentation(alignment: Alignment, lexicon: Lexicon, phones: PhoneSet, front_end: FrontEnd) -> Segmentation:
    frames = np.append(0, np.cumsum(alignment.durations.sum(axis=1)))
    times = frames * front_end.shift_seconds + (front_end.window_seconds - front_end.shift_seconds) / 2
    entries = lexicon.entries_of(alignment.segments)
    pronunciations, phone_times = [], []
    for first in np.flatnonzero((lexicon.entry_starts[entries] == alignment.segments) & (entries != SILENCE)):
        start, end = lexicon.entry_starts[entries[first] : entries[first] + 2]
        pronunciations.append(tuple(phones.symbols[symbol] for symbol in lexicon.symbols[start:end]))
        # A syllable model may drop a phone, which then takes no time.
        onward = alignment.segments[first:]
        heard = onward[: np.argmax(onward == end - 1) + 1]
        phone_times.append(times[first + np.searchsorted(heard, range(start, end + 1))])
    return Segmentation(pronunciations, phone_times)
