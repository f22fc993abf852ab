"""The kinds of acoustic model, each trained from the one below it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ...lang import Language
from ..acoustic import AcousticModel
from ..phones import PhoneSet
from ..syllables import SyllableTying
from ..tying import Context
from .feature_space import normalise_speakers, project_by_lda, rotate_by_mllt
from .monophones import train_monophones, variance_floor
from .reestimation import Alignments, Method, Stage, Trainer
from .tied_mixtures import TRIAL_DROP_RATE, add_left_contexts, drop_rates, share_codebooks, untie_syllables
from .triphones import tie_triphones

ModelType = Literal["mono", "tri", "ptm", "ptms"]
SyllableVariant = Literal["plain", "ut", "lc"]

# Cepstra with differences; or their projection by LDA and MLLT; or that, with speaker-adaptive training.
FeatureSpace = Literal["plain", "lda", "sat"]

CODEBOOK_SIZE = 64
_TRANSFORM_ROUNDS = 3


@dataclass(frozen=True)
class Design:
    """What to train. Sizes that are None follow from the amount of speech."""

    type: ModelType = "tri"
    context: Literal["cross-word", "word-internal"] | None = None  # word-internal for syllables, else cross-word
    method: Method = "viterbi"
    states: int | None = None
    gaussians: int | None = None  # in all, shared out by need
    mixtures: int | None = None  # or the same number for each state or codebook
    variant: SyllableVariant = "lc"
    skips: bool = False

    @property
    def reach(self) -> Literal["cross-word", "word-internal"]:
        return self.context or ("word-internal" if self.type == "ptms" else "cross-word")


class Ladder:
    """Keeps the lower rungs, so that several designs on the same speech share their training."""

    def __init__(
        self,
        trainer: Trainer,
        phones: PhoneSet,
        language: Language,
        hours: float,
        space: FeatureSpace = "plain",
        cepstra: int = 0,
    ) -> None:
        self._trainer, self._phones, self._classes = trainer, phones, language.phone_classes
        self._space, self._cepstra = space, cepstra
        self.projection: tuple[tuple[float, ...], ...] = ()  # for the front end, once a model is trained
        # Fitted on held-out speakers at 0.5 and 5 hours: too many states cost more than too many Gaussians.
        self._states = round(max(200, min(520 * hours, 860 * hours**0.46)))
        self._gaussians = round(4_200 * hours**0.78)
        self._trained: dict[Design, AcousticModel] = {}
        self._tied: dict[tuple[Context, int], AcousticModel] = {}

    def train(self, design: Design) -> AcousticModel:
        design = replace(design, context=design.reach)
        if design not in self._trained:
            _ = self._alignments  # first, since it may replace the trainer
            build = {"mono": self._mono, "tri": self._tri, "ptm": self._ptm, "ptms": self._ptms}[design.type]
            self._trained[design] = build(design)
        return self._trained[design]

    @cached_property
    def _flat_start(self) -> AcousticModel:
        return train_monophones(self._trainer, self._phones)

    @cached_property
    def first_triphones(self) -> AcousticModel:
        """Small triphones, which place the phones more sharply than monophones and so grow better trees."""
        return self._small_triphones("first triphones", self._trainer.align(self._flat_start), 4)

    def _small_triphones(self, name: str, alignments: Alignments, realign_every: int) -> AcousticModel:
        model = tie_triphones(self._trainer, alignments, self._phones, self._classes, "cross-word", self._states // 2)
        stage = Stage(name, 7, gaussians=self._gaussians // 4, realign_every=realign_every)
        return self._trainer.run(stage, model, alignments)

    @cached_property
    def _alignments(self) -> Alignments:
        """In the final feature space, which this sets up."""
        alignments = self._trainer.align(self.first_triphones)
        if self._space == "plain":
            return alignments
        projection = project_by_lda(self._trainer, self.first_triphones, alignments, self._cepstra)
        self._trainer = replace(self._trainer, variance_floor=variance_floor(self._trainer.examples))
        model = self._small_triphones("LDA", alignments, 7)
        for _ in range(_TRANSFORM_ROUNDS):
            rotation, model = rotate_by_mllt(self._trainer, model, alignments)
            projection, model = rotation @ projection, self._trainer.run(Stage("MLLT", 1), model, alignments)
        self.projection = tuple(map(tuple, projection.round(6).tolist()))
        for _ in range(_TRANSFORM_ROUNDS * (self._space == "sat")):
            normalise_speakers(self._trainer, model, alignments)
            model = self._trainer.run(Stage("speaker-adaptive training", 1), model, alignments)
        return self._trainer.align(model)

    def _tie(self, context: Context, states: int | None) -> AcousticModel:
        key = context, states or self._states
        if key not in self._tied:
            self._tied[key] = tie_triphones(self._trainer, self._alignments, self._phones, self._classes, *key)
        return self._tied[key]

    def _mono(self, design: Design) -> AcousticModel:
        mixtures = design.mixtures or (0 if design.gaussians else CODEBOOK_SIZE)
        stage = Stage("large monophones", 14, design.method, design.gaussians or 0, mixtures, realign_every=14)
        return self._trainer.run(stage, self._tie("none", 1), self._alignments)

    def _tri(self, design: Design) -> AcousticModel:
        stage = Stage("triphones", 18, design.method, design.gaussians or self._gaussians, design.mixtures or 0, 5)
        return self._trainer.run(stage, self._tie(design.reach, design.states), self._alignments)

    def _codebooks(self, design: Design) -> AcousticModel:
        return self.train(Design("mono", gaussians=design.gaussians, mixtures=design.mixtures))

    def _ptm(self, design: Design) -> AcousticModel:
        tying = self._tie(design.reach, design.states).tying
        model = share_codebooks(self._codebooks(design), tying)
        return self._trainer.run(Stage("tied mixtures", 8, design.method), model, self._alignments)

    def _ptms(self, design: Design) -> AcousticModel:
        trainer, lexicon, alignments = self._trainer, self._trainer.lexicon, self._alignments
        if design.skips:
            # Align once with every phone droppable, and keep the drops that the speech bears out.
            model = self.train(replace(design, skips=False))
            assert isinstance(model.tying, SyllableTying)
            trial = replace(model.tying, drop_rates=np.full(self._phones.edge, TRIAL_DROP_RATE))
            rates = drop_rates(trainer.align(replace(model, tying=trial)), lexicon, trial)
            model = replace(model, tying=replace(trial, drop_rates=rates))
            return trainer.run(Stage("syllables with skips", 2, design.method), model)
        below = replace(design, context="word-internal", variant="ut" if design.variant == "lc" else "plain")
        if design.variant == "lc":
            model = add_left_contexts(self.train(below), alignments, lexicon, design.reach)
        elif design.variant == "ut":
            model = untie_syllables(self.train(below), alignments, lexicon)
        else:
            forest = self._tie("cross-word", design.states).tying.forest
            model = share_codebooks(self._codebooks(design), SyllableTying(self._phones, "none", forest))
        # Every variant ends up with the iterations of the rungs below it, and a realignment of its own.
        return trainer.run(Stage(f"syllables ({design.variant})", 4, design.method, realign_every=3), model, alignments)
