"""The stages that every voice's unit models go through."""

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
from .design import VoiceDesign
from .reestimation import Growth, Passage, UnitTrainer
from .shared_trees import LENDING_STATES
from .takes import ENVELOPE

PHONE_STATES = len(LENDING_STATES)
MONOPHONE_MDL_FACTOR = 0.1

_ROUGH_SLACK_FRAMES = 100
_MIN_VARIANCE_FRAMES = 20


def train_phones(
    passages: Sequence[Passage],
    first: Growth,
    growth: Growth,
    design: VoiceDesign,
    jobs: Jobs,
    workspace: Workspace,
    rough: bool = False,
) -> tuple[UnitModels, list[Passage]]:
    """Also gives the passages as the models see them. If `rough`, their durations are no more than a guess."""
    settled = [replace(each, streams={name: each.streams[name] for name in (SPECTRUM, F0)}) for each in passages]
    trainer = UnitTrainer(settled, PHONE_STATES, jobs, workspace)
    if rough:
        trainer.train("flat start", first, 6, slack=_ROUGH_SLACK_FRAMES)
    forest = trainer.train("monophones", first, 3).streams[SPECTRUM].forest
    passages = [
        replace(each, unit_frames=frames) for each, frames in zip(passages, trainer.state_frames(), strict=True)
    ]
    del trainer
    if design.spectrum.kind == "cwm":
        states = [np.repeat(unit_leaves(forest, each.contexts), each.unit_frames.ravel()) for each in passages]
        envelopes = [each.streams[ENVELOPE] for each in passages]
        problem = envelopes, states, design.spectrum.order, design.continuity
        joined = workspace.remembered(
            workspace.key_of(problem), lambda: {"frames": np.concatenate(fit_jointly(*problem, local_threads(jobs)))}
        )
        fitted = np.split(joined["frames"], np.cumsum(list(map(len, envelopes)))[:-1])
        passages = [
            replace(
                each,
                streams={name: values for name, values in each.streams.items() if name != ENVELOPE}
                | {SPECTRUM: frames},
            )
            for each, frames in zip(passages, fitted, strict=True)
        ]
    return train_in_context(UnitTrainer(passages, PHONE_STATES, jobs, workspace), growth), passages


def train_in_context(trainer: UnitTrainer, growth: Growth) -> UnitModels:
    """The trees are grown twice, the second time on a better fit."""
    trainer.train("first trees", growth, 2)
    return trainer.train("contexts", growth, 1, every_stream=True)


def global_variances(passages: Sequence[Passage], labels: Sequence[Labels]) -> dict[str, TiedGaussians]:
    """How much the spectrum and F0 vary over the speech of one recording."""
    found = {}
    for name in (SPECTRUM, F0):
        spoken = (
            passage.streams[name][np.repeat(~each.pauses, passage.unit_frames.sum(axis=1))]
            for passage, each in zip(passages, labels, strict=True)
        )
        present = (values[~np.isnan(values[:, 0])] for values in spoken)
        if variances := [values.var(axis=0, dtype=float) for values in present if len(values) >= _MIN_VARIANCE_FRAMES]:
            # Medians, since one slip of the pitch tracker would otherwise widen every sentence.
            usual = np.maximum(np.median(variances, axis=0, keepdims=True), 1e-10)
            spread = np.maximum(1.48 * np.median(np.abs(variances - usual), axis=0), 0.1 * usual)
            found[name] = TiedGaussians(Forest.of_stumps(1), usual, spread**2)
    return found


def summary(passages: Sequence[Passage]) -> dict[str, Any]:
    frames = sum(len(passage.streams[SPECTRUM]) for passage in passages)
    return {"utterances": len(passages), "minutes": round(frames / FRAMES_PER_SECOND / 60, 1)}
