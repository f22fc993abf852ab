"""Syllable models, and the threshold that chooses between them and smaller units (Duan et al.)."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.parallel import Jobs
from ...base.workspace import Workspace
from ..contexts import Labeller, Labels
from ..model import SPECTRUM, UnitModels
from ..selection import UnitSelection
from ..timing import state_durations
from ..trajectories import WINDOWS, Equations
from .design import VoiceDesign
from .questions import questions_on, syllable_questions
from .reestimation import Growth, UnitSequence, UnitTrainer
from .units import MONOPHONE_MDL_FACTOR, train_in_context

SYLLABLE_STATES = 10

# The contexts of the paper's Table 3: a syllable, its neighbours, their tones, and places and sizes in the prosody.
_COUNTED = re.compile(r"(syllable|accent)([-+]1)?|syllables? (in|from end of|of) (word|group|phrase)([-+]1)?")
_HELD_OUT_STRIDE = 10
_POOR_SHARE = 0.1  # of held-out syllables, by distortion; the paper had listeners pick them
_HANDLED_SHARE = 0.9  # the paper's r
_PAPER_THRESHOLD = 0.704  # for a corpus too small to hold anything out


def train_syllables(
    phone_passages: Sequence[UnitSequence],
    labels: Sequence[Labels],
    labeller: Labeller,
    design: VoiceDesign,
    jobs: Jobs,
    workspace: Workspace,
) -> tuple[UnitModels, UnitSelection]:
    sequences = list(map(_as_syllables, phone_passages, labels))
    spoken = [~each.pauses[each.opens_syllable] for each in labels]
    contexts = np.vstack([sequence.contexts for sequence in sequences])
    factors = [number for number, name in enumerate(labeller.factors) if _COUNTED.fullmatch(name)]
    selection = UnitSelection.count(contexts[np.concatenate(spoken)], factors, design.threshold or 0)
    first = Growth(questions_on(["onset", "vowel"], labeller, contexts), MONOPHONE_MDL_FACTOR)
    growth = Growth(syllable_questions(labeller, contexts), design.mdl_factor)

    def train(some: Sequence[UnitSequence]) -> UnitModels:
        trainer = UnitTrainer(some, SYLLABLE_STATES, jobs, workspace)
        trainer.train("syllables", first, 2)
        return train_in_context(trainer, growth)

    if design.threshold is None and design.units == "auto" and len(sequences) >= _HELD_OUT_STRIDE:
        held_out = range(_HELD_OUT_STRIDE - 1, len(sequences), _HELD_OUT_STRIDE)
        trial = train([sequence for index, sequence in enumerate(sequences) if index not in held_out])
        distortions = np.concatenate([_distortions(trial, sequences[index])[spoken[index]] for index in held_out])
        rows = np.vstack([sequences[index].contexts[spoken[index]] for index in held_out])
        selection = replace(selection, threshold=derive_threshold(selection.ranks(rows), distortions))
    elif design.threshold is None:
        selection = replace(selection, threshold=_PAPER_THRESHOLD)
    return train(sequences), selection


def derive_threshold(ranks: np.ndarray, distortions: np.ndarray) -> float:
    """Section 3.2: the lowest C that hands most of the poor syllables to the smaller units."""
    poor = distortions >= np.quantile(distortions, 1 - _POOR_SHARE)
    return float(np.quantile(ranks[poor], _HANDLED_SHARE))


def _as_syllables(sequence: UnitSequence, labels: Labels) -> UnitSequence:
    firsts = np.flatnonzero(labels.opens_syllable)
    return UnitSequence(
        sequence.streams, sequence.contexts[firsts], np.add.reduceat(sequence.unit_frames.sum(axis=1), firsts)
    )


def _distortions(models: UnitModels, sequence: UnitSequence) -> np.ndarray:
    """For each syllable, spoken at its recorded length, the mean distance from the recorded spectrum."""
    recorded, tied, timing = sequence.streams[SPECTRUM], models.streams[SPECTRUM], models.durations
    leaves, distortions = tied.leaves(sequence.contexts).reshape(-1, SYLLABLE_STATES), []
    ends = np.cumsum(sequence.unit_frames)
    for own, leaf, frames, end in zip(
        leaves, timing.leaves(sequence.contexts), sequence.unit_frames, ends, strict=True
    ):
        durations = state_durations(timing.means[leaf], timing.variances[leaf], timing.means[leaf].sum() / frames)
        states = np.repeat(np.arange(SYLLABLE_STATES), durations)[:frames]
        equations = Equations.of(tied.means[own], tied.variances[own], states, np.ones(len(states), bool), WINDOWS)
        errors = equations.solve() - recorded[end - frames :][: len(states)]
        distortions.append(np.linalg.norm(errors[:, 1:], axis=1).mean())
    return np.array(distortions)
