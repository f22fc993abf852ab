"""The training stages of a voice's unit models."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.parallel import Jobs, local_threads
from ...base.workspace import Workspace
from ...hmm.streams import TiedGaussians, unit_leaves
from ...hmm.trees import Forest
from ..analysis import FRAMES_PER_SECOND
from ..contexts import Labels
from ..model import F0, SPECTRUM, UnitModels
from ..spectra.cwm_fitting import fit_jointly
from .analysed_utterances import ENVELOPE
from .design import VoiceDesign
from .reestimation import Growth, UnitSequence, UnitTrainer
from .shared_trees import RECOGNISER_STATES

PHONE_STATES = len(RECOGNISER_STATES)
MONOPHONE_MDL_FACTOR = 0.1

_ROUGH_SLACK_FRAMES = 100
_MIN_VARIANCE_FRAMES = 20


def align_states(
    sequences: Sequence[UnitSequence], monophones: Growth, jobs: Jobs, workspace: Workspace, rough: bool = False
) -> tuple[list[UnitSequence], Forest]:
    """The sequences with each state's frames, and the spectrum's trees. If `rough`, their durations are a guess."""
    aligning = [replace(each, streams={name: each.streams[name] for name in (SPECTRUM, F0)}) for each in sequences]
    trainer = UnitTrainer(aligning, PHONE_STATES, jobs, workspace)
    if rough:
        trainer.train("flat start", monophones, 6, slack=_ROUGH_SLACK_FRAMES)
    forest = trainer.train("monophones", monophones, 3).streams[SPECTRUM].forest
    timed = zip(sequences, trainer.state_frames(), strict=True)
    return [replace(each, unit_frames=frames) for each, frames in timed], forest


def with_final_spectrum(
    aligned: list[UnitSequence], forest: Forest, design: VoiceDesign, jobs: Jobs, workspace: Workspace
) -> list[UnitSequence]:
    """Wavelets are fitted jointly with their states, so only now can they replace the aligning mel-cepstrum."""
    if design.spectrum.kind != "cwm":
        return aligned
    states = [np.repeat(unit_leaves(forest, each.contexts), each.unit_frames.ravel()) for each in aligned]
    envelopes = [each.streams[ENVELOPE] for each in aligned]
    problem = envelopes, states, design.spectrum.order, design.continuity
    joined = workspace.remembered(
        workspace.key_of(problem), lambda: {"frames": np.concatenate(fit_jointly(*problem, local_threads(jobs)))}
    )
    fitted = np.split(joined["frames"], np.cumsum(list(map(len, envelopes)))[:-1])
    others = [{name: values for name, values in each.streams.items() if name != ENVELOPE} for each in aligned]
    return [
        replace(each, streams=own | {SPECTRUM: frames})
        for each, own, frames in zip(aligned, others, fitted, strict=True)
    ]


def train_phones(aligned: Sequence[UnitSequence], growth: Growth, jobs: Jobs, workspace: Workspace) -> UnitModels:
    return train_in_context(UnitTrainer(aligned, PHONE_STATES, jobs, workspace), growth)


def train_in_context(trainer: UnitTrainer, growth: Growth) -> UnitModels:
    """The trees are grown twice, the second time on a better fit."""
    trainer.train("first trees", growth, 2)
    return trainer.train("contexts", growth, 1, every_stream=True)


def global_variances(sequences: Sequence[UnitSequence], labels: Sequence[Labels]) -> dict[str, TiedGaussians]:
    """How much the spectrum and F0 vary over the speech of one recording."""
    found = {}
    for name in (SPECTRUM, F0):
        spoken = (
            sequence.streams[name][np.repeat(~each.pauses, sequence.unit_frames.sum(axis=1))]
            for sequence, each in zip(sequences, labels, strict=True)
        )
        present = (values[~np.isnan(values[:, 0])] for values in spoken)
        if variances := [values.var(axis=0, dtype=float) for values in present if len(values) >= _MIN_VARIANCE_FRAMES]:
            # Medians, since one slip of the pitch tracker would otherwise widen every sentence.
            usual = np.maximum(np.median(variances, axis=0, keepdims=True), 1e-10)
            spread = np.maximum(1.48 * np.median(np.abs(variances - usual), axis=0), 0.1 * usual)
            found[name] = TiedGaussians(Forest.of_stumps(1), usual, spread**2)
    return found


def summary(sequences: Sequence[UnitSequence]) -> dict[str, Any]:
    frames = sum(len(sequence.streams[SPECTRUM]) for sequence in sequences)
    return {"utterances": len(sequences), "minutes": round(frames / FRAMES_PER_SECOND / 60, 1)}
