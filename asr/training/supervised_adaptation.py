"""Adapting a model's means to a few minutes of transcribed speech: MLLR, then MAP (Gauvain & Lee, 1994)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.progress import track
from ...base.workspace import passing_workspace
from ...corpora import Utterance
from ...hmm.mixtures import Mixtures
from ...hmm.transforms import apply_affine, mllr
from ...lm.subwords import Cutter
from ..model import Model
from ..vocabulary import Pronouncer
from .data import Skipped, frame_count, hours_of, spoken_words
from .features import extract_examples
from .reestimation import Trainer

_MLLR_ROUNDS = 2
_MLLR_PRIOR_FRAMES = 500
_MAP_PRIOR_FRAMES = 10.0  # a mean moves half way to the speaker's after this many


def adapt(model: Model, utterances: Sequence[Utterance], jobs: int = 1, skipped: Skipped | None = None) -> Model:
    skipped, pronouncer = skipped or Skipped(), Pronouncer(model)
    sentences = spoken_words(utterances, pronouncer.language, lambda word: bool(pronouncer.pronounce(word)), skipped)
    if cutter := Cutter.of_model(model.lm, pronouncer.language):
        sentences = {utterance: cutter.cut(words) for utterance, words in sentences.items()}
    lexicon = pronouncer.lexicon(word for words in sentences.values() for word in words)
    transcripts = [(each, np.array([lexicon.word_ids[word] for word in words])) for each, words in sentences.items()]
    acoustic = model.acoustic
    with passing_workspace() as workspace:
        examples, features = extract_examples(transcripts, model.front_end, workspace, skipped, jobs)
        trainer = Trainer(examples, features, lexicon, np.zeros(features.dimension), workspace, jobs)
        for step in track([_by_mllr] * _MLLR_ROUNDS + [_by_map], "adapting"):
            alignments = trainer.align(acoustic)
            means = step(acoustic.mixtures, trainer.accumulate(acoustic, alignments).moments)
            acoustic = replace(acoustic, mixtures=replace(acoustic.mixtures, means=means))
    skipped.add_unaligned(examples, alignments)
    minutes = round(60 * hours_of(frame_count(list(alignments)), model.front_end), 1)
    return replace(model, acoustic=acoustic, training=model.training | {"adapted_on_minutes": minutes})


def _by_mllr(mixtures: Mixtures, moments: np.ndarray) -> np.ndarray:
    """One transform for all the Gaussians, so that those never heard move too."""
    return apply_affine(mllr(mixtures, moments, _MLLR_PRIOR_FRAMES), mixtures.means)


def _by_map(mixtures: Mixtures, moments: np.ndarray) -> np.ndarray:
    sums = moments[:, 1 : 1 + mixtures.means.shape[1]]
    return (sums + _MAP_PRIOR_FRAMES * mixtures.means) / (moments[:, :1] + _MAP_PRIOR_FRAMES)
